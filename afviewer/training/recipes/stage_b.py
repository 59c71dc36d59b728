"""Teaches stage B whether the stretch before a QRS holds a P wave or f-waves."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Bools, Floats, row_quantiles
from afviewer.detection.stage_b import stage_b_inputs
from afviewer.dsp.grid import FS
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.corpus import REGULAR_AF_OR_ALIKE
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.training.datasets.augment import Noise, cut
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.stages import StageB
from afviewer.training.task import Batch, known_loss

_BATCH = 64
_BEATS = 10
_CLEAR_RR_S = 0.72
_EVEN = 0.06
_WITHOUT_F_WAVES = [r for r in NOT_AF if r not in (Rhythm.VENTRICULAR, Rhythm.ASYSTOLE)]


class StageBTask:
    """An example is the windows before some beats of one lead, in a slow or an even rhythm."""

    name: ClassVar[str] = "stage_b"
    inputs: ClassVar[dict[str, str]] = {
        "windows": "(n, beats, 64): in one lead, the 0.5 s that end 0.04 s before each R",
        "present": "(n, beats): 1 for a window, 0 for padding",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logit": "(n,): af",
        "votes": "(n, beats): af",
        "embedding": "(n, 64): what the logit is made of",
    }
    steps = 7000
    learning_rate = 4e-3

    def __init__(self, real: Sequence[TrainingRecord], simulated: Sequence[TrainingRecord]) -> None:
        def slow(s: TrainingRecord) -> Bools:
            return row_quantiles(s.rr_s, 0.5) >= 0.6

        def af(s: TrainingRecord) -> Bools:
            return s.usable_segments_of([Rhythm.AF])

        def not_af(s: TrainingRecord) -> Bools:
            return s.usable_segments_of(_WITHOUT_F_WAVES)

        self._noise = Noise(real)
        hard = [s for s in real if s.tags & REGULAR_AF_OR_ALIKE]
        self._mixture = Mixture(
            (0.22, Pool(real, lambda s: af(s) & slow(s))),
            (0.25, Pool(simulated, lambda s: af(s) & (s.unevenness < _EVEN))),
            (0.03, Pool(hard, af)),
            (0.04, Pool(hard, not_af)),
            (0.23, Pool(real, lambda s: not_af(s) & slow(s) & (s.unevenness < 0.1))),
            (0.05, Pool(real, lambda s: not_af(s) & ~slow(s) & (s.unevenness < 0.1))),
            (0.03, Pool(real, not_af)),
            (0.23, Pool(simulated, lambda s: not_af(s) & (s.unevenness < _EVEN))),
        )

    def network(self) -> nn.Module:
        return StageB()

    def batch(self, rng: np.random.Generator) -> Batch:
        windows: list[Floats] = []
        samples, is_af = np.full((_BATCH, _BEATS), np.nan), np.zeros(_BATCH)
        misses = 0  # bounded, for a corpus with nothing but fast AF
        while (row := len(windows)) < _BATCH:
            record, segment = self._mixture.draw(rng)
            piece = cut(record, segment, rng, tempo=0.15)
            beats = piece.beats(record.beats_s)
            rr = np.diff(beats, prepend=np.nan)
            # Where T waves come and go in the window, B would learn irregularity from them.
            beats = beats[(rr >= _CLEAR_RR_S * FS) | (record.unevenness[segment] < _EVEN)]
            if len(beats) < 3 and (misses := misses + 1) < 100 * _BATCH:
                continue
            beats = rng.permutation(beats)[: rng.integers(3, 3 * _BEATS)][:_BEATS]
            samples[row, : len(beats)] = beats + rng.uniform(-2, 2) + rng.normal(0, 0.3, len(beats))
            is_af[row] = record.rhythms[segment] == Rhythm.AF
            windows.append(self._noise.add(piece.window, rng, most=0.2))
        inputs = stage_b_inputs(preprocess(np.array(windows)).ecg, samples)
        is_af = 0.003 + 0.994 * is_af
        return list(inputs), [is_af, np.where(np.isfinite(samples), is_af[:, None], np.nan)]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        return known_loss(outputs[0], targets[0]) + 0.3 * known_loss(outputs[1], targets[1])
