"""Defines the second opinion's two networks, which learn from the same examples as stage A."""

from itertools import pairwise
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from afviewer.dsp.spectral import HOP, PUBLISHED_HOP, STFT_BINS
from afviewer.inference.aid_inputs import entropy_input, stft_input
from afviewer.training.networks.layers import Block, as_image, conv
from afviewer.training.recipes.stage_a import StageATask
from afviewer.training.task import Batch, known_loss


class EntropyNetwork(nn.Module):
    """Tells sinus rhythm from AF or ectopy, by a 1-D ResNet of 31 convolutions."""

    def __init__(self) -> None:
        super().__init__()
        widths = [16] * 3 + [32] * 13
        blocks = [
            Block(inputs, outputs, 3, 2 if i in (1, 2, 5, 9) else 1)
            for i, (inputs, outputs) in enumerate(pairwise(widths))
        ]
        self.resnet = nn.Sequential(conv(2, 16, 13, 4), nn.ReLU(), *blocks)
        self.head = nn.Sequential(nn.Linear(32, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, signals: Tensor) -> tuple[Tensor]:
        """Return the log odds that each segment is AF or ectopy."""
        # Where the baseline lies between 0 and 1 says nothing, and would swamp the P waves.
        centred = 4 * (signals - signals.mean(dim=2, keepdim=True))
        return (self.head(self.resnet(as_image(centred)).mean(dim=(2, 3))).squeeze(1),)


class _PlaneBlock(nn.Module):
    """Applies a residual block of two convolutions over frequency and time."""

    def __init__(self, inputs: int, outputs: int, stride: tuple[int, int]) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False),
            nn.BatchNorm2d(outputs),
            nn.ReLU(),
            nn.Conv2d(outputs, outputs, 3, 1, 1, bias=False),
            nn.BatchNorm2d(outputs),
        )
        self.skip = nn.Conv2d(inputs, outputs, 1, stride)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(self.skip(x) + self.body(x))


class StftNetwork(nn.Module):
    """Classifies a spectrogram by a 2-D ResNet, whose last blocks see several beats at once."""

    def __init__(self, hop: int) -> None:
        super().__init__()
        stride = round(PUBLISHED_HOP / hop / 2) or 1
        self.resnet = nn.Sequential(
            nn.Conv2d(1, 16, (STFT_BINS // 5, 5), (STFT_BINS // 5, stride), (0, 2), bias=False),
            nn.BatchNorm2d(16),
            nn.ReLU(),
            _PlaneBlock(16, 16, (2, 1)),
            _PlaneBlock(16, 32, (3, 1 if hop == PUBLISHED_HOP else 2)),
            Block(32, 32, 5),
            Block(32, 48, 5, 2),
            Block(48, 48, 5, 2, excite=True),
            Block(48, 48, 5, excite=True),
        )
        self.head = nn.Sequential(nn.Linear(48, 48), nn.ReLU(), nn.Linear(48, 3))

    def forward(self, picture: Tensor) -> tuple[Tensor]:
        """Return the logits of sinus rhythm, AF and ectopy for each spectrogram."""
        return (self.head(self.resnet(picture).mean(dim=(2, 3))),)


class EntropyTask(StageATask):
    """Teaches the first network of the cascade, which screens out sinus rhythm."""

    name: ClassVar[str] = "spectral_entropy"
    inputs: ClassVar[dict[str, str]] = {
        "signals": "(n, 2, 1280): one lead's segment from 0 to 1, and its spectral entropy"
    }
    outputs: ClassVar[dict[str, str]] = {"logit": "(n,): AF or ectopy, and not plain sinus rhythm"}
    steps = 4000

    def network(self) -> nn.Module:
        """Return an untrained entropy network."""
        return EntropyNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        """Draw segments with their spectral entropy. An ambiguous label gives no target."""
        ecg, _, allowed = self.examples(rng)
        abnormal = np.where(allowed.sum(axis=1) == 1, 0.995 - 0.99 * allowed[:, 0], np.nan)
        return [entropy_input(ecg)], [abnormal]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """Return the binary cross-entropy over the segments that have a target."""
        return known_loss(outputs[0], targets[0])


class StftTask(StageATask):
    """Teaches the second network of the cascade, which tells AF from ectopy."""

    name: ClassVar[str] = "spectral_stft"
    inputs: ClassVar[dict[str, str]] = {
        "picture": "(n, 1, 40, frames): one lead's log spectrogram, from 0 to 39 Hz"
    }
    outputs: ClassVar[dict[str, str]] = {"logits": "(n, 3): sinus, af, ectopy"}
    steps = 8000
    patterned = 0.2
    hop = HOP

    def network(self) -> nn.Module:
        """Return an untrained spectrogram network."""
        return StftNetwork(self.hop)

    def batch(self, rng: np.random.Generator) -> Batch:
        """Draw spectrograms, each with the classes that its label allows."""
        ecg, _, allowed = self.examples(rng)
        return [stft_input(ecg, self.hop)], [allowed]


class PublishedStftTask(StftTask):
    """Teaches the spectrogram network as it was published, with a frame every 0.1 s."""

    hop = PUBLISHED_HOP
