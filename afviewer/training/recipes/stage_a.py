"""Teaches stage A to tell sinus rhythm, AF and ectopy apart."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Bools, Floats
from afviewer.detection.stage_a import stage_a_ecg, stage_a_rr
from afviewer.dsp.grid import SEGMENT, VIEW, VIEW_MARGIN
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.training.datasets.augment import Cut, Noise, cut
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.stages import StageA
from afviewer.training.task import Batch

_BATCH = 64
# The classes that an example may be.
_SINUS, _AF, _ECTOPY, _NOT_AF = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1)
_PREMATURE = 0.78  # of the usual interval
_SMOOTHING = 0.01


class StageATask:
    """An example is one lead of a real or a constructed segment, with its beats."""

    name: ClassVar[str] = "stage_a"
    inputs: ClassVar[dict[str, str]] = {
        "ecg": "(n, 1, 1280): one lead's filtered segment",
        "rr": "(n, 20, 3): mask, log RR and its change, for the segment's first 20 intervals",
    }
    outputs: ClassVar[dict[str, str]] = {
        "logits": "(n, 3): sinus, af, ectopy",
        "embedding": "(n, features): what the logits are made of",
    }
    steps = 10_000
    learning_rate = 3e-3
    patterned = 0.07  # the share of constructed rhythms that are uneven without being AF

    def __init__(self, real: Sequence[TrainingRecord], simulated: Sequence[TrainingRecord]) -> None:
        def af(s: TrainingRecord) -> Bools:
            return s.usable_segments_of([Rhythm.AF])

        def not_af(s: TrainingRecord) -> Bools:
            return s.usable_segments_of(NOT_AF)

        self._noise = Noise(real)
        self._mixture = Mixture(
            (0.31, Pool(real, af)),
            (0.25, Pool(real, not_af)),
            (0.28, Pool(real, lambda s: not_af(s) & (s.unevenness > 0.12))),
            (0.05, Pool(simulated, lambda s: af(s) & (s.unevenness > 0.12))),
            (self.patterned, Pool(simulated, lambda s: not_af(s) & (s.unevenness > 0.1))),
            (0.02, Pool(simulated, not_af)),
        )

    def network(self) -> nn.Module:
        return StageA()

    def batch(self, rng: np.random.Generator) -> Batch:
        ecg, beats, classes = self.examples(rng)
        views = np.repeat(np.arange(_BATCH), [len(samples) for samples in beats])
        return [stage_a_ecg(ecg), stage_a_rr(views, np.concatenate(beats), _BATCH)], [classes]

    def examples(self, rng: np.random.Generator) -> tuple[Floats, list[Floats], Floats]:
        """Draw filtered views, their beats, and which of the three classes each may be."""
        windows, beats, classes = [], [], []
        for _ in range(_BATCH):
            record, segment = self._mixture.draw(rng)
            piece = cut(record, segment, rng)
            samples = piece.beats(record.beats_s)
            windows.append(self._noise.add(piece.window, rng, most=0.6))
            classes.append(_classes(record, segment, piece, samples))
            beats.append(_misdetected(samples, rng))
        return preprocess(np.array(windows)).ecg, beats, np.array(classes, float)

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """Cross-entropy of the sum of the allowed classes: "not AF" is no class of its own."""
        log_p, allowed = outputs[0].log_softmax(dim=1), targets[0]
        likelihood = (log_p - 1e4 * (1 - allowed)).logsumexp(dim=1).mean()
        return -(1 - _SMOOTHING) * likelihood - _SMOOTHING * log_p.mean()


class PublishedStageATask(StageATask):
    """Trains the published stage A: 47 convolutions, an LSTM of 128, and the published loss."""

    steps = 4000
    learning_rate = 1e-3

    def network(self) -> nn.Module:
        return StageA(published=True)

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        p, allowed = outputs[0].softmax(dim=1), targets[0]
        # The gradient is unbounded as a probability nears its target, hence the clamps.
        hit = (-(p * allowed).sum(dim=1).clamp(1e-4, 1 - 1e-4).log()) ** 0.3
        miss = (-(1 - p).clamp(1e-4, 1 - 1e-4).log()) ** 0.3
        return (hit + (miss * (1 - allowed)).sum(dim=1)).mean()


def _classes(record: TrainingRecord, segment: int, piece: Cut, beats: Floats) -> tuple[int, ...]:
    rhythm, reference = record.rhythms[segment], record.reference
    if rhythm == Rhythm.AF:
        return _AF
    if rhythm == Rhythm.VENTRICULAR:
        return _ECTOPY
    if reference.premature.any():
        return _ECTOPY if len(piece.beats(reference.beats_s[reference.premature])) else _SINUS
    rr = np.diff(beats)
    early = len(rr) > 2 and (rr[1:] < _PREMATURE * np.minimum(rr[:-1], np.quantile(rr, 0.75))).any()
    if rhythm == Rhythm.SINUS:
        return _NOT_AF if early else _SINUS
    return _ECTOPY if early else _NOT_AF


def _misdetected(beats: Floats, rng: np.random.Generator) -> Floats:
    """Spoil beats as a worse detector would. At times none is left, so A must read the waves."""
    chance = rng.random()
    if chance < 0.15:
        return beats[:0]
    if chance < 0.25:
        beats = beats[rng.random(len(beats)) > 0.07]
        beats = np.sort(np.append(beats, VIEW_MARGIN + SEGMENT * rng.random(rng.integers(3))))
    return np.sort((beats + rng.normal(0, 0.4, len(beats))).clip(0, VIEW))
