"""Teaches the residual network what the atria do, under ventricles of every kind."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import row_quantiles
from afviewer.detection.residual import MOST_BEATS, residual_inputs
from afviewer.dsp.grid import VIEW_MARGIN
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.corpus import REGULAR_AF_OR_ALIKE
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.training.datasets.augment import Noise, cut
from afviewer.training.datasets.marked_ecg import ALLOWED_ATRIA
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.residual import ResidualNetwork
from afviewer.training.task import Batch, allowed_loss

_BATCH = 64
_WITH_OTHER_ATRIA = [rhythm for rhythm in NOT_AF if rhythm is not Rhythm.VENTRICULAR]


class ResidualTask:
    """An example is one or two leads of a real or a constructed segment, with its beats."""

    name: ClassVar[str] = "residual"
    inputs: ClassVar[dict[str, str]] = {
        "waves": "(n, 4, leads, 640): the ECG, the residual at two scales, and where it is known",
        "repeats": "(n, 2, leads, 128): its autocorrelation, and how well each lag is known",
    }
    outputs: ClassVar[dict[str, str]] = {"logits": "(n, 4): P waves, AF, flutter, no atrial wave"}
    steps = 14_000
    learning_rate = 4e-3

    def __init__(self, real: Sequence[TrainingRecord], simulated: Sequence[TrainingRecord]) -> None:
        def of(records: Sequence[TrainingRecord], *rhythms: Rhythm) -> Pool[TrainingRecord]:
            return Pool(records, lambda record: record.usable_segments_of(rhythms))

        def others(record: TrainingRecord) -> np.ndarray:
            return record.usable_segments_of(_WITH_OTHER_ATRIA)

        hard = [record for record in real if record.tags & REGULAR_AF_OR_ALIKE]
        self._noise = Noise(real)
        self._mixture = Mixture(
            (19, of(real, Rhythm.AF)),
            (2, of(hard, Rhythm.AF)),
            (17, of(simulated, Rhythm.AF)),
            (4, of(real, Rhythm.FLUTTER)),
            (10, of(simulated, Rhythm.FLUTTER)),
            (11, Pool(real, others)),
            (7, Pool(real, lambda r: others(r) & (r.unevenness > 0.12))),
            (5, Pool(real, lambda r: others(r) & (row_quantiles(r.rr_s, 0.5) < 0.55))),
            (4, Pool(hard, others)),
            (12, of(simulated, Rhythm.JUNCTIONAL)),
            (13, Pool(simulated, others)),
        )

    def network(self) -> nn.Module:
        return ResidualNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        leads, windows, rhythms = 1 if rng.random() < 0.35 else 2, [], []
        samples = np.full((_BATCH, MOST_BEATS), np.nan)
        for row in samples:
            record, segment = self._mixture.draw(rng)
            piece = cut(record, segment, rng, tempo=0.12, leads=leads)
            beats = piece.beats(record.beats_s, VIEW_MARGIN - 4)[:MOST_BEATS]
            row[: len(beats)] = beats + rng.uniform(-2, 2) + rng.normal(0, 0.3, len(beats))
            windows.append([self._noise.add(lead, rng, most=0.25) for lead in piece.windows])
            rhythms.append(record.rhythms[segment])
        longest = max(np.isfinite(samples).sum(axis=1).max(), 1)
        inputs = residual_inputs(preprocess(np.array(windows)).ecg, samples[:, :longest])
        return list(inputs), [ALLOWED_ATRIA[rhythms].astype(np.float32)]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        return allowed_loss(outputs[0], targets[0], wrong=0.003)
