"""What the fitting loop needs to know about a network."""

from pathlib import Path
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from torch import Tensor, nn
from torch.nn import functional

from afviewer.arrays import Floats

Batch = tuple[list[Floats], list[Floats]]  # inputs, targets


class Start(NamedTuple):
    """A network that goes on from earlier weights takes fewer and smaller steps, to forget less."""

    weights: Path
    share: float  # of the task's steps, and of its learning rate
    keeps_statistics: bool  # those of batch normalisation, which a few patients must not replace


class Task(Protocol):
    """A task is one network together with its examples, its loss and its schedule."""

    name: ClassVar[str]
    inputs: ClassVar[dict[str, str]]  # name to description, for the model's card
    outputs: ClassVar[dict[str, str]]
    steps: int
    learning_rate: float

    def network(self) -> nn.Module: ...
    def batch(self, rng: np.random.Generator) -> Batch: ...
    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor: ...


def allowed_loss(logits: Tensor, allowed: Tensor, wrong: float) -> Tensor:
    """Return the cross-entropy of the classes that a label allows, if some labels are wrong."""
    return -((logits.softmax(dim=-1) * allowed).sum(dim=-1) + wrong).log().mean()


def known_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """Return the binary cross-entropy where the target is not NaN. Each row counts the same."""
    known = targets.isfinite()
    losses = functional.binary_cross_entropy_with_logits(
        logits, targets.nan_to_num(), reduction="none"
    )
    return ((losses * known).sum(dim=-1) / known.sum(dim=-1).clamp(min=1)).mean()
