"""Trains the aids' networks."""

from pathlib import Path

import numpy as np

from afviewer.inference.network import load_network
from afviewer.training.aids.autoencoder import EncoderTask
from afviewer.training.aids.spectral_tasks import EntropyTask, StftTask
from afviewer.training.datasets.records import TrainingRecord, screened
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import Plan
from afviewer.training.recipes.screen import ScreenTask
from afviewer.training.steps import check_rhythms, fit_and_export, load_training_records
from afviewer.training.synthesis.af import rebuild
from afviewer.training.synthesis.sinus import patterned


def train_encoder(plan: Plan, folder: Path) -> None:
    """Fit the encoder that finds unusual beats, and write it into a folder."""
    fit_and_export(EncoderTask(_screened(plan, folder)), plan, folder)


def train_spectral(plan: Plan, folder: Path, second: type[StftTask] = StftTask) -> None:
    """Fit the second opinion's two networks, and write them into a folder."""
    records = _screened(plan, folder)
    count = plan.constructed
    rebuilt = rebuild(records, count, np.random.default_rng(plan.seed))
    fit_and_export(EntropyTask(records, rebuilt), plan, folder)
    # The detector has the RR context against patterned irregularity; this has only these examples.
    mimics = patterned(records, count, np.random.default_rng(plan.seed))
    fit_and_export(second(records, rebuilt, mimics), plan, folder)
    amend_card(folder, second.name, hop=second.hop)


def _screened(plan: Plan, folder: Path) -> list[TrainingRecord]:
    screen = load_network(ScreenTask.name, folder)
    records = [screened(record, screen) for record in load_training_records(plan.train)]
    check_rhythms(records, folder)
    return records
