"""Measures PR, QRS, QT and ST on median beats, once a recording's beats are found and classified.

docs/intervals.md describes the method and its accuracy.
"""

from afviewer.delineation.boundaries import load_delineator
from afviewer.delineation.epochs import delineate, read_median_beat, read_median_beats
from afviewer.delineation.qrs_width import qrs_width_ms

__all__ = ["delineate", "load_delineator", "qrs_width_ms", "read_median_beat", "read_median_beats"]
