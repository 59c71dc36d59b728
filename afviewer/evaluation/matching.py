"""Pairs detected beats with annotated ones, one to one."""

import numpy as np

from afviewer.arrays import Floats, Ints, nearest

TOLERANCE_S = 0.15


def matches(found_s: Floats, true_s: Floats) -> Ints:
    """Return for each detected beat its annotated partner within 150 ms, or else -1."""
    if len(found_s) == 0 or len(true_s) == 0:
        return np.full(len(found_s), -1)
    partner = nearest(true_s, found_s)
    mutual = nearest(found_s, true_s)[partner] == np.arange(len(found_s))
    return np.where(mutual & (np.abs(true_s[partner] - found_s) <= TOLERANCE_S), partner, -1)
