"""Records as the rhythm network meets them: the other networks' evidence, beat by beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from afviewer.arrays import Bools, Floats
from afviewer.detection.atria import Atria
from afviewer.detection.decoding import Call
from afviewer.detection.models import Models
from afviewer.detection.pipeline import examine
from afviewer.detection.rhythm_inputs import beat_features, segment_features
from afviewer.dsp.grid import FS
from afviewer.evaluation.corpus import REGULAR_AF_OR_ALIKE
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.records.recording import recording_from_arrays
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.records import ATRIA_UNDER, TrainingRecord
from afviewer.training.datasets.varied import varied
from afviewer.training.synthesis.af import BeatSampler, rebuild
from afviewer.training.synthesis.paroxysms import with_paroxysms
from afviewer.training.synthesis.steady import steady_for_minutes

_CALLS = {
    Atria.CONDUCTED: Call.CONDUCTED,
    Atria.FIBRILLATING: Call.AF,
    Atria.FLUTTERING: Call.FLUTTER,
    Atria.BLOCKED: Call.BLOCKED,
    Atria.UNSEEN: Call.UNSEEN,
}
_LONG_S = 100
_RARE_VARIATIONS = 4


@dataclass(frozen=True, eq=False)
class RhythmExample:
    source: str
    subject: str
    features: Floats  # (beats, RHYTHM_FEATURES)
    allowed: Bools  # (beats, Call)
    is_rare: bool

    def labelled(self) -> Bools:
        return np.asarray(~self.allowed.all(axis=1))

    def may_be(self, *calls: Call) -> Bools:
        return np.asarray(self.allowed[:, calls].any(axis=1) & self.labelled())


def witness(
    records: Sequence[TrainingRecord], count: int, models: Models, rng: np.random.Generator
) -> list[list[RhythmExample]]:
    """Long records and strips; then constructed ones: changing, steady, and steady but brief."""
    noise, sampler = Noise(records), BeatSampler(records, count // 4, rng)
    usable = [s for s in records if s.holds(list(ATRIA_UNDER)).any()]
    long = [s for s in usable if s.duration_s > _LONG_S]
    rare = [s for s in usable if s.duration_s <= _LONG_S and _is_rare(s)]
    common = [s for s in usable if s.duration_s <= _LONG_S and not _is_rare(s)]
    # AF is the rarer case, and uneven rhythms the harder, so they are taken first.
    common.sort(
        key=lambda s: (
            rng.random() - 0.4 * s.holds([Rhythm.AF]).any() - 0.3 * (s.unevenness.mean() > 0.12)
        )
    )

    def of(chosen: Sequence[TrainingRecord], loudest: float) -> list[RhythmExample]:
        progress = tqdm(chosen, "gathering evidence", mininterval=5)
        return [_witnessed(s, *varied(s, noise, rng, loudest), models) for s in progress]

    changing = [with_paroxysms(sampler, rng) for _ in range(count // 4 if sampler else 0)]
    steady = [steady_for_minutes(sampler, rng) for _ in range(count // 4 if sampler else 0)]
    long += [s for s in long if _is_rare(s) or s.holds([Rhythm.AF]).any()]
    brief = rebuild(records, count // 4, rng).steady
    strips = rare * _RARE_VARIATIONS + common[: 3 * count]
    return [of(long, 0.8), of(strips, 0.4), of(changing, 0.6), of(steady, 0.4), of(brief, 0.3)]


def _is_rare(record: TrainingRecord) -> bool:
    return bool(
        record.tags & REGULAR_AF_OR_ALIKE or record.holds([Rhythm.FLUTTER, Rhythm.SVT]).any()
    )


def _witnessed(
    record: TrainingRecord, signal: Floats, reference: Reference, models: Models
) -> RhythmExample:
    e = examine(recording_from_arrays(signal, FS), models)
    segments, rhythms = e.segments_of(e.beats_s), reference.rhythm.at(e.beats_s)
    allowed = np.ones((len(segments), len(Call)), bool)
    for rhythm, atria in ATRIA_UNDER.items():
        allowed[rhythms == rhythm] = np.isin(list(Call), [_CALLS[each] for each in atria])
    in_af, regular = rhythms == Rhythm.AF, e.regular[segments]
    allowed[in_af, Call.REGULAR_AF], allowed[in_af, Call.AF] = regular[in_af], ~regular[in_af]
    allowed[e.silent[segments]] = True
    features = beat_features(e, segment_features(e), slice(None)).astype(np.float16)
    return RhythmExample(record.source, record.subject, features, allowed, _is_rare(record))
