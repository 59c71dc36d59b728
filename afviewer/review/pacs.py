"""Tells PACs from normal beats by their timing, where the detector's answer does not count."""

import numpy as np

from afviewer.analysis.intervals import prematurity, trusted_intervals
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

# In what was taken for AF, a beat becomes a PAC if it is so early, and stays one if it is half so.
_PLAINLY_EARLY = 20
_NORMAL, _PAC = BeatClass.NORMAL.code, BeatClass.SUPRAVENTRICULAR.code


def by_timing(
    times_s: Floats, classes: Ints, signal: Timeline, limit_percent: float, cleared: Bools
) -> Ints:
    """Return the classes of some beats under a reader's limit of prematurity, or without one.

    `cleared` marks the beats in sinus rhythm that the detector took for AF or flutter. There it has
    not looked for PACs, and those that it has guessed mean nothing.
    """
    percent = prematurity(trusted_intervals(times_s, signal))
    is_in_run = (
        np.append(False, classes[:-1] == _PAC) & ~cleared
    )  # where the beats before are as fast
    is_early = percent >= (limit_percent or _PLAINLY_EARLY)
    is_on_time = (percent < (limit_percent or _PLAINLY_EARLY / 2)) & ~is_in_run
    applies = cleared | bool(limit_percent)
    retimed = classes.copy()
    retimed[applies & is_early & (classes == _NORMAL)] = _PAC
    retimed[applies & is_on_time & (classes == _PAC)] = _NORMAL
    return retimed
