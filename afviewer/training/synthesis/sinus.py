"""Constructed sinus rhythm that is uneven without being AF: Wenckebach block, and atrial ectopy."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.evaluation.constructed import SeparatedEcg, beat_train
from afviewer.evaluation.reference import Rhythm
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.synthesis.af import constructed, parts_of, steady_sinus

_Timing = Callable[[np.random.Generator, int], tuple[Floats, Floats, Floats]]


def wenckebach_and_pacs(
    records: Sequence[TrainingRecord], count: int, rng: np.random.Generator
) -> list[TrainingRecord]:
    """Construct `count` records of Wenckebach block or PACs, if there is even sinus rhythm."""
    made, sinus = [], steady_sinus(records)
    for _ in range(count if sinus else 0):
        origin, segment = sinus.draw(rng)
        timing = _wenckebach if rng.random() < 0.4 else _atrial_ectopy
        made.append(
            constructed(origin, Rhythm.SINUS, *_with(parts_of(origin, segment), timing, rng))
        )
    return made


def _with(
    parts: SeparatedEcg, timing: _Timing, rng: np.random.Generator
) -> tuple[SeparatedEcg, Floats]:
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    atria_s, heights, beats_s = timing(rng, 3 * length // FS)
    waves = sum(
        beat_train(p_wave * height, atria_s[(heights == height) & (atria_s < length / FS)], length)
        for height in np.unique(heights)
    )
    return replace(parts, rest=parts.rest + waves * rng.uniform(0.6, 1.2)), beats_s[
        beats_s < length / FS
    ]


def _wenckebach(rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
    """Return the times and heights of P waves, and the beats. A P wave is timed by its QRS."""
    atria_s = np.cumsum(rng.uniform(0.6, 1.1) * np.exp(rng.normal(0, 0.03, count))) - 0.5
    longest = rng.integers(2, 7)
    conducted = np.concatenate([[*range(n), np.nan] for n in rng.integers(1, longest + 1, count)])[
        :count
    ]
    beats_s = atria_s + rng.uniform(0, 0.2) + rng.uniform(0.08, 0.3) * (1 - 0.55**conducted)
    return atria_s, np.ones(count), beats_s[np.isfinite(beats_s)]


def _atrial_ectopy(rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
    """Return the same as `_wenckebach`, for PACs whose P waves are small or upside down."""
    early = rng.random(count) < rng.uniform(0.2, 0.6)
    if rng.random() < 0.6:  # no runs
        early[1:] &= ~early[:-1]
    after = np.where(np.roll(early, 1), rng.uniform(1, 1.3), 1)
    shares = np.where(early, rng.uniform(0.55, 0.85), after) * np.exp(rng.normal(0, 0.04, count))
    beats_s = np.cumsum(rng.uniform(0.7, 1.2) * shares)
    beats_s -= beats_s[0] * rng.random()
    return beats_s, np.where(early, rng.uniform(-0.8, 0.8), 1), beats_s
