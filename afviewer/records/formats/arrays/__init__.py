"""Reads the files that hold named arrays: HDF5, MATLAB and NumPy."""
