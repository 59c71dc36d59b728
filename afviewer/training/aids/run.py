"""Trains the aids' networks."""

from pathlib import Path

import numpy as np

from afviewer.detection.models import load_network
from afviewer.training.aids.autoencoder import EncoderTask
from afviewer.training.aids.spectral_tasks import EntropyTask, StftTask
from afviewer.training.data.constructed_af import rebuild
from afviewer.training.data.constructed_sinus import patterned
from afviewer.training.data.records import Specimen, screened
from afviewer.training.detector.screen_task import ScreenTask
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import Plan
from afviewer.training.steps import check_rhythms, fit_and_export, load_specimens


def train_encoder(plan: Plan, folder: Path) -> None:
    fit_and_export(EncoderTask(_screened(plan, folder)), plan, folder)


def train_spectral(plan: Plan, folder: Path, second: type[StftTask] = StftTask) -> None:
    specimens = _screened(plan, folder)
    count = plan.constructed
    rebuilt = rebuild(specimens, count, np.random.default_rng(plan.seed))
    fit_and_export(EntropyTask(specimens, rebuilt), plan, folder)
    # The detector has the RR context against patterned irregularity; this has only these examples.
    mimics = patterned(specimens, count, np.random.default_rng(plan.seed))
    fit_and_export(second(specimens, rebuilt, mimics), plan, folder)
    amend_card(folder, second.name, hop=second.hop)


def _screened(plan: Plan, folder: Path) -> list[Specimen]:
    screen = load_network(ScreenTask.name, folder)
    specimens = [screened(specimen, screen) for specimen in load_specimens(plan.train)]
    check_rhythms(specimens, folder)
    return specimens
