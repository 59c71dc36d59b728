"""The WFDB format of PhysioNet: headers, signal files and annotation files."""
