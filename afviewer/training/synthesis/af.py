"""Constructed records, which part what the atria do from how the ventricles beat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import Bools, Floats, row_quantiles
from afviewer.dsp.grid import FS, SEGMENT
from afviewer.evaluation.constructed import Parts, from_template, steady_beats, take_apart, train_of
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline
from afviewer.training.datasets.records import TrainingRecord, training_record_of
from afviewer.training.datasets.sampling import Pool


@dataclass(frozen=True, slots=True)
class ConstructedRhythms:
    """AF and sinus rhythm, each at a constant RR and at the RR intervals of real AF."""

    steady: list[TrainingRecord]
    uneven: list[TrainingRecord]
    mimics: list[
        TrainingRecord
    ]  # of regular-RR AF: sinus rhythm with P waves small, early or adrift


class BeatSampler:
    """Draws stretches of AF or sinus rhythm, taken apart, at times with another's ventricles."""

    def __init__(
        self, records: Sequence[TrainingRecord], count: int, rng: np.random.Generator
    ) -> None:
        self.pools = {
            Rhythm.AF: Pool(records, lambda s: _usable(s, [Rhythm.AF], 0.5)),
            Rhythm.SINUS: steady_sinus(records),
        }
        donors = range(count // 10 + 1 if self else 0)
        self._any = [parts_of(*pool.draw(rng)) for pool in self.pools.values() for _ in donors]
        # Regular-RR AF is often paced or has a wide QRS, so width must not count against it.
        self._wide = sorted(self._any, key=lambda parts: -parts.qrs_width)[
            : len(self._any) // 8 + 1
        ]
        paced = Pool(records, lambda s: _usable(s, [Rhythm.PACED], 0.66))
        self.paced = [parts_of(*paced.draw(rng)) for _ in range(len(self._wide) if paced else 0)]
        self._wide += self.paced

    def __bool__(self) -> bool:
        return all(self.pools.values())

    def draw(
        self, rhythm: Rhythm, rng: np.random.Generator, foreign: float
    ) -> tuple[TrainingRecord, Parts]:
        """`foreign` is the chance of another's ventricles."""
        origin, segment = self.pools[rhythm].draw(rng)
        return origin, self.at_times_foreign(parts_of(origin, segment), rng, foreign)

    def at_times_foreign(self, parts: Parts, rng: np.random.Generator, chance: float) -> Parts:
        if rng.random() >= chance:
            return parts
        donors = self._wide if rng.random() < 0.7 else self._any
        return parts.with_ventricles_of(donors[rng.integers(len(donors))], rng)


def rebuild(
    records: Sequence[TrainingRecord], count: int, rng: np.random.Generator
) -> ConstructedRhythms:
    """`count` records of each kind, or none if the corpus lacks a rhythm."""
    sampler, rebuilt = BeatSampler(records, count, rng), ConstructedRhythms([], [], [])
    for _ in range(count if sampler else 0):
        for rhythm in sampler.pools:
            origin, parts = sampler.draw(rhythm, rng, foreign=0.45)
            duration_s = parts.rest.shape[1] / FS
            steady_s = steady_beats(duration_s, rng.uniform(27, 115), rng)
            timing, place = sampler.pools[Rhythm.AF].draw(rng)
            rr_s = timing.rr_s[place][np.isfinite(timing.rr_s[place])]
            uneven_s = np.cumsum(np.resize(rr_s, 40) * max(1, rng.uniform(0.7, 1.2) / rr_s.mean()))
            uneven_s -= uneven_s[0] * rng.random()
            rebuilt.steady.append(constructed(origin, rhythm, parts, steady_s))
            rebuilt.uneven.append(
                constructed(origin, rhythm, parts, uneven_s[uneven_s < duration_s])
            )
            if rhythm is Rhythm.SINUS:
                rebuilt.mimics.append(
                    constructed(origin, rhythm, _mimic(parts, steady_s, rng), steady_s)
                )
    return rebuilt


def steady_sinus(records: Sequence[TrainingRecord]) -> Pool[TrainingRecord]:
    return Pool(
        records, lambda s: _usable(s, [Rhythm.SINUS, Rhythm.OTHER], 0.66) & (s.unevenness < 0.08)
    )


def _mimic(parts: Parts, beats_s: Floats, rng: np.random.Generator) -> Parts:
    """Parts whose P waves are in the rest, as in AV block of the first or the third degree."""
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    if rng.random() < 0.4:
        atria_s = steady_beats(length / FS, rng.uniform(55, 110), rng)
    else:
        atria_s, p_wave = beats_s - rng.uniform(-0.04, 0.3), p_wave * rng.uniform(0.3, 1)
    return replace(parts, rest=parts.rest + train_of(p_wave, atria_s, length))


def _usable(record: TrainingRecord, rhythms: list[Rhythm], shortest_rr_s: float) -> Bools:
    slow = row_quantiles(record.rr_s, 0.5) >= shortest_rr_s
    enough = np.isfinite(record.rr_s).sum(axis=1) >= 5
    full = np.diff(record.edges_s) * FS >= SEGMENT
    return np.asarray(np.isin(record.rhythms, rhythms) & record.sure & slow & enough & full)


def parts_of(record: TrainingRecord, segment: int) -> Parts:
    start_s, end_s = record.edges_s[segment : segment + 2]
    beats_s = record.beats_s[(record.beats_s >= start_s) & (record.beats_s < end_s)]
    signal = record.signal[:, segment * SEGMENT : (segment + 1) * SEGMENT]
    return take_apart(signal, beats_s - start_s)


def constructed(
    origin: TrainingRecord, rhythm: Rhythm, parts: Parts, beats_s: Floats
) -> TrainingRecord:
    beats_s = np.rint(beats_s * FS) / FS
    signal = from_template(parts, beats_s).astype(np.float32)
    rhythms = Timeline.constant(rhythm, signal.shape[1] / FS)
    reference = Reference(rhythms, beats_s, np.full(len(beats_s), BeatClass.NORMAL.code))
    return training_record_of(origin.source, origin.subject, signal, reference)
