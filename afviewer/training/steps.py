"""The steps that the runs of the detector and of the aids share."""

from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from afviewer.errors import AfviewerError
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.training.aids.autoencoder import Autoencoder
from afviewer.training.datasets.records import TrainingRecord, load_training_record
from afviewer.training.fitting import fit, validation_loss
from afviewer.training.networks.stages import StageA
from afviewer.training.onnx_export import export, export_gradient
from afviewer.training.plan import Plan
from afviewer.training.task import Task

_VALIDATION_BATCHES = 40


def fit_and_export(task: Task, plan: Plan, folder: Path, on_valid: Task | None = None) -> None:
    """Fit a network and write its files. `on_valid` is the same task on the subjects held aside."""
    provenance, checkpoint = plan.provenance(task), folder / "checkpoints" / f"{task.name}.pt"
    start, steps = plan.start_of(task), provenance["steps"]
    rng, count = np.random.default_rng(0), min(_VALIDATION_BATCHES, steps)
    validation = [on_valid.batch(rng) for _ in range(count)] if on_valid else []
    network = fit(task, steps, plan.seed, checkpoint, str(provenance), start, validation)
    provenance |= {"torch": torch.__version__}
    if validation:
        provenance["validation_loss"] = round(validation_loss(task, network, validation), 3)
    export(
        task, network.encoder if isinstance(network, Autoencoder) else network, folder, provenance
    )
    if isinstance(network, StageA):
        inputs, _ = task.batch(np.random.default_rng(0))
        export_gradient(task, network, inputs, folder, f"{task.name}_gradient", provenance)


def load_training_records(entries: list[Entry]) -> list[TrainingRecord]:
    """Read records of the corpus, and show the progress."""
    return [load_training_record(entry) for entry in tqdm(entries, "reading", mininterval=5)]


def check_rhythms(records: list[TrainingRecord], folder: Path) -> None:
    """Raise AfviewerError unless the records hold both readable AF and another rhythm."""
    for name, rhythms in (("AF", [Rhythm.AF]), ("a rhythm other than AF", list(NOT_AF))):
        if not any(s.usable_segments_of(rhythms).any() for s in records):
            raise AfviewerError(
                f"{folder}: nothing was trained, as no record has 10 s of readable {name}."
            )


def has_af_and_other(records: list[TrainingRecord]) -> bool:
    """Say whether some records hold both readable AF and a readable rhythm that is not AF."""
    return all(
        any(r.usable_segments_of(rhythms).any() for r in records)
        for rhythms in ([Rhythm.AF], NOT_AF)
    )
