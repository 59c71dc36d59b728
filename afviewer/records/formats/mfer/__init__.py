"""Reads MFER, the Medical waveform Format Encoding Rules (ISO 22077).

ecgdatakit's parser is not used: it closes gaps, rounds rates, drops the frames after a change of
gain, and loads a whole day into memory. A test compares the two on a simple file.
"""
