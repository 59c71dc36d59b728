"""Scores the detector against reference annotations."""
