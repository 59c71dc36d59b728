"""Each beat's class, from the network's probabilities and the whole recording."""

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.detection.beat_classes import NETWORK_CLASSES
from afviewer.detection.templates import shape_groups
from afviewer.dsp.clustering import means
from afviewer.labels import BeatClass

_N, _S, _V, _P, _X = range(len(NETWORK_CLASSES))
_CODES = np.array([beat_class.code for beat_class in NETWORK_CLASSES], np.int8)
# These three were chosen by cross-validation.
_WEIGHT_OF_SHAPE, _LEAST_SHARE, _ODDS_FOR_VENTRICULAR = 1.5, 0.02, 2.0
_SURE_IN_NOISE = 0.9
_SUSTAINED_BEATS = 8
_SAME_RATE = 0.12
_TACHYCARDIA_RR_S = 0.55


def verdicts(
    beats_s: Floats, p_classes: Floats, shape_codes: Ints, noisy: Bools, false: Bools
) -> tuple[Ints, Floats]:
    """Each beat's BeatClass code, and the chance that it is wrong about where the beat began."""
    p = _pooled_by_shape(p_classes, shape_codes)
    called = p.argmax(axis=1)
    from_atria = p[:, _N] + p[:, _S]
    doubt = 1 - np.where(called <= _S, from_atria - 0.2 * p[:, : _S + 1].min(axis=1), p.max(axis=1))
    classes = _CODES[called]
    classes[noisy & (called != _N) & (called != _X) & (p.max(axis=1) < _SURE_IN_NOISE)] = (
        BeatClass.UNKNOWN.code
    )
    classes[false] = BeatClass.ARTEFACT.code
    real = classes != BeatClass.ARTEFACT.code
    classes[real] = with_whole_svts(beats_s[real], classes[real])
    return classes, doubt.astype(np.float16)


def _pooled_by_shape(p_classes: Floats, shape_codes: Ints) -> Floats:
    """Beats of one shape begin in one place, whenever they come. Only timing tells N from S."""
    p = p_classes.astype(np.float32)
    if len(p) == 0:
        return p
    groups, count = shape_groups(shape_codes, np.zeros(len(p), np.int8))
    shares = means(p, groups, count)
    shares[:, [_N, _S]] = shares[:, [_N, _S]].sum(axis=1, keepdims=True)
    shares[:, _X] = shares.max(axis=1)  # an artefact has no shape of its own
    odds = (shares + _LEAST_SHARE) ** _WEIGHT_OF_SHAPE
    odds[:, _V] *= _ODDS_FOR_VENTRICULAR
    p *= odds[groups]
    p /= p.sum(axis=1, keepdims=True)
    return p


def with_whole_svts(beats_s: Floats, classes: Ints) -> Ints:
    """An SVT lasts as long as its rate does, also beyond the two minutes that the network sees.

    It starts or stops at once. A long run that does neither is sinus tachycardia.
    """
    normal, early = BeatClass.NORMAL.code, BeatClass.SUPRAVENTRICULAR.code
    rr_s, classes, done = np.diff(beats_s, prepend=np.nan), classes.copy(), 0
    found = runs(classes == early)
    for first, stop in found[np.diff(found)[:, 0] >= _SUSTAINED_BEATS].tolist():
        if stop <= done or (own_s := float(np.median(rr_s[first + 1 : stop]))) > _TACHYCARDIA_RR_S:
            continue
        before, sudden_onset = _beats_at_rate(rr_s[first::-1], own_s)
        after, sudden_end = _beats_at_rate(rr_s[stop - 1 :], own_s)
        done = stop - 1 + max(after, 1)
        whole = classes[first - max(before - 1, 0) : done]
        if sudden_onset or sudden_end:
            whole[whole == normal] = early
        elif before + after > 4 * _SUSTAINED_BEATS:
            whole[whole == early] = normal
    return classes


def _beats_at_rate(rr_s: Floats, own_s: float) -> tuple[int, bool]:
    """For how many intervals a rate goes on, and whether it then drops at once."""
    count, strays, recent_s = 0, 0, own_s
    for number, interval_s in enumerate(rr_s):
        if abs(interval_s / recent_s - 1) < _SAME_RATE:
            count, strays, recent_s = number + 1, 0, recent_s + 0.1 * (interval_s - recent_s)
        elif (strays := strays + 1) > 2:  # a ventricular beat upsets two
            return count, bool(
                np.nanmedian(rr_s[count : count + 5]) > (1 + 2 * _SAME_RATE) * recent_s
            )
        if recent_s > (1 + 2 * _SAME_RATE) * own_s:
            break
    return count, False
