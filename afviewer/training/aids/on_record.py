"""The published ways to fit something to one recording: an autoencoder, IMSAT, and VAT."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.arrays import Floats, Ints
from afviewer.assist.methods import Encoder, Methods
from afviewer.dsp.grid import SEGMENT, VIEW_MARGIN
from afviewer.inference.aid_inputs import encoder_input
from afviewer.training.aids.autoencoder import Autoencoder

PUBLISHED_WINDOW = np.arange(-88, 88)  # 500 samples at 360 Hz
_BATCH = 128
_XI = 1e-5  # it needs double precision
_EPSILON = 0.3  # of the points' spread; the published 8 is in the units of raw windows
_LAMBDA, _MU = 0.1, 4.0  # IMSAT's weights: of the mutual information, and within it of evenness


def own_encoder(normal_views: Floats, latent: int = 2) -> Encoder:
    """An autoencoder of the patient's own sliding windows."""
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
    """Groups that say the most about the points, and that no small nudge of a point changes."""
    x, head = _standardised(points), _head(points, count)

    def loss() -> Tensor:
        batch = x[torch.randint(len(x), (_BATCH,))]
        p = head(batch).softmax(dim=1)
        information = _MU * _entropy(p.mean(dim=0)) - _entropy(p).mean()
        return _roughness(head, batch, p) - _LAMBDA * information

    minimise(head, loss, steps=300)
    return np.asarray(head(x).argmax(dim=1))


def vat(points: Floats, classes: Ints, weights: Floats, unlabelled: float = 1.0) -> Floats:
    """Virtual adversarial training with entropy minimisation, each of the weight `unlabelled`."""
    x, head = _standardised(points), _head(points, int(classes.max()) + 1)
    targets, odds = torch.tensor(classes, dtype=torch.long), torch.tensor(weights)

    def loss() -> Tensor:
        known = torch.multinomial(odds, _BATCH, replacement=True)
        batch = x[torch.randint(len(x), (_BATCH,))]
        p = head(batch).softmax(dim=1)
        unsupervised = _roughness(head, batch, p) + 0.3 * _entropy(p).mean()
        return functional.cross_entropy(head(x[known]), targets[known]) + unlabelled * unsupervised

    minimise(head, loss, steps=150)
    return np.asarray(head(x).softmax(dim=1).detach())


NEURAL = Methods(own_encoder, imsat, vat)


def minimise(
    network: nn.Module, loss: Callable[[], Tensor], steps: int, learning_rate: float = 1e-2
) -> None:
    optimiser = torch.optim.Adam(network.parameters(), learning_rate)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.05, steps)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
    network.eval()


def _standardised(points: Floats) -> Tensor:
    x = torch.tensor(points, dtype=torch.float64)
    return (x - x.mean(dim=0)) / (x.var(dim=0, correction=0).mean().sqrt() + 1e-9)


def _head(points: Floats, outputs: int) -> nn.Module:
    torch.manual_seed(0)
    return nn.Sequential(nn.Linear(points.shape[1], 48), nn.ReLU(), nn.Linear(48, outputs)).double()


def _roughness(head: nn.Module, x: Tensor, p: Tensor) -> Tensor:
    """How much the answer changes under the nudge that changes it most."""

    def change(nudge: Tensor) -> Tensor:
        return functional.kl_div(
            head(x + nudge).log_softmax(dim=1), p.detach(), reduction="batchmean"
        )

    probe = (_XI * functional.normalize(torch.randn_like(x))).requires_grad_()
    (worst,) = torch.autograd.grad(change(probe), probe)
    return change(_EPSILON * x.shape[1] ** 0.5 * functional.normalize(worst, eps=1e-100))


def _entropy(p: Tensor) -> Tensor:
    return -(p * (p + 1e-12).log()).sum(dim=-1)
