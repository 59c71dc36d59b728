"""Finds the escape beats, which come late since nothing has come before them."""

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import BeatClass

REACH = 2  # beats to either side, on which an answer depends
_SLOW_S = 1.0  # an escape rhythm is under 60 a minute
_LATE = 1.2  # times the interval before, for a single beat


def escape_beats(times_s: Floats, classes: Ints, junctional_s: Floats) -> Bools:
    """Mark the slow junctional beats, and the ventricular beats that are late or stay slow.

    `junctional_s` are the spans of junctional rhythm, as (n, 2).
    """
    rr_s = np.diff(times_s, prepend=np.nan)
    is_wide, is_slow = classes == BeatClass.VENTRICULAR.code, rr_s >= _SLOW_S
    is_late = rr_s > _LATE * np.roll(rr_s, 1)
    in_rhythm = np.roll(is_wide & is_slow, 1) | np.roll(is_wide & is_slow, -1)
    is_junctional = is_slow & (classes == BeatClass.NORMAL.code)
    passed_edges = np.searchsorted(junctional_s.ravel(), times_s[is_junctional])
    is_junctional[is_junctional] = passed_edges % 2 == 1
    return np.asarray(is_slow & (is_wide & (is_late | in_rhythm) | is_junctional))
