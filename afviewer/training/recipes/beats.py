"""Teaches the beat network each beat's class."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn
from tqdm import tqdm

from afviewer.arrays import Bools, Floats
from afviewer.detection.beats import OFFSETS, QRS, WaveFeature, timing_features
from afviewer.inference.network import Network
from afviewer.labels import BeatClass
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.labelled_beats import LabelledBeats, labelled_beats
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.datasets.varied import varied
from afviewer.training.networks.beats import BeatNetwork
from afviewer.training.synthesis import dissociated, pacing, rhythms
from afviewer.training.synthesis.records import simulated_record
from afviewer.training.synthesis.runs import with_runs
from afviewer.training.synthesis.timing import Phase
from afviewer.training.synthesis.waveforms import WaveLibrary
from afviewer.training.task import Batch, allowed_loss

_BATCH, _BEATS, _LEADS = 40, 80, 2
_VARIATIONS, _WITH_RUNS = 4, 2  # of each annotated record
# Deep in an SVT, nothing tells it from sinus tachycardia, so neither answer is wrong there.
_FEWEST_NORMAL = 0.2
# Matrices that make a shape wider or narrower, and move its mark.
_WARPS = np.array(
    [
        [np.interp(OFFSETS * scale + shift, OFFSETS, unit) for unit in np.eye(len(OFFSETS))]
        for scale in (0.88, 0.94, 1, 1.06, 1.12)
        for shift in (-1.5, 0, 1.5)
    ],
    np.float32,
)


_PHASES: dict[Phase, float] = {
    rhythms.sinus_arrhythmia: 10,
    rhythms.aberrant: 16,
    rhythms.atrial_ectopy: 8,
    rhythms.ventricular_ectopy: 12,
    rhythms.svt: 14,
    dissociated.ventricular_tachycardia: 12,
    dissociated.idioventricular: 9,
    dissociated.junctional: 13,
    dissociated.regular_af: 8,
    rhythms.ectopic_atrial: 2,
    rhythms.sinus_pauses: 3,
    rhythms.wenckebach: 4,
    rhythms.mobitz_2: 2,
    dissociated.complete_block: 5,
    rhythms.fibrillation: 9,
    dissociated.silent_atria: 3,
    dissociated.standstill: 5,
    rhythms.flutter: 2,
    pacing.atrial_pacing: 2,
    pacing.dual_pacing: 4,
    pacing.paced_block: 3,
}


def beats_of(
    records: Sequence[TrainingRecord],
    library: WaveLibrary,
    count: int,
    waves: Network,
    rng: np.random.Generator,
) -> list[list[LabelledBeats]]:
    """Find the beats of the four groups of records that BeatsTask takes; `count` are simulated."""
    noise, annotated, runs, others = Noise(records), [], [], []
    donors = [s for s in records if s.count_of(BeatClass.VENTRICULAR).sum() > 5]
    for record in tqdm(records, "finding beats", mininterval=5):
        as_recorded = labelled_beats(record, record.signal, record.reference, waves)
        if not record.reference.has_classes:
            others.append(as_recorded)
            continue
        annotated.append(as_recorded)
        for _ in range(_VARIATIONS):
            annotated.append(labelled_beats(record, *varied(record, noise, rng, 2.5), waves))
        for _ in range(_WITH_RUNS):
            longer = with_runs(record, donors, rng)
            runs.append(labelled_beats(record, *varied(longer, noise, rng, 0.8), waves))
    made = (
        simulated_record(library, _PHASES, 70, noise, rng) for _ in range(count if library else 0)
    )
    simulated = [labelled_beats(record, record.signal, record.reference, waves) for record in made]
    return [annotated, runs, [series for series in simulated if len(series.allowed)], others]


def _is_normal_without_p_wave(series: LabelledBeats) -> Bools:
    """Find the narrow escape beats, which only their shape tells from wide ones."""
    is_steady = np.abs(np.diff(series.beats.times_s, 2, prepend=[np.nan] * 2)) < 0.05
    lacks_p_wave = np.isnan(series.beats.seen[:, WaveFeature.PR_S])
    return np.asarray(series.surely(BeatClass.NORMAL) & lacks_p_wave & is_steady)


def _is_odd_but_conducted(series: LabelledBeats) -> Bools:
    """Find the normal beats whose shape is not that of the record's first ones."""
    qrs = series.beats.shapes[..., QRS].reshape(len(series.allowed), -1).astype(np.float32)
    usual = np.median(qrs[:8], axis=0)
    distances = np.linalg.norm(qrs - usual, axis=1)
    return np.asarray(series.surely(BeatClass.NORMAL) & (distances > 0.8 * np.linalg.norm(usual)))


class BeatsTask:
    """An example is a stretch of an annotated, a constructed or a weakly labelled record."""

    name: ClassVar[str] = "beats"
    inputs: ClassVar[dict[str, str]] = {
        "shapes": "(n, beats, leads, 48): mV from 0.28 s before each beat to 0.4 s after",
        "quality": "(n, beats, leads): from 0 to 1; 0 for padding",
        "timing": "(n, beats, 16): the intervals around each beat, its P wave, PR and noise",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logits": "(n, beats, 5): normal, supraventricular, ventricular, paced, artefact",
        "first_look": "(n, beats, 5): the same, before the comparison with the normal beat",
    }
    steps = 14_000
    learning_rate = 4e-3

    def __init__(
        self,
        annotated: Sequence[LabelledBeats],
        runs: Sequence[LabelledBeats],
        simulated: Sequence[LabelledBeats],
        others: Sequence[LabelledBeats],
    ) -> None:
        def around(series: Sequence[LabelledBeats], beat_class: BeatClass) -> Pool[LabelledBeats]:
            return Pool(series, lambda s: s.surely(beat_class))

        self._mixture = Mixture(
            (0.15, Pool(annotated, LabelledBeats.labelled)),
            (0.20, around(annotated, BeatClass.VENTRICULAR)),
            (0.26, around(annotated, BeatClass.SUPRAVENTRICULAR)),
            (0.03, around(annotated, BeatClass.ARTEFACT)),
            (0.015, around(annotated, BeatClass.PACED)),
            (0.05, around(runs, BeatClass.VENTRICULAR)),
            (0.06, around(runs, BeatClass.SUPRAVENTRICULAR)),
            (0.08, around(simulated, BeatClass.NORMAL)),
            (0.07, Pool(simulated, _is_normal_without_p_wave)),
            (0.06, Pool(simulated, _is_odd_but_conducted)),
            (0.06, around(simulated, BeatClass.VENTRICULAR)),
            (0.04, around(simulated, BeatClass.SUPRAVENTRICULAR)),
            (0.012, around(simulated, BeatClass.PACED)),
            (0.02, Pool(others, lambda s: s.labelled() & (s.source == "alarms"))),
            (0.22, Pool(others, LabelledBeats.labelled)),
            (0.04, around(others, BeatClass.VENTRICULAR)),
            (0.015, around(others, BeatClass.SUPRAVENTRICULAR)),
            (0.04, around(others, BeatClass.PACED)),
        )

    def network(self) -> nn.Module:
        return BeatNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        examples = (self._example(rng) for _ in range(_BATCH))
        shapes, quality, rr_s, seen, allowed = map(np.array, zip(*examples, strict=True))
        return [shapes, quality, timing_features(rr_s, seen)], [allowed]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        final, first = (allowed_loss(logits, targets[0], wrong=5e-4) for logits in outputs)
        return 5 * (final + 0.3 * first)

    def _example(self, rng: np.random.Generator) -> tuple[Floats, ...]:
        series, beat = self._mixture.draw(rng)
        count = len(series.allowed)
        length = _BEATS if rng.random() < 0.88 else int(rng.integers(7, 30))
        first = int(np.clip(beat - rng.integers(length), 0, max(count - length, 0)))
        # A strip's beats are repeated, or the length of a stretch would tell its source.
        numbers = (first + np.arange(_BEATS)) % count
        present = np.arange(_BEATS) < (length if rng.random() < 0.8 else min(length, count))
        beats = series.beats[numbers]
        rr_s = np.diff(beats.times_s, prepend=np.nan) * np.exp(rng.uniform(-0.15, 0.15))
        rr_s[~(rr_s > 0) | ~present] = np.nan
        leads = np.resize(rng.permutation(beats.shapes.shape[1]), _LEADS)
        shapes, quality = beats.shapes[:, leads].astype(np.float32), beats.quality[:, leads]
        shapes /= np.abs(shapes).mean(axis=(0, 2), keepdims=True) + 1e-4
        if rng.random() < 0.5:
            shapes += rng.uniform(-0.5, 0.5, (_LEADS, 1)) * (quality.mean() > 0.7) * shapes[:, ::-1]
        if rng.random() < 0.15 and quality[:, 0].mean() > 0.6:
            shapes, quality = shapes[:, [0, 0]], quality[:, [0, 0]]
        shapes = shapes @ _WARPS[rng.integers(len(_WARPS))]
        allowed = series.allowed[numbers] | ~present[:, None]
        if allowed[present, 0].mean() < _FEWEST_NORMAL:
            allowed[:, 0] |= allowed[:, 1]
        quality = np.maximum(quality, 1e-3) * present[:, None]
        return shapes, quality, rr_s, beats.seen, allowed.astype(np.float32)
