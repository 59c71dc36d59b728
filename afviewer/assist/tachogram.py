"""The tachogram shows the RR intervals of a whole recording as a density picture."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.review.beats import Beats

RR_RANGE_S = (0.25, 2.2)
_BLOCK = 100_000  # beats


def tachogram_height(rr_s: Floats | float) -> Floats:
    """Return how far down an RR interval is drawn, from 0 (the longest) to 1, on a log scale."""
    shortest, longest = RR_RANGE_S
    return np.asarray(
        np.log(longest / np.clip(rr_s, shortest, longest)) / np.log(longest / shortest)
    )


def density(beats: Beats, start_s: float, end_s: float, width: int, height: int) -> Floats:
    """Return a span's tachogram as a picture of shape (height, width), with values from 0 to 1.

    Sinus rhythm is a line, bigeminy is two, and AF is a cloud.
    """
    counts = np.zeros(height * width, int)
    shown = beats.between(start_s, end_s)
    for first in range(shown.start, shown.stop, _BLOCK):
        block = slice(first, min(first + _BLOCK, shown.stop))
        times_s, rr_s = beats.times_s[block] - start_s, beats.rr_s[block]
        known = np.isfinite(rr_s)
        columns = (times_s[known] * (width / (end_s - start_s))).astype(int).clip(0, width - 1)
        rows = np.rint(tachogram_height(rr_s[known]) * (height - 1)).astype(int)
        counts += np.bincount(rows * width + columns, minlength=width * height)
    picture = counts.reshape(height, width)
    if counts.sum() < 3 * width:  # lone beats need a dot that can be seen
        picture = picture + np.pad(picture, ((1, 0), (0, 0)))[:-1]
        picture = picture + np.pad(picture, ((0, 0), (1, 0)))[:, :-1]
    full = np.quantile(picture[picture > 0], 0.9) if counts.any() else 1
    return np.asarray(np.minimum(picture / full, 1) ** 0.6)
