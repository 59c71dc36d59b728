"""Trains the aids' networks."""

from pathlib import Path

from afviewer.inference.network import load_network
from afviewer.training.aids.autoencoder import EncoderTask
from afviewer.training.aids.spectral_tasks import EntropyTask, StftTask
from afviewer.training.datasets.records import TrainingRecord, with_detected_beats
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import Plan
from afviewer.training.recipes.subjects import Subjects
from afviewer.training.steps import check_rhythms, fit_and_export, load_training_records


def train_encoder(plan: Plan, folder: Path) -> None:
    """Fit the encoder that finds unusual beats, and write it into a folder."""
    fit_and_export(EncoderTask(_read(plan, folder)), plan, folder)


def train_spectral(plan: Plan, folder: Path, second: type[StftTask] = StftTask) -> None:
    """Fit the second opinion's two networks, and write them into a folder."""
    records = _read(plan, folder)
    simulated = Subjects(records, plan.constructed, plan.seed).simulated
    fit_and_export(EntropyTask(records, simulated), plan, folder)
    fit_and_export(second(records, simulated), plan, folder)
    amend_card(folder, second.name, hop=second.hop)


def _read(plan: Plan, folder: Path) -> list[TrainingRecord]:
    waves = load_network("waves", folder)
    records = [with_detected_beats(record, waves) for record in load_training_records(plan.train)]
    check_rhythms(records, folder)
    return records
