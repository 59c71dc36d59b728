"""Defines the autoencoder of Hori and others, and the task that fits it to all patients."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn
from torch.nn import functional

from afviewer.assist.methods import SHIPPED_WINDOW
from afviewer.dsp.grid import SEGMENT, VIEW_MARGIN
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.inference.aid_inputs import encoder_input
from afviewer.training.datasets.augment import Noise, cut
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.layers import conv
from afviewer.training.task import Batch

_CHANNELS = 16
_VIEWS, _WINDOWS = 24, 8  # to a batch, and of each view
_LATENT = 16


class Autoencoder(nn.Module):
    """Compresses a window of one lead to a few numbers and rebuilds it, by six convolutions."""

    def __init__(self, length: int, latent: int) -> None:
        super().__init__()
        down = [
            layer
            for inputs in (1, _CHANNELS, _CHANNELS)
            for layer in (conv(inputs, _CHANNELS, 7), nn.ReLU(), nn.AvgPool2d((1, 2)))
        ]
        up = [
            layer
            for _ in range(2)
            for layer in (
                nn.Upsample(scale_factor=(1, 2)),
                conv(_CHANNELS, _CHANNELS, 7),
                nn.ReLU(),
            )
        ]
        narrow = _CHANNELS * length // 8
        self.encoder = nn.Sequential(
            nn.Unflatten(1, (1, 1, length)), *down, nn.Flatten(), nn.Linear(narrow, latent)
        )
        self.decoder = nn.Sequential(
            nn.Linear(latent, narrow),
            nn.ReLU(),
            nn.Unflatten(1, (_CHANNELS, 1, length // 8)),
            *up,
            nn.Upsample(scale_factor=(1, 2)),
            nn.Conv2d(_CHANNELS, 1, (1, 7), padding=(0, 3)),
            nn.Flatten(),
        )

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Return each window's latent point, and the window as rebuilt from that point."""
        latent = self.encoder(windows)
        return latent, self.decoder(latent)


class EncoderTask:
    """Teaches the autoencoder to rebuild clean windows from noisy ones, and so to ignore noise."""

    name: ClassVar[str] = "encoder"
    inputs: ClassVar[dict[str, str]] = {
        "windows": "(n, 96): 0.75 s of one lead, in units of the usual QRS"
    }
    outputs: ClassVar[dict[str, str]] = {"latent": f"(n, {_LATENT}): its place"}
    steps = 4000
    learning_rate = 4e-3

    def __init__(self, real: Sequence[TrainingRecord]) -> None:
        readable = [Rhythm.AF, *NOT_AF]
        self._noise = Noise(real)
        self._mixture = Mixture(
            (0.5, Pool(real, lambda record: record.usable_segments_of(readable))),
            (
                0.5,
                Pool(
                    real,
                    lambda record: record.usable_segments_of(NOT_AF) & (record.unevenness > 0.12),
                ),
            ),
        )

    def network(self) -> nn.Module:
        """Return an untrained autoencoder."""
        return Autoencoder(len(SHIPPED_WINDOW), _LATENT)

    def batch(self, rng: np.random.Generator) -> Batch:
        """Draw windows with added noise as the input, and the same without it as the target."""
        windows, samples = [], VIEW_MARGIN + SEGMENT * rng.random((_VIEWS, _WINDOWS))
        for row in samples:  # half on beats, which are scored; half anywhere, for the path
            record, segment = self._mixture.draw(rng)
            piece = cut(record, segment, rng)
            beats = rng.permutation(piece.beats(record.beats_s))[: _WINDOWS // 2]
            row[: len(beats)] = beats
            windows.append([self._noise.add(piece.window, rng, most=0.5), piece.window])
        views, gains = preprocess(np.array(windows)), np.exp(rng.normal(0, 0.3, (_VIEWS, 1, 1)))
        ecg = views.ecg * (views.scale_mv / views.scale_mv[:, 1:])[..., None] * gains
        places = np.repeat(np.arange(_VIEWS), _WINDOWS), samples.ravel()
        noisy, clean = (encoder_input(ecg[:, i], *places, SHIPPED_WINDOW) for i in (0, 1))
        return [noisy], [clean]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """Add the error of reconstruction to that of the distances between latent points.

        The second term makes latent distances match those between the clean windows.
        """
        (latent, rebuilt), clean = outputs, targets[0]
        distance_error = functional.mse_loss(functional.pdist(latent), functional.pdist(clean))
        return clean.shape[1] * functional.mse_loss(rebuilt, clean) + distance_error
