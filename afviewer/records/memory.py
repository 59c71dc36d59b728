"""A Recording of arrays that are already in memory."""

from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.recording import Lead, Recording


def recording_of(signals_mv: Floats, fs: float, name: str = "memory") -> Recording:
    """`signals_mv` is (leads, time)."""
    leads = (Lead(f"ECG{i + 1}", fs, partial(_part, lead)) for i, lead in enumerate(signals_mv))
    return Recording(Path(name), tuple(leads), np.shape(signals_mv)[1] / fs)


def _part(signal: Floats, first: int, stop: int) -> Floats:
    return signal[first:stop]
