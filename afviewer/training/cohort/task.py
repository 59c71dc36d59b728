"""Defines the lead-aware network of Akada and others, and the examples that it learns from."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Bools, Floats
from afviewer.cohort.signals import LENGTH_S, stem_stride
from afviewer.training.networks.layers import Block, conv
from afviewer.training.task import Batch, known_loss

_BATCH = 32
_KNEE_MV = 0.25


@dataclass(frozen=True, slots=True)
class Hyperparameters:
    """Holds the settings that the search may vary, with their defaults."""

    learning_rate: float = 2e-3
    dropout: float = 0.2
    noise_mv: float = 0.02


class LeadAware(nn.Module):
    """Classifies an ECG by nine residual blocks along each lead, then layers across the leads."""

    def __init__(self, leads: int, fs: float, dropout: float) -> None:
        super().__init__()
        stride, widths = stem_stride(fs), [16] * 4 + [32] * 3 + [64] * 3
        kernels = {16: 7, 32: 5, 64: 3}
        blocks = [
            Block(inputs, outputs, kernels[outputs], 2 if i in (0, 1, 3, 6) else 1)
            for i, (inputs, outputs) in enumerate(pairwise(widths))
        ]
        self.along = nn.Sequential(conv(1, 16, 4 * stride + 1, stride), nn.ReLU(), *blocks)
        # A convolution as tall as the leads is one linear map at each step. As that, its gradient
        # can be exported.
        self.across = nn.Sequential(nn.Linear(64 * leads, 128), nn.ReLU())
        self.dense = nn.Sequential(
            nn.Linear(128, 1280),
            nn.ReLU(),
            nn.Dropout(dropout),
            nn.Linear(1280, 512),
            nn.ReLU(),
            nn.Linear(512, 2),
        )

    def forward(self, signals: Tensor) -> tuple[Tensor]:
        """Return the log odds of the outcome for signals of shape (n, leads, time)."""
        return (self.logit(*self.encode(signals)),)

    def encode(self, signals: Tensor) -> tuple[Tensor]:
        """Return each lead's features over time, which Grad-CAM++ explains."""
        # Tall waves are flattened, so that P waves count; their height in mV still shows.
        compressed = signals / (_KNEE_MV * (_KNEE_MV + signals.abs())).sqrt()
        return (self.along(compressed.unsqueeze(1)),)

    def logit(self, features: Tensor) -> Tensor:
        """Combine the leads' features into the log odds of the outcome."""
        classes: Tensor = self.dense(
            self.across(features.flatten(1, 2).transpose(1, 2)).mean(dim=1)
        )
        return classes[:, 1] - classes[:, 0]


class CohortTask:
    """Teaches one member of the ensemble on the records that `used` selects."""

    name: ClassVar[str] = "cohort"
    inputs: ClassVar[dict[str, str]] = {"signals": "(n, leads, time): 10 s in mV, without baseline"}
    outputs: ClassVar[dict[str, str]] = {"logit": "(n,): the outcome"}
    steps = 600

    def __init__(
        self, signals: Floats, outcomes: Bools, used: Bools, chosen: Hyperparameters
    ) -> None:
        self.learning_rate = chosen.learning_rate
        self._signals, self._chosen = signals, chosen
        self._rows_by_outcome = [np.flatnonzero(used & side) for side in (~outcomes, outcomes)]

    def network(self) -> nn.Module:
        """Return an untrained network for the cohort's leads and rate."""
        _, leads, length = self._signals.shape
        return LeadAware(leads, length / LENGTH_S, self._chosen.dropout)

    def batch(self, rng: np.random.Generator) -> Batch:
        """Draw as many augmented ECGs with the outcome as without it.

        A rare outcome then counts fully, and a half is the right threshold.
        """
        picked = np.concatenate([rng.choice(side, _BATCH // 2) for side in self._rows_by_outcome])
        length = self._signals.shape[2]
        # Random crops, played a little faster or slower, make few records go a long way.
        positions = np.arange(length * 3 // 5) * np.exp(rng.uniform(-0.1, 0.1, (_BATCH, 1)))
        positions += rng.uniform(0, length - 2 - positions[:, -1:])
        samples, fractions = (
            positions.astype(int)[:, None],
            (positions % 1).astype(np.float32)[:, None],
        )
        before, after = (np.take_along_axis(self._signals[picked], samples + i, 2) for i in (0, 1))
        signals = (before + fractions * (after - before)) * np.exp(
            rng.normal(0, 0.15, (*before.shape[:2], 1))
        )
        signals += rng.normal(size=signals.shape) * rng.uniform(
            0, self._chosen.noise_mv, (_BATCH, 1, 1)
        )
        return [signals], [np.repeat([0.02, 0.98], _BATCH // 2)]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """Return the binary cross-entropy against the smoothed outcomes."""
        return known_loss(outputs[0], targets[0])
