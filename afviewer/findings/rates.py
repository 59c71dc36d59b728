"""Finds the stretches in which the rate over a few beats is beyond a limit."""

import numpy as np

from afviewer.arrays import Bools, Floats, runs


def rates_over(rr_s: Floats, count: int) -> Floats:
    """Return the rate a minute over the `count` intervals that follow each beat."""
    if len(rr_s) <= count:
        return np.zeros(0)
    return np.asarray(60 / np.convolve(rr_s[1:], np.ones(count) / count, "valid"))


def is_faster(beats_s: Floats, rr_s: Floats, count: int, limit: float) -> Bools:
    """Say for each beat whether the rate over the next `count` intervals is over a limit."""
    holds = rates_over(rr_s, count) > limit
    return np.pad(holds, (0, len(beats_s) - len(holds)))


def spans_where(beats_s: Floats, holds: Bools, count: int) -> Floats:
    """Return the spans that the rates of `rates_over` cover, where a condition holds for them."""
    first, stop = runs(holds).T
    return np.column_stack([beats_s[first], beats_s[stop - 1 + count]])
