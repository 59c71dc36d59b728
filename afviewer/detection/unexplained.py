"""This is the net under all other rules: a heart that was beating gives no believable QRS.

It rests as little as it can on the networks, since it is for the times at which they are wrong.
"""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, Ints, nearest, runs
from afviewer.detection.measure import Measurements
from afviewer.detection.usual import UsualQrs
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

SHORTEST_S = 4.0
_BEFORE_S, _FEWEST_BEFORE = 8.0, 3  # beats, for the heart to have been beating
_ON_A_P_WAVE_S = 0.09
_NOISY = 0.5  # the wave network's probability
# Activity in usual QRS heights: a wave that is too low to be believed, and noise that hides a beat.
_LOW, _HIDING = 0.7, 0.7
_DISPLACED = 0.8  # usual swings from the baseline, as when a lead is clipped
_SHOWS_WHY = (Signal.MISSING, Signal.LOST, Signal.VENTRICULAR)


def gaps_without_qrs(
    measured: Measurements, usual: UsualQrs | None, classes: Ints, signal: Timeline
) -> Floats:
    """Return the spans from one believable beat to the next, as (n, 2), that nothing explains.

    `classes` are those of the first detections.
    """
    if usual is None:
        return np.zeros((0, 2))
    activity = usual.activity(measured)
    beats_s = measured.beats_s[: len(classes)][_is_believable(measured, usual, classes, activity)]
    end_s = min(signal.edges_s[-1], len(measured.p_noise))
    edges_s = np.append(beats_s, end_s)
    long = np.flatnonzero(np.diff(edges_s) >= SHORTEST_S)
    was_beating = long + 1 - np.searchsorted(beats_s, beats_s[long] - _BEFORE_S) >= _FEWEST_BEFORE
    gaps_s = np.column_stack([edges_s[long], edges_s[long + 1]])[was_beating]
    is_explained = np.zeros(len(measured.p_noise), bool)
    for first, stop in signal.where(_SHOWS_WHY).astype(int).tolist():
        is_explained[first:stop] = True
    is_blind, levels_mv = usual.is_blind(measured), measured.level_mv[:, usual.leads].T

    def begins_in_plain_view(start_s: float, end_s: float) -> bool:
        """Say whether a gap's first whole seconds would show a QRS, if there were one."""
        before = slice(max(int(start_s - _BEFORE_S), 0), int(start_s) + 1)
        gap = slice(before.stop, int(end_s))
        shifts_mv = levels_mv[:, gap] - np.median(levels_mv[:, before], axis=1, keepdims=True)
        is_off = is_blind[:, gap] | (np.abs(shifts_mv) > _DISPLACED * usual.swings_mv[:, None])
        is_open = ((activity[:, gap] < _HIDING) & ~is_off).any(axis=0)
        is_open |= (measured.p_noise[gap] < _NOISY) & ~is_off.any(axis=0)
        firsts, stops = runs(is_open & ~is_explained[gap]).T
        return bool(((firsts <= 1) & (stops - firsts >= SHORTEST_S - 1)).any())

    return np.asarray(gaps_s[[begins_in_plain_view(*gap_s) for gap_s in gaps_s.tolist()]])


def _is_believable(
    measured: Measurements, usual: UsualQrs, classes: Ints, activity: Floats
) -> Bools:
    """A low wave of a strange shape is no QRS if it lies in noise, or is marked as a P wave too."""
    times_s, p_waves_s = measured.beats_s[: len(classes)], measured.p_waves_s
    seconds = times_s.astype(np.int32)
    in_doubt = measured.p_noise[seconds] > _NOISY
    if len(p_waves_s):
        in_doubt |= np.abs(p_waves_s[nearest(p_waves_s, times_s)] - times_s) < _ON_A_P_WAVE_S
    in_doubt &= activity.max(axis=0)[seconds] < _LOW
    in_doubt[in_doubt] = ~usual.is_like(measured.shape_codes[: len(classes)][in_doubt])
    return np.asarray(~in_doubt & (classes != BeatClass.ARTEFACT.code))
