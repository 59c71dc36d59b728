"""Constructed records of what the corpus has little of: flutter, AV block, and no P wave.

Each has controls that went through the same steps, so that the construction gives nothing away.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.evaluation.constructed import Parts, train_of
from afviewer.evaluation.reference import Rhythm
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.synthesis.af import BeatSampler, constructed

_RHYTHMS = {
    Rhythm.FLUTTER: 0.32,
    Rhythm.AV_BLOCK: 0.17,
    Rhythm.JUNCTIONAL: 0.08,
    Rhythm.SVT: 0.05,
    Rhythm.SINUS: 0.16,
    Rhythm.AF: 0.22,
}
_COARSE = 0.7  # of that AF


def atrial_rhythms(
    records: Sequence[TrainingRecord], count: int, rng: np.random.Generator
) -> list[TrainingRecord]:
    """`count` records, or none if the corpus lacks sinus rhythm or AF."""
    sampler, made = BeatSampler(records, count, rng), []
    for _ in range(count if sampler else 0):
        rhythm = Rhythm(rng.choice(list(_RHYTHMS), p=list(_RHYTHMS.values())))
        coarse = rhythm is Rhythm.AF and rng.random() < _COARSE
        own_waves = rhythm is Rhythm.AF and not coarse
        origin, parts = sampler.draw(Rhythm.AF if own_waves else Rhythm.SINUS, rng, 0.25)
        parts, beats_s = _in_coarse_af(parts, rng) if coarse else in_rhythm(parts, rhythm, rng)
        made.append(constructed(origin, rhythm, parts, beats_s))
    return made


def in_rhythm(parts: Parts, rhythm: Rhythm, rng: np.random.Generator) -> tuple[Parts, Floats]:
    """Parts of sinus rhythm with other atrial waves, and the beats that go with them.

    Parts of AF keep their waves, and get the beats of a fast rhythm.
    """
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    duration_s = length / FS
    if rhythm is Rhythm.FLUTTER:
        atria_s = _times(duration_s, rng.uniform(205, 345), 0.006, rng)
        waves, beats_s = _flutter_waves(atria_s, p_wave, length, rng), _conducted(atria_s, rng)
    else:
        atria_s, beats_s = _TIMINGS[rhythm](duration_s, rng)
        inside = (atria_s > 0) & (atria_s < duration_s)
        waves = train_of(p_wave * rng.uniform(0.6, 1.2), atria_s[inside], length)
    beats_s = beats_s[(beats_s >= 0) & (beats_s < duration_s)]
    parts = parts.at_rate(float(np.median(np.diff(beats_s))))
    return replace(parts, rest=parts.rest + waves), beats_s


def _in_coarse_af(parts: Parts, rng: np.random.Generator) -> tuple[Parts, Floats]:
    """Waves as distinct as flutter's, but too fast or too uneven, that no beat keeps step with."""
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    if rng.random() < 0.5:
        atria_s = _times(length / FS, rng.uniform(365, 500), np.exp(rng.uniform(-6, -2.3)), rng)
    else:
        atria_s = _times(length / FS, rng.uniform(290, 430), rng.uniform(0.08, 0.18), rng)
    if rng.random() < 0.2:
        beats_s = _times(length / FS, rng.uniform(35, 85), 0.004, rng)
    else:
        spread_s = (rng.uniform(0.45, 1.1) - 0.3) / 5
        beats_s = np.cumsum(0.3 + rng.gamma(5, spread_s, 4 * length // FS)) - 0.3
    beats_s = beats_s[(beats_s >= 0) & (beats_s < length / FS)]
    parts = parts.at_rate(float(np.median(np.diff(beats_s))))
    return replace(parts, rest=parts.rest + _flutter_waves(atria_s, p_wave, length, rng)), beats_s


def _times(duration_s: float, per_minute: float, spread: float, rng: np.random.Generator) -> Floats:
    """From before the start to after the end."""
    count = int((duration_s + 8) * per_minute / 60)
    drift = np.cumsum(rng.normal(0, spread / 2, count)).clip(-0.1, 0.1)
    intervals_s = 60 / per_minute * np.exp(rng.normal(0, spread, count) + drift)
    return np.asarray(np.cumsum(intervals_s) - rng.uniform(2, 4))


def _flutter_waves(
    atria_s: Floats, p_wave: Floats, length: int, rng: np.random.Generator
) -> Floats:
    """A sawtooth, or separate waves as in V1, of another shape and size in each lead."""
    phase = 2 * np.pi * np.interp(np.arange(length) / FS, atria_s, np.arange(len(atria_s)))
    waves = []
    for _ in p_wave:
        heights = np.array([1, rng.uniform(0.1, 0.7), rng.uniform(0, 0.35), rng.uniform(0, 0.15)])
        shifts = (
            rng.uniform(0, 2 * np.pi, 4)
            if rng.random() < 0.6
            else np.full(4, rng.choice((0, np.pi / 2)))
        )
        start = rng.uniform(0, 2 * np.pi)
        wave = heights @ np.cos(np.arange(1, 5)[:, None] * (phase + start) + shifts[:, None])
        waves.append(wave / np.ptp(wave) * rng.choice((-1, 1)) * np.exp(rng.uniform(-2.9, -1.2)))
    return np.array(waves)


def _conducted(atria_s: Floats, rng: np.random.Generator) -> Floats:
    """At a fixed ratio, at a varying one, or with an escape rhythm or a pacemaker."""
    chance = rng.random()
    if chance < 0.12:
        return _times(atria_s[-1], rng.uniform(35, 85), 0.002, rng)
    choices = [(2,), (2,), (3,), (4,), (4,), (2, 3), (2, 4), (2, 2, 3, 4), (3, 4), (3, 4, 5, 6)]
    ratios = rng.choice(choices[rng.integers(len(choices))], len(atria_s))
    steps = np.cumsum(ratios)
    delays_s = rng.uniform(0, 0.12) * (ratios == ratios.min()) + rng.normal(
        0, rng.uniform(0, 0.012), len(steps)
    )
    kept = steps < len(atria_s)
    return np.asarray(atria_s[steps[kept]] + delays_s[kept])


# Each gives the times of the P waves, as those of the QRS that would follow, and of the beats.
def _blocked(duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    atria_s, chance = _times(duration_s, rng.uniform(55, 115), 0.02, rng), rng.random()
    if chance < 0.55:
        return atria_s, _times(duration_s, rng.uniform(26, 56), 0.004, rng)
    every = 2 if chance < 0.85 else rng.integers(3, 6)
    return atria_s, np.delete(atria_s, np.s_[::every]) + rng.uniform(0, 0.12)


def _junctional(duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    return np.zeros(0), _times(duration_s, rng.uniform(32, 100), 0.006, rng)


def _svt(duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    return np.zeros(0), _times(duration_s, rng.uniform(125, 210), 0.006, rng)


def _sinus(duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    beats_s = _times(duration_s, np.exp(rng.uniform(np.log(32), np.log(150))), 0.015, rng)
    return beats_s - rng.uniform(-0.03, 0.15) * min(np.diff(beats_s).mean(), 1), beats_s


def _fast_af(duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    mean_s = rng.uniform(0.36, 0.7)
    intervals_s = 0.27 + rng.gamma(3, (mean_s - 0.27) / 3, int(duration_s / 0.27) + 2)
    return np.zeros(0), np.cumsum(intervals_s) - 0.3


_TIMINGS = {
    Rhythm.AV_BLOCK: _blocked,
    Rhythm.JUNCTIONAL: _junctional,
    Rhythm.SVT: _svt,
    Rhythm.SINUS: _sinus,
    Rhythm.AF: _fast_af,
}
