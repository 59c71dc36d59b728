"""Implements the published methods that learn from one recording: an autoencoder, IMSAT, VAT."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.arrays import Floats, Ints
from afviewer.assist.methods import Encoder, Methods
from afviewer.corrections.learning import Learner
from afviewer.corrections.places import Places
from afviewer.dsp.grid import SEGMENT, VIEW_MARGIN
from afviewer.errors import Cancelled
from afviewer.inference.aid_inputs import encoder_input
from afviewer.training.aids.autoencoder import Autoencoder

PUBLISHED_WINDOW = np.arange(-88, 88)  # 500 samples at 360 Hz
_BATCH, _BLOCK = 128, 50_000
_DETECTORS_WEIGHT, _ENTROPY_WEIGHT = 0.3, 0.1
_XI = 1e-5  # it needs double precision
_EPSILON = 0.3  # of the points' spread; the published 8 is in the units of raw windows
_LAMBDA, _MU = 0.1, 4.0  # IMSAT's weights: of the mutual information, and within it of evenness


def fit_patient_encoder(normal_views: Floats, latent: int = 2) -> Encoder:
    """Fit an autoencoder to sliding windows of one patient's normal ECG, and return its encoder."""
    torch.manual_seed(0)
    network, rng = Autoencoder(len(PUBLISHED_WINDOW), latent), np.random.default_rng(0)

    def loss() -> Tensor:
        places = rng.integers(len(normal_views), size=64), VIEW_MARGIN + SEGMENT * rng.random(64)
        windows = torch.from_numpy(encoder_input(normal_views, *places, PUBLISHED_WINDOW))
        return functional.mse_loss(network(windows)[1], windows)

    minimise(network, loss, steps=600, learning_rate=5e-3)

    def encode(windows: Floats) -> Floats:
        with torch.no_grad():
            return np.asarray(network.encoder(torch.from_numpy(windows)))

    return Encoder(PUBLISHED_WINDOW, encode)


def imsat(points: Floats, count: int) -> Ints:
    """Cluster points by IMSAT (information-maximising self-augmented training).

    The groups say as much as possible about the points, and no small nudge changes a point's group.
    """
    inputs, head = _standardised(points), _head(points, count)

    def loss() -> Tensor:
        batch = inputs[torch.randint(len(inputs), (_BATCH,))]
        probabilities = head(batch).softmax(dim=1)
        information = _MU * _entropy(probabilities.mean(dim=0)) - _entropy(probabilities).mean()
        return _roughness(head, batch, probabilities) - _LAMBDA * information

    minimise(head, loss, steps=300)
    return np.asarray(head(inputs).argmax(dim=1))


def vat(places: Places, examples: Ints, values: Ints, cancelled: Callable[[], bool]) -> Floats:
    """Return every place's probability of each value, learnt by virtual adversarial training.

    The detector's own answers are labels too, but together weigh less than the reader's.
    """
    points = places.points(slice(None))
    inputs, head = _standardised(points), _head(points, places.prior.shape[1])
    targets, known = torch.tensor(values, dtype=torch.long), inputs[examples]
    detected = torch.tensor(places.detected, dtype=torch.long)

    def loss() -> Tensor:
        if cancelled():
            raise Cancelled
        drawn = torch.randint(len(inputs), (_BATCH,))
        logits = head(inputs[drawn])
        probabilities = logits.softmax(dim=1)
        return (
            functional.cross_entropy(head(known), targets)
            + _DETECTORS_WEIGHT * functional.cross_entropy(logits, detected[drawn])
            + _roughness(head, inputs[drawn], probabilities)
            + _ENTROPY_WEIGHT * _entropy(probabilities).mean()
        )

    minimise(head, loss, steps=150)
    with torch.no_grad():
        blocks = [head(block).softmax(dim=1).float() for block in torch.split(inputs, _BLOCK)]
    return np.asarray(torch.cat(blocks))


NEURAL = Methods(fit_patient_encoder, Learner(vat, imsat))


def minimise(
    network: nn.Module, loss: Callable[[], Tensor], steps: int, learning_rate: float = 1e-2
) -> None:
    """Train a network in place with Adam, at a falling learning rate."""
    optimiser = torch.optim.Adam(network.parameters(), learning_rate)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.05, steps)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
    network.eval()


def _standardised(points: Floats) -> Tensor:
    inputs = torch.tensor(points, dtype=torch.float64)
    return (inputs - inputs.mean(dim=0)) / (inputs.var(dim=0, correction=0).mean().sqrt() + 1e-9)


def _head(points: Floats, outputs: int) -> nn.Module:
    torch.manual_seed(0)
    return nn.Sequential(nn.Linear(points.shape[1], 48), nn.ReLU(), nn.Linear(48, outputs)).double()


def _roughness(head: nn.Module, inputs: Tensor, probabilities: Tensor) -> Tensor:
    """Measure how much the answer changes under the nudge that changes it most."""

    def change(nudge: Tensor) -> Tensor:
        return functional.kl_div(
            head(inputs + nudge).log_softmax(dim=1), probabilities.detach(), reduction="batchmean"
        )

    probe = (_XI * functional.normalize(torch.randn_like(inputs))).requires_grad_()
    (worst,) = torch.autograd.grad(change(probe), probe)
    return change(_EPSILON * inputs.shape[1] ** 0.5 * functional.normalize(worst, eps=1e-100))


def _entropy(probabilities: Tensor) -> Tensor:
    return -(probabilities * (probabilities + 1e-12).log()).sum(dim=-1)
