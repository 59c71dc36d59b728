"""Decides each beat's class, from the network's probabilities and the beats around."""

from enum import Enum, auto

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, row_quantiles, runs
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.templates import shape_groups
from afviewer.dsp.clustering import means
from afviewer.labels import BeatClass

_N, _S, _V, _P, _X = range(len(NETWORK_CLASSES))
_CODES = np.array([beat_class.code for beat_class in NETWORK_CLASSES], np.int8)
# These three were chosen by cross-validation.
_WEIGHT_OF_SHAPE, _LEAST_SHARE, _ODDS_FOR_VENTRICULAR = 1.5, 0.02, 2.0
_POOLED_S = 900  # at a time, so that a rare shape fares the same in a long recording as in a short
_SURE_IN_NOISE = 0.9
_SUSTAINED_BEATS, _LONG_RUN = 8, 32
_EDGE_BEATS, _LEAST_STEP = 12, 1.15
_SAME_RATE, _STEP = 0.12, 1.24  # the second is the ratio of two intervals
_TACHYCARDIA_RR_S = 0.6
_MODERATE_RR_S = 0.5  # the sinus node too can rise to this within four beats or so


class _Change(Enum):
    SUDDEN = auto()
    GRADUAL = auto()
    UNSEEN = auto()


def decide_classes(
    beats_s: Floats, p_classes: Floats, shape_codes: Ints, noisy: Bools, in_standstill: Bools
) -> tuple[Ints, Floats]:
    """Return each beat's BeatClass code, and the chance that the beat's origin is another."""
    firsts = np.searchsorted(beats_s, np.arange(_POOLED_S, beats_s.max(initial=0), _POOLED_S))
    parts = (np.split(column, firsts) for column in (p_classes, shape_codes))
    p = np.concatenate(list(map(_pooled_by_shape, *parts)))
    called = p.argmax(axis=1)
    from_atria = p[:, _N] + p[:, _S]
    doubt = 1 - np.where(called <= _S, from_atria - 0.2 * p[:, : _S + 1].min(axis=1), p.max(axis=1))
    classes = _CODES[called]
    classes[noisy & (called != _N) & (called != _X) & (p.max(axis=1) < _SURE_IN_NOISE)] = (
        BeatClass.UNKNOWN.code
    )
    classes[in_standstill] = BeatClass.ARTEFACT.code
    real = classes != BeatClass.ARTEFACT.code
    classes[real] = with_whole_svts(beats_s[real], classes[real], noisy[real])
    return classes, doubt.astype(np.float16)


def _pooled_by_shape(p_classes: Floats, shape_codes: Ints) -> Floats:
    """Let beats of one shape share their probabilities, since they begin in one place.

    Only timing tells a normal beat from a PAC, so those two are pooled as one.
    """
    p = p_classes.astype(np.float32)
    if len(p) == 0:
        return p
    groups, count = shape_groups(shape_codes, np.zeros(len(p), np.int8))
    shares = means(p, groups, count)
    shares[:, [_N, _S]] = shares[:, [_N, _S]].sum(axis=1, keepdims=True)
    shares[:, _X] = shares.max(axis=1)  # an artefact can have any shape
    odds = (shares + _LEAST_SHARE) ** _WEIGHT_OF_SHAPE
    odds[:, _V] *= _ODDS_FOR_VENTRICULAR
    p *= odds[groups]
    p /= p.sum(axis=1, keepdims=True)
    return p


def with_whole_svts(beats_s: Floats, classes: Ints, noisy: Bools) -> Ints:
    """Let an SVT last as long as its rate does, beyond the two minutes that the network sees.

    An SVT begins at once. A long run whose rate rose by degrees is sinus tachycardia. If its
    onset is lost in noise or was not recorded, it is an SVT if it ends at once. One at a moderate
    rate, which the network takes for sinus rhythm, must begin at once and must not fade away.
    """
    normal, early = BeatClass.NORMAL.code, BeatClass.SUPRAVENTRICULAR.code
    rr_s, classes = np.where(noisy, np.nan, np.diff(beats_s, prepend=np.nan)), classes.copy()
    judged = np.zeros(len(classes), bool)
    is_fast = (rr_s < _TACHYCARDIA_RR_S) & (classes <= early)
    seeds = np.vstack([runs(classes == early), runs(is_fast)])
    for first, stop in seeds[seeds[:, 1] - seeds[:, 0] >= _SUSTAINED_BEATS].tolist():
        run_rr_s = float(row_quantiles(rr_s[first + 1 : stop], 0.5))
        if judged[(first + stop) // 2] or np.isnan(run_rr_s):
            continue
        middle = (first + stop) // 2
        before, onset = _beats_at_rate(rr_s[middle::-1], run_rr_s)
        after, end = _beats_at_rate(rr_s[middle + 1 :], run_rr_s)
        whole = slice(middle + 1 - before, middle + 1 + after)
        judged[whole] = True
        sudden = onset is _Change.SUDDEN or (onset, end) == (_Change.UNSEEN, _Change.SUDDEN)
        if run_rr_s > _MODERATE_RR_S and (classes[whole] == early).mean() < 0.5:
            sudden = onset is _Change.SUDDEN and end is not _Change.GRADUAL
        if sudden and before + after >= _SUSTAINED_BEATS and run_rr_s < _TACHYCARDIA_RR_S:
            classes[whole][classes[whole] == normal] = early
        elif onset is _Change.GRADUAL and before + after > _LONG_RUN:
            classes[whole][classes[whole] == early] = normal
    return _without_sinus_runs(rr_s, classes)


def _without_sinus_runs(rr_s: Floats, classes: Ints) -> Ints:
    """Take back each long run that is hardly faster than the rhythm on either side of it.

    One that is cut off by the recording's ends is judged by its rate. Its early beats stay PACs.
    """
    from_atria = np.flatnonzero(classes <= BeatClass.SUPRAVENTRICULAR.code)
    rr_s, found = rr_s[from_atria], runs(classes[from_atria] == BeatClass.SUPRAVENTRICULAR.code)
    for first, stop in found[np.diff(found)[:, 0] > _LONG_RUN].tolist():
        before, onset, end, after = (
            _median(rr_s[max(edge, 0) : edge + _EDGE_BEATS])
            for edge in (first - _EDGE_BEATS, first, stop - _EDGE_BEATS, stop)
        )
        step, run_rr_s = np.fmax(before / onset, after / end), _median(rr_s[first:stop])
        if step < _LEAST_STEP or (np.isnan(step) and run_rr_s > _TACHYCARDIA_RR_S):
            on_time = rr_s[first:stop] > run_rr_s / _STEP
            classes[from_atria[first:stop][on_time]] = BeatClass.NORMAL.code
    return classes


def _median(rr_s: Floats) -> float:
    return float(row_quantiles(rr_s, 0.5)) if len(rr_s) else np.nan


def _beats_at_rate(rr_s: Floats, run_rr_s: float) -> tuple[int, _Change]:
    """Count the intervals for which a rate goes on, and say how it then falls."""
    count, strays, recent_s = 0, 0, run_rr_s
    for number, interval_s in enumerate(rr_s):
        if abs(interval_s / recent_s - 1) < _SAME_RATE:
            count, strays, recent_s = number + 1, 0, recent_s + 0.1 * (interval_s - recent_s)
        elif (strays := strays + 1) > 2:  # a ventricular beat upsets two
            if np.isnan(beyond_s := rr_s[count : count + 5]).sum() > 2:
                break
            if run_rr_s > _MODERATE_RR_S:
                recent_s = np.nanmax([recent_s, *rr_s[max(count - 2, 0) : count]])
                beyond_s = beyond_s[:3]
            is_step = np.nanmedian(beyond_s) > _STEP * recent_s
            return count, _Change.SUDDEN if is_step else _Change.GRADUAL
        if recent_s > _STEP * run_rr_s:
            return count, _Change.GRADUAL
    return count, _Change.UNSEEN
