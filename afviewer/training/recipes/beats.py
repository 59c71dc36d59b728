"""Teaches the beat network each beat's class."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn
from tqdm import tqdm

from afviewer.arrays import Floats
from afviewer.detection.beat_shapes import OFFSETS, timing_features
from afviewer.inference.network import Network
from afviewer.labels import BeatClass
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.labelled_beats import LabelledBeats, labelled_beats
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.datasets.varied import varied
from afviewer.training.networks.beats import BeatNetwork
from afviewer.training.synthesis.runs import with_runs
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


def beats_of(
    records: Sequence[TrainingRecord], screen: Network, rng: np.random.Generator
) -> tuple[list[LabelledBeats], list[LabelledBeats], list[LabelledBeats]]:
    """The annotated records with their variations, those with constructed runs, and the rest."""
    noise, annotated, runs, others = Noise(records), [], [], []
    donors = [s for s in records if s.count_of(BeatClass.VENTRICULAR).sum() > 5]
    for record in tqdm(records, "finding beats", mininterval=5):
        plain = labelled_beats(record, record.signal, record.reference, screen)
        if len(record.reference.beats_s) == 0:
            others.append(plain)
            continue
        annotated.append(plain)
        for _ in range(_VARIATIONS):
            annotated.append(labelled_beats(record, *varied(record, noise, rng, 2.5), screen))
        for _ in range(_WITH_RUNS):
            longer = with_runs(record, donors, rng)
            runs.append(labelled_beats(record, *varied(longer, noise, rng, 0.8), screen))
    return annotated, runs, others


class BeatsTask:
    name: ClassVar[str] = "beats"
    inputs: ClassVar[dict[str, str]] = {
        "shapes": "(n, beats, leads, 48): mV from 0.28 s before each beat to 0.4 s after",
        "quality": "(n, beats, leads): from 0 to 1; 0 for padding",
        "timing": "(n, beats, 10): the intervals around each beat, and the screen's trust in it",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logits": "(n, beats, 5): normal, supraventricular, ventricular, paced, artefact",
        "first_look": "(n, beats, 5): the same, before the comparison with the normal beat",
    }
    steps = 7000
    learning_rate = 4e-3

    def __init__(
        self,
        annotated: Sequence[LabelledBeats],
        runs: Sequence[LabelledBeats],
        others: Sequence[LabelledBeats],
    ) -> None:
        def around(series: Sequence[LabelledBeats], beat_class: BeatClass) -> Pool[LabelledBeats]:
            return Pool(series, lambda s: s.surely(beat_class))

        self._mixture = Mixture(
            (0.12, Pool(annotated, LabelledBeats.labelled)),
            (0.20, around(annotated, BeatClass.VENTRICULAR)),
            (0.20, around(annotated, BeatClass.SUPRAVENTRICULAR)),
            (0.04, around(annotated, BeatClass.ARTEFACT)),
            (0.015, around(annotated, BeatClass.PACED)),
            (0.05, around(runs, BeatClass.VENTRICULAR)),
            (0.06, around(runs, BeatClass.SUPRAVENTRICULAR)),
            (0.22, Pool(others, LabelledBeats.labelled)),
            (0.04, around(others, BeatClass.VENTRICULAR)),
            (0.015, around(others, BeatClass.SUPRAVENTRICULAR)),
            (0.04, around(others, BeatClass.PACED)),
        )

    def network(self) -> nn.Module:
        return BeatNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        examples = (self._example(rng) for _ in range(_BATCH))
        shapes, quality, rr_s, p_beat, p_noise, allowed = map(np.array, zip(*examples, strict=True))
        return [shapes, quality, timing_features(rr_s, p_beat, p_noise)], [allowed]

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
        return shapes, quality, rr_s, beats.p_beat, beats.p_noise, allowed.astype(np.float32)
