"""This is the net under all other rules: a heart that was beating gives no believable QRS.

It rests as little as it can on the networks, since it is for the times at which they are wrong.
"""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, Ints, nearest, runs
from afviewer.detection.measure import Measurements
from afviewer.detection.signal_state import is_only_hum
from afviewer.detection.usual import UsualQrs
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

SHORTEST_S = 4.0
_BEFORE_S, _FEWEST_BEFORE = 8.0, 3  # beats, for the heart to have been beating
_ON_A_P_WAVE_S = 0.09
_NOISY = 0.5  # the wave network's probability
# Activity in usual QRS heights: a wave that is too low to be believed, and waves that hide a beat.
_LOW, _HIDING, _HIDING_IF_CLEAN = 0.7, 0.7, 1.0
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
    is_live = ~usual.is_blind(measured) & (measured.swing_mv[:, usual.leads].T > 0)
    hiding = np.where(measured.p_noise < _NOISY, _HIDING_IF_CLEAN, _HIDING)
    is_open = ((activity < hiding) & is_live).any(axis=0) & ~is_explained

    def begins_in_plain_view(start_s: float, end_s: float) -> bool:
        """Say whether a gap's first whole seconds would show a QRS, if there were one."""
        firsts, stops = runs(is_open[int(start_s) + 1 : int(end_s)]).T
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
    return np.asarray(
        ~in_doubt & (classes != BeatClass.ARTEFACT.code) & ~is_only_hum(measured)[seconds]
    )
