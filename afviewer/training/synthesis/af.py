"""Constructed records, which part what the atria do from how the ventricles beat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import Bools, Floats, row_quantiles
from afviewer.dsp.grid import FS, SEGMENT
from afviewer.evaluation.constructed import (
    SeparatedEcg,
    beat_train,
    from_template,
    separate_beats,
    steady_beats,
)
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline
from afviewer.training.datasets.records import TrainingRecord, training_record_of
from afviewer.training.datasets.sampling import Pool


@dataclass(frozen=True, slots=True)
class ConstructedRhythms:
    """Holds AF and sinus rhythm, each at a constant RR and at the RR intervals of real AF."""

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
        self._wide += [parts_of(*paced.draw(rng)) for _ in range(len(self._wide) if paced else 0)]

    def __bool__(self) -> bool:
        return all(self.pools.values())

    def draw(
        self, rhythm: Rhythm, rng: np.random.Generator, foreign: float
    ) -> tuple[TrainingRecord, SeparatedEcg]:
        """Draw a stretch of a rhythm. `foreign` is the chance of another patient's QRST."""
        origin, segment = self.pools[rhythm].draw(rng)
        return origin, self._maybe_with_other_qrst(parts_of(origin, segment), rng, foreign)

    def _maybe_with_other_qrst(
        self, parts: SeparatedEcg, rng: np.random.Generator, chance: float
    ) -> SeparatedEcg:
        if rng.random() >= chance:
            return parts
        donors = self._wide if rng.random() < 0.7 else self._any
        return parts.with_ventricles_of(donors[rng.integers(len(donors))], rng)


def rebuild(
    records: Sequence[TrainingRecord], count: int, rng: np.random.Generator
) -> ConstructedRhythms:
    """Construct `count` records of each kind, or none if the corpus lacks a rhythm."""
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
    """Pool the segments of even sinus rhythm that are slow enough to be taken apart."""
    return Pool(
        records, lambda s: _usable(s, [Rhythm.SINUS, Rhythm.OTHER], 0.66) & (s.unevenness < 0.08)
    )


def _mimic(parts: SeparatedEcg, beats_s: Floats, rng: np.random.Generator) -> SeparatedEcg:
    """Move the P waves into the rest, as in AV block of the first or the third degree."""
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    if rng.random() < 0.4:
        atria_s = steady_beats(length / FS, rng.uniform(55, 110), rng)
    else:
        atria_s, p_wave = beats_s - rng.uniform(-0.04, 0.3), p_wave * rng.uniform(0.3, 1)
    return replace(parts, rest=parts.rest + beat_train(p_wave, atria_s, length))


def _usable(record: TrainingRecord, rhythms: list[Rhythm], shortest_rr_s: float) -> Bools:
    slow = row_quantiles(record.rr_s, 0.5) >= shortest_rr_s
    enough = np.isfinite(record.rr_s).sum(axis=1) >= 5
    full = np.diff(record.edges_s) * FS >= SEGMENT
    return np.asarray(np.isin(record.rhythms, rhythms) & record.sure & slow & enough & full)


def parts_of(record: TrainingRecord, segment: int) -> SeparatedEcg:
    """Split one segment into its average beat and the rest."""
    start_s, end_s = record.edges_s[segment : segment + 2]
    beats_s = record.beats_s[(record.beats_s >= start_s) & (record.beats_s < end_s)]
    signal = record.signal[:, segment * SEGMENT : (segment + 1) * SEGMENT]
    return separate_beats(signal, beats_s - start_s)


def constructed(
    origin: TrainingRecord, rhythm: Rhythm, parts: SeparatedEcg, beats_s: Floats
) -> TrainingRecord:
    """Make a record of the average beat at other times, over the patient's atrial signal."""
    beats_s = np.rint(beats_s * FS) / FS
    signal = from_template(parts, beats_s).astype(np.float32)
    rhythms = Timeline.constant(rhythm, signal.shape[1] / FS)
    reference = Reference(rhythms, beats_s, np.full(len(beats_s), BeatClass.NORMAL.code))
    return training_record_of(origin.source, origin.subject, signal, reference)
