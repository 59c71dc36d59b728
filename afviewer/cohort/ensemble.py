"""Runs a cohort's five fitted networks as one ensemble, with ONNX Runtime."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import numpy as np

from afviewer.arrays import Floats, sigmoid
from afviewer.cohort.signals import stem_stride
from afviewer.errors import ModelError, cause
from afviewer.files import replaced_atomically
from afviewer.inference.gradcam import grad_cam
from afviewer.inference.network import Network

ENSEMBLE_METHODS = ("mean", "vote")
CARD = "cohort.json"
_BLOCKS_STRIDE = 16


@dataclass(frozen=True, slots=True)
class Prediction:
    """Holds the ensemble's answer for one ECG, and the heat map that explains it."""

    score: float  # the members' mean probability, or the share of them that say yes
    members: Floats
    heat: Floats  # (leads, time) from 0 to 1: what spoke for the answer

    @property
    def answer(self) -> bool:
        """Tell whether the ensemble predicts the outcome."""
        return self.score > 0.5


@dataclass(frozen=True, slots=True)
class Card:
    """Describes a saved ensemble: its input, how its members are combined, and which they are."""

    leads: list[str]
    fs: int
    joining: str
    members: dict[str, str]  # name to hash, so that a half-replaced ensemble is never used


@dataclass(frozen=True, slots=True)
class Ensemble:
    """Holds one network for each fold, and combines their answers."""

    card: Card
    members: list[Network]

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Load the ensemble in a folder, and check its networks against its card.

        Raises ModelError.
        """
        try:
            card = Card(**json.loads((folder / CARD).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise ModelError(
                f"{folder / CARD}: {cause(error)[:120]}. "
                "Give a folder that `afviewer cohort train` has finished."
            ) from error
        members = [Network(folder, name) for name in card.members]
        if [member.sha256 for member in members] != list(card.members.values()):
            raise ModelError(f"{folder}: its models are not those of its {CARD}. Train it again.")
        return cls(card, members)

    def save(self, folder: Path) -> None:
        """Write the card, which makes the networks in a folder an ensemble."""
        with replaced_atomically(folder / CARD) as draft:
            draft.write_text(json.dumps(asdict(self.card), indent=1) + "\n")

    def predict(self, signals: Floats) -> Prediction:
        """Score one ECG of shape (leads, time), and explain the answer by Grad-CAM++."""
        outputs = [member(signals[None]) for member in self.members]
        members = sigmoid([logit[0] for logit, _, _ in outputs])
        score = combine_members(members, self.card.joining)
        sign, length = 1 if score > 0.5 else -1, signals.shape[1]
        step = _BLOCKS_STRIDE * stem_stride(self.card.fs)
        maps = [
            grad_cam(features[0], sign * gradient[0], length, step)
            for _, features, gradient in outputs
        ]
        heat = np.mean(maps, axis=0)
        return Prediction(score, members, (heat - heat.min()) / (np.ptp(heat) or 1))


def combine_members(members: Floats, joining: str) -> float:
    """Combine the members' probabilities into one score, by their mean or by a vote."""
    return float(np.mean(members > 0.5 if joining == "vote" else members))
