"""Reads a recording on the 128 Hz grid that the networks take."""

from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import SEGMENT, WINDOW_MARGIN
from afviewer.dsp.preprocess import cut_windows
from afviewer.dsp.resample import resample
from afviewer.records import Recording


def read_resampled(recording: Recording, first: int, stop: int) -> Floats:
    """Read all leads in mV for a range of samples at 128 Hz, as (leads, time)."""
    return np.array(
        [
            resample(partial(recording.read_samples, index), lead.fs, first, stop)
            for index, lead in enumerate(recording.leads)
        ]
    )


def read_windows(recording: Recording, segments: range) -> Floats:
    """Read the raw windows of some segments in mV, as (segments, leads, WINDOW)."""
    first, stop = segments.start * SEGMENT - WINDOW_MARGIN, segments.stop * SEGMENT + WINDOW_MARGIN
    return cut_windows(read_resampled(recording, first, stop))
