"""A whole training run: from a corpus to a folder of models."""

from pathlib import Path

from afviewer.errors import AfviewerError, cause
from afviewer.training.aids.run import train_encoder, train_spectral
from afviewer.training.delineator.run import train_delineator
from afviewer.training.plan import Plan
from afviewer.training.recipes.detector import adapt_detector, train_detector


def train(plan: Plan, folder: Path, part: str = "detector") -> None:
    """Write one part's networks into a folder, going on from any checkpoints in it."""
    detector = adapt_detector if plan.is_adapting else train_detector
    try:
        (folder / "checkpoints").mkdir(parents=True, exist_ok=True)
        {
            "detector": detector,
            "encoder": train_encoder,
            "spectral": train_spectral,
            "delineator": train_delineator,
        }[part](plan, folder)
    except OSError as error:
        raise AfviewerError(f"{error.filename or folder}: {cause(error)}.") from error
