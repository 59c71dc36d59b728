"""Fits the detector's networks. The only package that imports torch."""
