"""Reads DICOM waveforms (PS3.3, C.10.9 and C.10.10). Its modules import pydicom, which is slow."""
