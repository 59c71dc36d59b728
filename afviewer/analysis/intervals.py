"""These rules say which RR intervals can be trusted, and when they count as regular."""

import numpy as np

from afviewer.analysis.analysis import Signal
from afviewer.arrays import Floats
from afviewer.timeline import INSTANT_S, Timeline

REGULAR_BELOW = 0.04  # irregularity; AF that conducts to the ventricles is seldom under 0.06


def trusted_intervals(beats_s: Floats, signal: Timeline) -> Floats:
    """Return the RR interval that ends at each beat, or NaN where a beat may be lost or false."""
    rr_s = np.full(len(beats_s), np.nan)
    np.subtract(beats_s[1:], beats_s[:-1], out=rr_s[1:])
    doubtful = signal.where([Signal.NOISY, Signal.FLAT, Signal.MISSING, Signal.LOST])
    for first, last in np.searchsorted(
        beats_s, doubtful + np.array([INSTANT_S, -INSTANT_S])
    ).tolist():
        rr_s[first : last + 1] = np.nan
    return rr_s
