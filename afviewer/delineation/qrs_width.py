"""Measures the width of the QRS in any set of alike beats, such as a template of PVCs."""

import numpy as np

from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats
from afviewer.delineation.boundaries import Boundaries, load_delineator
from afviewer.delineation.median_beats import BEAT_SAMPLES, SAMPLES_BEFORE
from afviewer.dsp.grid import FS
from afviewer.inference.reading import read_resampled
from afviewer.records import Recording

_MOST_DOUBT_MS = 40


def qrs_width_ms(recording: Recording, times_s: Floats) -> int | None:
    """Return the QRS width of the median of some beats, to 10 ms, or None if it is in doubt."""
    firsts = np.rint(times_s * FS).astype(int) - SAMPLES_BEFORE
    beats = np.array([read_resampled(recording, first, first + BEAT_SAMPLES) for first in firsts])
    beats = beats[np.isfinite(beats).all(axis=(1, 2))]
    if len(beats) == 0:
        return None
    median = np.median(beats - np.median(beats, axis=-1, keepdims=True), axis=0)
    found = Boundaries.find(median[None].astype(np.float32), load_delineator())
    marks = [Mark.QRS_ONSET, Mark.J_POINT]
    onset_ms, end_ms = found.marks_ms[0, marks].tolist()
    is_plain = found.doubt_ms[0, marks].max() <= _MOST_DOUBT_MS and onset_ms < end_ms
    return int(round(end_ms - onset_ms, -1)) if is_plain else None
