"""Reads a recording on the 128 Hz grid that the networks take."""

from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import SEGMENT, WINDOW_MARGIN
from afviewer.dsp.preprocess import cut_windows
from afviewer.dsp.resample import resample
from afviewer.records import Recording


def read_resampled(recording: Recording, first: int, stop: int) -> Floats:
    """(leads, time) in mV, for a range of samples on the detector's grid."""
    return np.array(
        [
            resample(partial(recording.read_samples, index), lead.fs, first, stop)
            for index, lead in enumerate(recording.leads)
        ]
    )


def read_windows(recording: Recording, segments: range) -> Floats:
    """(segments, leads, WINDOW) in mV."""
    first, stop = segments.start * SEGMENT - WINDOW_MARGIN, segments.stop * SEGMENT + WINDOW_MARGIN
    return cut_windows(read_resampled(recording, first, stop))
