"""Adds the rhythms in which the atria drive the ventricles, to a constructed heart.

Each goes on until a time, and returns its name.
"""

import numpy as np

from afviewer.evaluation.reference import Rhythm
from afviewer.labels import BeatClass
from afviewer.training.synthesis.timing import HeartTiming, Shape

_NORMAL, _EARLY = BeatClass.NORMAL, BeatClass.SUPRAVENTRICULAR


def sinus(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add sinus rhythm with at most a few premature beats."""
    rare = 0.04 * heart.chance(0.3)
    return _conducted(heart, end_s, pacs=rare, pvcs=rare)


def sinus_arrhythmia(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add sinus rhythm whose rate swings widely with the breath, as in the young."""
    heart.swing = heart.between(0.1, 0.3) / np.clip(heart.cycle_s(end_s), 0.65, 1) ** 2
    return _conducted(heart, end_s)


def aberrant(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add sinus rhythm with a bundle branch block that comes and goes."""
    return _conducted(heart, end_s, qrs=Shape.ABERRANT_QRS, pvcs=0.04 * heart.chance(0.3))


def ectopic_atrial(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add an atrial rhythm whose P waves have another shape than the sinus node's."""
    return _conducted(heart, end_s, p_wave=Shape.ECTOPIC_P)


def atrial_ectopy(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add frequent PACs, of which some may be blocked or conducted with aberration."""
    blocked = heart.between(0.2, 2) if heart.chance(0.4) else 0.0
    return _conducted(heart, end_s, pacs=heart.between(0.1, 1.5), blocked=blocked)


def chaotic_atrial(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add a fast, irregular rhythm from several atrial foci. Only its P waves tell it from AF."""
    cycle_s, premature = heart.between(0.48, 0.75), heart.between(0.2, 0.7)
    time_s = heart.first_p_s() - cycle_s
    while heart.last_beat_s < end_s:
        shape, beat_class = Shape.SINUS_P, _NORMAL
        if heart.chance(premature):
            shape = Shape.ECTOPIC_P if heart.chance(0.6) else Shape.OTHER_ECTOPIC_P
            beat_class = _EARLY
        share = heart.between(0.65, 0.88) if beat_class is _EARLY else heart.between(0.97, 1.15)
        time_s = max(time_s + share * cycle_s, heart.last_beat_s + 0.2)
        heart.wave(time_s, shape)
        heart.beat(time_s + min(heart.pr_s(cycle_s), 0.18), Shape.USUAL_QRS, beat_class)
    return Rhythm.SINUS


def ventricular_ectopy(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add sinus rhythm with frequent PVCs, up to bigeminy."""
    return _conducted(heart, end_s, pvcs=heart.between(0.1, 1.5), pacs=0.1 * heart.chance(0.2))


def sinus_pauses(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add sinus rhythm in which P waves fail to come, at times with an escape beat."""
    return _conducted(heart, end_s, pauses=heart.between(0.08, 0.4))


def _conducted(
    heart: HeartTiming,
    end_s: float,
    p_wave: Shape = Shape.SINUS_P,
    qrs: Shape = Shape.USUAL_QRS,
    pacs: float = 0.0,
    blocked: float = 0.0,
    pvcs: float = 0.0,
    pauses: float = 0.0,
) -> Rhythm:
    """Add conducted beats. After each, `pacs`, `pvcs` and `pauses` are the chances of those.

    `blocked` is the chance that a PAC is not conducted.
    """
    time_s, coupling, repeats = (
        heart.first_p_s(),
        heart.rng.uniform(0.5, 0.85),
        heart.between(0.02, 0.5),
    )
    spread, fusions = heart.between(0.01, 0.15), 0.3 * pvcs * heart.chance(0.25)
    while heart.last_beat_s < end_s:
        cycle_s = heart.cycle_s(time_s)
        pr_s, early = heart.pr_s(cycle_s), min(coupling * np.exp(heart.rng.normal(0, spread)), 0.88)
        heart.wave(time_s, p_wave)
        if heart.chance(min(fusions, 0.3)):
            heart.fusion_beat(time_s + pr_s - heart.rng.uniform(0, 0.03), Shape.VENTRICULAR_QRS)
        else:
            heart.beat(time_s + pr_s, qrs)
        if cycle_s > 0.5 and heart.chance(pacs):
            time_s = _pacs(heart, time_s, early, blocked, repeats) + cycle_s * heart.between(1, 1.3)
        elif cycle_s > 0.45 and heart.chance(pvcs):
            time_s = _pvcs(heart, time_s, cycle_s, 0.95 if heart.chance(0.05) else early, repeats)
        elif heart.chance(pauses):
            time_s += cycle_s * (2 if heart.chance(0.5) else heart.between(1.4, 7))
            if (
                heart.chance(0.3)
                and (escape_s := heart.last_beat_s + heart.between(1.2, 2.2)) < time_s - 0.5
            ):
                heart.beat(escape_s)
        else:
            time_s += cycle_s
    return Rhythm.SINUS


def _pacs(heart: HeartTiming, time_s: float, early: float, blocked: float, repeats: float) -> float:
    """Add one PAC or more after the P wave at a time, and return the time of the last."""
    cycle_s = heart.cycle_s(time_s)
    pr_s = heart.pr_s(cycle_s)
    for _ in range(heart.rng.geometric(1 - repeats)):
        shape = Shape.ECTOPIC_P if heart.chance(0.7) else Shape.OTHER_ECTOPIC_P
        if heart.chance(blocked):
            heart.wave(
                time_s := time_s + min(pr_s + heart.between(0.17, 0.4), 0.66 * cycle_s), shape
            )
            break
        heart.wave(time_s := time_s + max(early * cycle_s * heart.between(0.92, 1.08), 0.33), shape)
        qrs = Shape.ABERRANT_QRS if heart.chance(0.08) else Shape.USUAL_QRS
        heart.beat(time_s + pr_s * heart.between(0.85, 1.2), qrs, _EARLY)
    return time_s


def _pvcs(heart: HeartTiming, time_s: float, cycle_s: float, early: float, repeats: float) -> float:
    """Add one PVC or more, and return the time of the next P wave that is conducted."""
    for _ in range(heart.rng.geometric(1 - repeats / 2)):
        heart.ventricular_beat(heart.last_beat_s + max(early * cycle_s, 0.31), other_focus=0.15)
        early = min(early, 0.55 / cycle_s)
    if heart.chance(0.2):  # it goes back to the atria, and resets the sinus node
        heart.wave(heart.last_beat_s + heart.between(0.12, 0.25), Shape.RETROGRADE_P)
        return heart.last_beat_s + cycle_s * heart.between(1, 1.3)
    refractory_s = heart.between(0.3, 0.7)
    while (time_s := time_s + cycle_s) < heart.last_beat_s + refractory_s:
        heart.wave(time_s)
    return time_s


def wenckebach(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add Mobitz I block, in which the PR grows until a P wave is dropped."""
    return _second_degree(heart, end_s, heart.between(0.04, 0.25), int(heart.between(2, 12)))


def mobitz_2(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add Mobitz II block, in which P waves are dropped without any change in the PR."""
    return _second_degree(heart, end_s, 0.0, int(heart.between(2, 14)))


def two_to_one(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add a block that drops every second P wave, or more."""
    return _second_degree(heart, end_s, 0.0, 1)


def _second_degree(heart: HeartTiming, end_s: float, pr_growth_s: float, most: int) -> Rhythm:
    """Conduct up to `most` P waves with a PR that grows, then drop one or more, and so on."""
    time_s, fewest = heart.first_p_s(), most if heart.chance(0.3) else 1
    slower = max(1, heart.between(0.55, 0.8) / heart.cycle_s(time_s))
    vagal = heart.between(1, 1.35) if heart.chance(0.3) else heart.between(0.98, 1.08)
    high_grade, escapes = 0.45 * heart.chance(0.25), heart.chance(0.2)
    while heart.last_beat_s < end_s:
        for place in range(heart.rng.integers(fewest, most + 1)):
            cycle_s = heart.cycle_s(time_s) * slower
            heart.wave(time_s)
            heart.beat(time_s + heart.pr_s(cycle_s) + pr_growth_s * (1 - 0.6**place))
            time_s += cycle_s
        for _ in range(heart.rng.geometric(1 - high_grade)):
            heart.wave(time_s, dropped=True)
            time_s += heart.cycle_s(time_s) * slower * vagal
        if escapes and (escape_s := heart.last_beat_s + heart.between(1.3, 2)) < time_s - 0.3:
            heart.beat(escape_s)
    return Rhythm.AV_BLOCK


def fibrillation(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add ordinary AF, with an irregular RR. Some or all of its beats may be aberrant."""
    mean_s, spread, pvcs = heart.between(0.36, 1.4), heart.between(0.07, 0.3), heart.share_of_pvcs()
    aberrant_below_s = heart.rng.choice(
        (0, heart.between(0.55, 0.9) * mean_s, 9), p=(0.75, 0.1, 0.15)
    )
    while heart.last_beat_s < end_s:
        rr_s = max(mean_s * np.exp(heart.rng.normal(0, spread)), 0.28)
        qrs = Shape.ABERRANT_QRS if rr_s < aberrant_below_s else Shape.USUAL_QRS
        heart.beat(heart.last_beat_s + rr_s, qrs)
        if heart.chance(pvcs / 3):
            heart.ventricular_beat(heart.last_beat_s + heart.between(0.35, 0.55))
    return Rhythm.AF


def flutter(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add flutter that is conducted at 2:1 to 5:1, in a fixed or a changing ratio."""
    ratio, varies = (
        int(heart.rng.choice((2, 2, 2, 3, 4, 4))),
        heart.between(0.1, 1) * heart.chance(0.5),
    )
    wave, delay_s = int(heart.last_beat_s // heart.flutter_s), heart.rng.uniform(0, heart.flutter_s)
    while heart.last_beat_s < end_s:
        waves = int(heart.rng.integers(2, 6)) if heart.chance(varies) else ratio
        wave += waves
        later_s = varies * (0.04 * (waves == 2) + heart.rng.normal(0, 0.012))
        heart.beat(wave * heart.flutter_s + delay_s + later_s)
    return Rhythm.FLUTTER


def svt(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add a tachycardia that begins at once: atrial, with P waves, or re-entrant, without."""
    cycle_s = heart.cycle_s(heart.last_beat_s)
    rr_s = heart.between(0.28, max(min(0.75 * cycle_s, 0.62), 0.3))
    rr_s = heart.between(0.205, 0.28) if heart.chance(0.15) else rr_s
    qrs = Shape.ABERRANT_QRS if heart.chance(0.04) else Shape.USUAL_QRS
    atrial, delay_s = heart.chance(0.6), heart.rng.uniform(0.03, 0.14)
    jitter = heart.between(0.01, 0.07) if atrial else None
    for beat_s in heart.steady_beats(end_s, rr_s, qrs, _EARLY, jitter=jitter):
        if atrial:
            heart.wave(beat_s - heart.pr_s(max(rr_s, 0.36)), Shape.ECTOPIC_P)
        else:
            heart.wave(beat_s + delay_s, Shape.RETROGRADE_P)
    return Rhythm.SVT
