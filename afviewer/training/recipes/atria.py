"""Teaches the atria network to tell P waves, f-waves, flutter, block and no wave apart."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Bools
from afviewer.detection.atria import Atria
from afviewer.detection.inputs import MOST_BEATS, atria_inputs
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.corpus import REGULAR_AF_OR_ALIKE
from afviewer.evaluation.reference import Rhythm
from afviewer.training.datasets.augment import Noise, cut
from afviewer.training.datasets.records import ATRIA_UNDER, TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.stages import AtriaNetwork
from afviewer.training.synthesis.af import ConstructedRhythms
from afviewer.training.task import Batch, allowed_loss

_BATCH = 64


class AtriaTask:
    name: ClassVar[str] = "atria"
    inputs: ClassVar[dict[str, str]] = {
        "waves": "(n, 3, 640): one lead's segment, the same without QRST, and where that is known",
        "repeats": "(n, 2, 160): the autocorrelation of that rest, and how well each lag is known",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logits": "(n, 5): conducted P waves, AF, flutter, blocked P waves, no wave"
    }
    steps = 8000
    learning_rate = 4e-3

    def __init__(
        self,
        real: Sequence[TrainingRecord],
        rebuilt: ConstructedRhythms,
        constructed: Sequence[TrainingRecord],
    ) -> None:
        def af(s: TrainingRecord) -> Bools:
            return s.holds([Rhythm.AF])

        def not_af(s: TrainingRecord) -> Bools:
            return s.holds([r for r in ATRIA_UNDER if r not in (Rhythm.AF, Rhythm.FLUTTER)])

        def of(records: Sequence[TrainingRecord], *rhythms: Rhythm) -> Pool[TrainingRecord]:
            return Pool(records, lambda s: s.holds(rhythms))

        hard = [s for s in real if s.tags & REGULAR_AF_OR_ALIKE]
        self._noise = Noise(real)
        self._mixture = Mixture(
            (0.20, Pool(real, af)),
            (0.03, Pool(hard, af)),
            (0.11, Pool(rebuilt.steady, af)),
            (0.06, Pool(constructed, af)),
            (0.09, Pool(real, not_af)),
            (0.05, of(real, Rhythm.SINUS)),
            (0.08, Pool(real, lambda s: not_af(s) & (s.unevenness > 0.12))),
            (0.04, Pool(hard, not_af)),
            (0.01, of(real, Rhythm.SVT)),
            (0.05, Pool(rebuilt.steady, not_af)),
            (0.02, Pool(rebuilt.uneven, not_af)),
            (0.04, of(real, Rhythm.FLUTTER)),
            (0.09, of(constructed, Rhythm.FLUTTER)),
            (0.17, Pool(constructed, not_af)),
        )

    def network(self) -> nn.Module:
        return AtriaNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        windows, samples = [], np.full((_BATCH, MOST_BEATS), np.nan)
        allowed = np.zeros((_BATCH, len(Atria)))
        for row in range(_BATCH):
            record, segment = self._mixture.draw(rng)
            piece = cut(record, segment, rng, tempo=0.12)
            beats = piece.beats(record.beats_s)[:MOST_BEATS]
            samples[row, : len(beats)] = beats + rng.uniform(-2, 2) + rng.normal(0, 0.3, len(beats))
            allowed[row, list(ATRIA_UNDER[Rhythm(record.rhythms[segment])])] = 1
            windows.append(self._noise.add(piece.window, rng, most=0.25))
        return list(atria_inputs(preprocess(np.array(windows)).ecg, samples)), [allowed]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        return allowed_loss(outputs[0], targets[0], wrong=0.002)
