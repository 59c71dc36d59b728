"""Gives back to the atria the wide beats that they plainly drive, as in a bundle branch block.

The networks judge a few seconds or minutes, and lean on the width of the QRS.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, runs
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.measure import Measurements
from afviewer.detection.usual import UsualQrs
from afviewer.detection.waves import keeps_its_pr, pr_intervals
from afviewer.labels import BeatClass

_N, _V = (NETWORK_CLASSES.index(each) for each in (BeatClass.NORMAL, BeatClass.VENTRICULAR))
_FEWEST_LED, _FEWEST_UNEVEN = 8, 32  # beats in a row
_SHORTEST_PR_S = 0.12
_SHORTEST_LED_RR_S = 0.55  # in a faster VT, a retrograde P wave may seem to lead the next beat
_SHORTEST_UNEVEN_RR_S, _UNEVEN = 0.36, 0.1  # the second is the median change of RR, in RRs


def with_aberrancy(measured: Measurements, usual: UsualQrs | None) -> Measurements:
    """Take each run of wide beats for conducted if P waves lead it, or if it is as uneven as AF."""
    is_wide = measured.p_classes[:, _V] > 0.5
    is_wide |= measured.p_ventricular[measured.beats_s.astype(np.int32)] > 0.5
    conducted = _are_led(measured, is_wide) | _are_uneven(measured, usual, is_wide)
    if not conducted.any():
        return measured
    p_classes, p_ventricular = measured.p_classes.copy(), measured.p_ventricular.copy()
    p_classes[conducted, _N] += p_classes[conducted, _V]
    p_classes[conducted, _V] = 0
    for first_s, last_s in measured.beats_s[runs(conducted) - (0, 1)].astype(int).tolist():
        p_ventricular[first_s : last_s + 1] = 0
    return replace(measured, p_classes=p_classes, p_ventricular=p_ventricular)


def _are_led(measured: Measurements, is_wide: Bools) -> Bools:
    pr_s = pr_intervals(measured.beats_s, measured.p_waves_s)
    is_led = is_wide & keeps_its_pr(pr_s) & (pr_s >= _SHORTEST_PR_S)
    is_led &= np.diff(measured.beats_s, prepend=-np.inf) > _SHORTEST_LED_RR_S
    marked = np.zeros(len(is_led), bool)
    for first, stop in runs(is_led).tolist():
        marked[first:stop] = (
            stop - first >= _FEWEST_LED and np.ptp(pr_s[first:stop]) < _SHORTEST_PR_S / 2
        )
    return marked


def _are_uneven(measured: Measurements, usual: UsualQrs | None, is_wide: Bools) -> Bools:
    """VT of one shape is regular, and irregular VT has no one shape, least of all a usual one."""
    marked = np.zeros(len(is_wide), bool)
    if usual is None or is_wide.sum() < _FEWEST_UNEVEN:
        return marked
    for first, stop in runs(is_wide).tolist():
        if (
            stop - first > _FEWEST_UNEVEN
            and usual.is_like(measured.shape_codes[first:stop]).mean() > 0.9
        ):
            rr_s = sliding_window_view(np.diff(measured.beats_s[first:stop]), _FEWEST_UNEVEN)
            usual_s, change_s = np.median(rr_s, axis=1), np.median(np.abs(np.diff(rr_s)), axis=1)
            is_af = (change_s > _UNEVEN * usual_s) & (usual_s > _SHORTEST_UNEVEN_RR_S)
            marked[first:stop] = np.convolve(is_af, np.ones(_FEWEST_UNEVEN + 1)) > 0
    return marked
