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
    forget_intervals_in(doubtful, beats_s, rr_s)
    return rr_s


def prematurity(rr_s: Floats) -> Floats:
    """Return how early each beat is, in whole per cent of the median of the three RR before it."""
    padded_s = np.append(np.full(3, np.nan, rr_s.dtype), rr_s)
    first, second, third = padded_s[:-3], padded_s[1:-2], padded_s[2:-1]
    usual_s = np.clip(third, np.minimum(first, second), np.maximum(first, second))
    return np.asarray(np.rint(100 * (1 - rr_s / usual_s)))


def forget_intervals_in(spans_s: Floats, beats_s: Floats, rr_s: Floats) -> None:
    """Set each RR interval that touches one of the spans to NaN, in place."""
    inner_s = spans_s + np.array([INSTANT_S, -INSTANT_S])
    ranges = np.searchsorted(beats_s, inner_s)
    for first, last in ranges[(ranges[:, 0] < len(beats_s)) & (ranges[:, 1] > 0)].tolist():
        rr_s[first : last + 1] = np.nan
