"""The RR intervals of a whole recording as a density picture."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.review.beats import Beats

RR_RANGE_S = (0.25, 2.2)


def height_of(rr_s: Floats | float) -> Floats:
    """From 0 at the top (the longest interval) to 1, on a logarithmic scale."""
    shortest, longest = RR_RANGE_S
    return np.asarray(
        np.log(longest / np.clip(rr_s, shortest, longest)) / np.log(longest / shortest)
    )


def density(beats: Beats, duration_s: float, width: int, height: int) -> Floats:
    """(height, width) from 0 to 1. Sinus rhythm is a line, bigeminy two, and AF a cloud."""
    known = np.isfinite(beats.rr_s)
    columns = (beats.times_s[known] * (width / duration_s)).astype(int).clip(0, width - 1)
    rows = np.rint(height_of(beats.rr_s[known]) * (height - 1)).astype(int)
    counts = np.bincount(rows * width + columns, minlength=width * height).reshape(height, width)
    if known.sum() < 3 * width:  # lone beats need a dot that can be seen
        counts = counts + np.pad(counts, ((1, 0), (0, 0)))[:-1]
        counts = counts + np.pad(counts, ((0, 0), (1, 0)))[:, :-1]
    full = max(np.quantile(counts[counts > 0], 0.9), 1) if known.any() else 1
    return np.asarray(np.minimum(counts / full, 1) ** 0.6)
