"""Finds VT of two alternating shapes, which the beat network takes for bigeminy."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import TINY, Floats, Ints, runs
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.measure import Measurements
from afviewer.detection.waves import keeps_its_pr, pr_intervals
from afviewer.labels import BeatClass

_V = NETWORK_CLASSES.index(BeatClass.VENTRICULAR)
_FEWEST_BEATS, _BESIDE = 16, 6
_LEAST_ALTERNATION = 0.8  # of the steps from one beat to the next
_LONGEST_RR_S = 0.6
_OTHER_SHAPE = 0.8  # a correlation


def with_bidirectional_vt(measured: Measurements) -> Measurements:
    """Class a fast run as ventricular if even its "normal" beats lack P waves and the sinus shape.

    That shape is taken from the conducted beats on both sides, since it changes with posture.
    """
    is_ventricular = measured.p_classes[:, _V] > 0.5
    is_led = keeps_its_pr(pr_intervals(measured.beats_s, measured.p_waves_s)) & ~is_ventricular
    found, p_classes = runs(~is_led), measured.p_classes.copy()
    for first, stop in found[np.diff(found)[:, 0] >= _FEWEST_BEATS].tolist():
        alternates = np.diff(is_ventricular[first:stop]).mean() > _LEAST_ALTERNATION
        is_fast = np.diff(measured.beats_s[first:stop]).mean() < _LONGEST_RR_S
        if alternates and is_fast and first > 0 and stop < len(is_led):
            before, after = slice(max(first - _BESIDE, 0), first), slice(stop, stop + _BESIDE)
            own = _shape(measured.shape_codes[first:stop][~is_ventricular[first:stop]])
            sinus = (_shape(measured.shape_codes[side][is_led[side]]) for side in (before, after))
            if all(own @ shape < _OTHER_SHAPE for shape in sinus):
                p_classes[first:stop] = np.eye(len(NETWORK_CLASSES))[_V]
    return replace(measured, p_classes=p_classes)


def _shape(codes: Ints) -> Floats:
    median = np.median(codes, axis=0)
    return np.asarray(median / (np.linalg.norm(median) + TINY))
