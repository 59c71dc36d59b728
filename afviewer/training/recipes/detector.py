"""Trains the detector anew, or adapts it."""

import shutil
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from afviewer.arrays import Ints
from afviewer.detection.models import Models
from afviewer.dsp.grid import segment_edges
from afviewer.dsp.viterbi import count_transitions
from afviewer.errors import AfviewerError
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.inference.network import Network, shipped_folder
from afviewer.labels import BeatClass
from afviewer.training.datasets.records import TrainingRecord, screened
from afviewer.training.datasets.series import Series
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import Plan
from afviewer.training.recipes.atria import AtriaTask
from afviewer.training.recipes.beats import BeatsTask, beats_of
from afviewer.training.recipes.context import ContextTask
from afviewer.training.recipes.rhythm import RhythmTask
from afviewer.training.recipes.rhythm_examples import witness
from afviewer.training.recipes.screen import ScreenTask
from afviewer.training.recipes.stage_a import StageATask
from afviewer.training.recipes.stage_b import StageBTask
from afviewer.training.steps import check_rhythms, fit_and_export, load_training_records
from afviewer.training.synthesis.af import rebuild
from afviewer.training.synthesis.atria import atrial_rhythms

_HIGHEST_ORDER = 4


def adapt_detector(plan: Plan, folder: Path) -> None:
    """Stages A and B go on learning. A few reviews are too little for the other networks."""
    assert plan.start
    earlier, rng = Models.load(plan.start), np.random.default_rng(plan.seed)
    if plan.start.resolve() == folder.resolve():
        raise AfviewerError(
            f"{folder}: the models to start from would be replaced. Give another --out."
        )
    for name in {field.name for field in fields(Models)} - {StageATask.name, StageBTask.name}:
        _copy(name, plan.start, folder)
    records = [screened(s, earlier.screen) for s in load_training_records(plan.train)]
    check_rhythms(records, folder)
    rebuilt = rebuild(records, plan.constructed, rng)
    fit_and_export(StageATask(records, rebuilt), plan, folder)
    fit_and_export(StageBTask(records, rebuilt), plan, folder)
    amend_card(folder, StageATask.name, transitions=earlier.stage_a.card["transitions"])


def train_detector(plan: Plan, folder: Path) -> None:
    """Each network learns from what the ones before it find. Finished ones are not fitted again."""
    records = load_training_records(plan.train)
    check_rhythms(records, folder)
    rebuilt = rebuild(records, plan.constructed // 4, np.random.default_rng(plan.seed))
    fit_and_export(ScreenTask(records, rebuilt.steady), plan, folder)
    train_beats(records, plan, folder)
    screen = Network(folder, ScreenTask.name)
    records = [screened(record, screen) for record in records]
    train_witnesses(records, plan, folder)
    train_rhythm(records, plan, folder)


def train_beats(records: list[TrainingRecord], plan: Plan, folder: Path) -> None:
    """A corpus with rhythm labels alone cannot teach beat classes, and keeps the shipped ones."""
    if not any(record.count_of(BeatClass.VENTRICULAR).any() for record in records):
        _copy(BeatsTask.name, shipped_folder(), folder)
        return
    screen, rng = Network(folder, ScreenTask.name), np.random.default_rng(plan.seed)
    fit_and_export(BeatsTask(*beats_of(records, screen, rng)), plan, folder)


def train_witnesses(records: list[TrainingRecord], plan: Plan, folder: Path) -> None:
    """The networks whose opinions the rhythm network weighs, on screened records."""
    run = partial(fit_and_export, plan=plan, folder=folder)
    rng = partial(np.random.default_rng, plan.seed)
    check_rhythms(records, folder)
    rebuilt = rebuild(records, plan.constructed, rng())
    run(AtriaTask(records, rebuilt, atrial_rhythms(records, 2 * plan.constructed, rng())))
    run(StageATask(records, rebuilt))
    run(StageBTask(records, rebuilt))

    annotated = [(entry, entry.reference()) for entry in tqdm(plan.days, "reading", mininterval=5)]
    days = [Series(e.source, e.subject, found.beats_s, found) for e, found in annotated]
    detected = [Series(s.source, s.subject, s.beats_s, s.reference) for s in records]
    run(ContextTask(days, [series for series in detected if len(series.beats_s) > 5]))
    amend_card(folder, StageATask.name, transitions=transitions(days + detected).tolist())


def train_rhythm(records: list[TrainingRecord], plan: Plan, folder: Path) -> None:
    rng = np.random.default_rng(plan.seed)
    witnessed = witness(records, plan.constructed, Models.load(folder), rng)
    if any(record.labelled().any() for records in witnessed for record in records):
        fit_and_export(RhythmTask(*witnessed), replace(plan, effort=1), folder)  # it is quick
    else:  # a screen that was trained for only a few steps finds no beats
        _copy(RhythmTask.name, shipped_folder(), folder)


def _copy(name: str, source: Path, folder: Path) -> None:
    for path in source.glob(f"{name}.*"):
        shutil.copyfile(path, folder / path.name)


def transitions(series: Sequence[Series]) -> Ints:
    """For the published cascade: counts of runs of segments without AF (0) and with it (1)."""
    timelines = (each.reference.rhythm for each in series)
    rhythms = (timeline.prevailing(segment_edges(timeline.edges_s[-1])) for timeline in timelines)
    states = (np.select([each == Rhythm.AF, np.isin(each, NOT_AF)], [1, 0], -1) for each in rhythms)
    return count_transitions(states, 2, _HIGHEST_ORDER)
