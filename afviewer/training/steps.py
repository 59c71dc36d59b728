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
from afviewer.training.fitting import fit
from afviewer.training.networks.stages import StageA
from afviewer.training.onnx_export import export, export_gradient
from afviewer.training.plan import Plan
from afviewer.training.task import Task


def fit_and_export(task: Task, plan: Plan, folder: Path) -> None:
    provenance, checkpoint = plan.provenance(task), folder / "checkpoints" / f"{task.name}.pt"
    start = plan.start and plan.start / f"{task.name}.npz"
    network = fit(task, provenance["steps"], plan.seed, checkpoint, str(provenance), start)
    provenance |= {"torch": torch.__version__}
    export(
        task, network.encoder if isinstance(network, Autoencoder) else network, folder, provenance
    )
    if isinstance(network, StageA):
        inputs, _ = task.batch(np.random.default_rng(0))
        export_gradient(task, network, inputs, folder, f"{task.name}_gradient", provenance)


def load_training_records(entries: list[Entry]) -> list[TrainingRecord]:
    return [load_training_record(entry) for entry in tqdm(entries, "reading", mininterval=5)]


def check_rhythms(records: list[TrainingRecord], folder: Path) -> None:
    for name, rhythms in (("AF", [Rhythm.AF]), ("a rhythm other than AF", list(NOT_AF))):
        if not any(s.holds(rhythms).any() for s in records):
            raise AfviewerError(
                f"{folder}: nothing was trained, as no record has 10 s of readable {name}."
            )
