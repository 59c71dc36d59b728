"""Adds the rhythms in which the ventricles go their own way, to a constructed heart.

The ventricles are drawn apart from the atria, so that neither says anything of the other.
"""

import numpy as np

from afviewer.evaluation.reference import Rhythm
from afviewer.labels import BeatClass
from afviewer.training.synthesis.pacing import ventricular_pacing
from afviewer.training.synthesis.timing import HeartTiming, Shape

_SLOWEST_WITHOUT_BLOCK_S = 1.05  # a faster rhythm does not wait for P waves, but overtakes them


def complete_block(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add P waves at their own rate, over an escape rhythm."""
    start_s = heart.last_beat_s
    rr_s = _escape_rhythm(heart, end_s, _SLOWEST_WITHOUT_BLOCK_S)
    heart.marching_p_waves(start_s, heart.between(0.45, min(0.8 * rr_s, 1.15)), dropped=True)
    return Rhythm.AV_BLOCK


def standstill(heart: HeartTiming, end_s: float) -> Rhythm:
    """Let the ventricles stand still under P waves or under none, until a beat ends it."""
    start_s = heart.last_beat_s
    time_s = max(min(end_s, start_s + heart.between(4, 40)), start_s + 3)
    heart.ventricular_beat(time_s) if heart.chance(0.4) else heart.beat(time_s)
    _escape_rhythm(heart, end_s, _SLOWEST_WITHOUT_BLOCK_S)
    if heart.chance(0.25):
        return Rhythm.ASYSTOLE
    heart.marching_p_waves(start_s, min(heart.cycle_s(start_s), 1), dropped=True)
    return Rhythm.AV_BLOCK


def regular_af(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add AF over a complete AV block."""
    _unconducted_beats(heart, end_s)
    return Rhythm.AF


def blocked_flutter(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add flutter over a complete AV block."""
    _unconducted_beats(heart, end_s)
    return Rhythm.FLUTTER


def silent_atria(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add the same ventricles as `regular_af` does, with no atrial wave at all."""
    _unconducted_beats(heart, end_s)
    return Rhythm.JUNCTIONAL


def _unconducted_beats(heart: HeartTiming, end_s: float) -> None:
    if heart.chance(0.35):
        ventricular_pacing(heart, end_s)
    else:
        _escape_rhythm(heart, end_s, 0.65)


def _escape_rhythm(heart: HeartTiming, end_s: float, shortest_s: float) -> float:
    """Add narrow or wide escape beats, at times after a standstill. Return their interval."""
    rr_s = heart.between(2.2, 4.5) if heart.chance(0.12) else heart.between(shortest_s, 2.2)
    if heart.chance(0.1) and heart.last_beat_s < end_s:
        heart.last_beat_s += heart.between(1.5, 8)
    if heart.chance(0.45):
        heart.steady_beats(end_s, rr_s, Shape.VENTRICULAR_QRS, BeatClass.VENTRICULAR)
    else:
        qrs = Shape.JUNCTIONAL_QRS if heart.chance(0.3) else Shape.USUAL_QRS
        heart.steady_beats(end_s, rr_s, qrs, BeatClass.NORMAL, heart.share_of_pvcs() / 2)
    return rr_s


def junctional(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add regular beats of the usual shape. If there are P waves, they lead no beat."""
    cycle_s = heart.cycle_s(end_s)
    rr_s = (
        max(cycle_s * heart.between(0.9, 1.5), 0.58)
        if heart.chance(0.7)
        else heart.between(0.58, 1.7)
    )
    start_s = heart.last_beat_s
    qrs = Shape.JUNCTIONAL_QRS if heart.chance(0.5) else Shape.USUAL_QRS
    beats_s = heart.steady_beats(end_s, rr_s, qrs, BeatClass.NORMAL, heart.share_of_pvcs() / 3)
    delay_s, atria = heart.rng.uniform(0, 0.2), heart.rng.random()
    for beat_s in beats_s:
        if atria < 0.45:
            heart.wave(beat_s + delay_s, Shape.RETROGRADE_P)
        elif atria < 0.68:  # the sinus node keeps almost the same time
            heart.wave(beat_s + 0.02 + 0.07 * np.sin(beat_s / 3 + 30 * delay_s))
    if atria > 0.85:  # the junction has only overtaken a slow sinus node, which is no block
        heart.marching_p_waves(start_s, rr_s * heart.between(1.02, 1.25), dropped=False)
    return Rhythm.JUNCTIONAL


def ventricular_fibrillation(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add VF, ventricular flutter or torsades, which have no beats that could be marked."""
    start_s = heart.last_beat_s + heart.between(0.25, 0.7)
    heart.last_beat_s = max(end_s, start_s + 2)
    heart.vf_spans_s.append((start_s, heart.last_beat_s + 0.2))
    return Rhythm.VENTRICULAR


def ventricular_tachycardia(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add VT of one shape."""
    _ventricular_rhythm(heart, end_s, heart.between(0.26, 0.58))
    return Rhythm.VENTRICULAR


def idioventricular(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add a ventricular rhythm at about the sinus rate."""
    rr_s = heart.cycle_s(heart.last_beat_s) * heart.between(0.7, 1.25)
    _ventricular_rhythm(heart, end_s, float(np.clip(rr_s, 0.6, 1.6)))
    return Rhythm.OTHER


def _ventricular_rhythm(heart: HeartTiming, end_s: float, rr_s: float) -> None:
    start_s = heart.last_beat_s
    beats_s = heart.steady_beats(end_s, rr_s, Shape.VENTRICULAR_QRS, BeatClass.VENTRICULAR)
    if heart.chance(0.5):
        heart.marching_p_waves(start_s, max(heart.cycle_s(start_s), rr_s * 1.03), dropped=False)
    elif heart.chance(0.5):
        for beat_s in beats_s:
            heart.wave(beat_s + 0.17, Shape.RETROGRADE_P)
