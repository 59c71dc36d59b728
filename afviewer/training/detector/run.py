"""Trains the detector anew, or adapts it."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from afviewer.detection.models import Models, Network
from afviewer.errors import AfviewerError
from afviewer.training.data.constructed_af import rebuild
from afviewer.training.data.records import screened
from afviewer.training.data.series import Series
from afviewer.training.detector.beats_task import BeatsTask, beats_of
from afviewer.training.detector.calibration import calibrate_a, calibrate_b, transitions
from afviewer.training.detector.context_task import ContextTask
from afviewer.training.detector.screen_task import ScreenTask
from afviewer.training.detector.stage_a_task import StageATask
from afviewer.training.detector.stage_b_task import StageBTask
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import ADAPTING_SHORTER, CONSTRUCTED, Plan
from afviewer.training.steps import check_rhythms, fit_and_export, load_specimens


def adapt_detector(plan: Plan, folder: Path) -> None:
    """Reviews say nothing of beats or signal quality, so the other two networks are kept."""
    assert plan.start
    earlier, rng = Models.load(plan.start), np.random.default_rng(plan.seed)
    if plan.start.resolve() == folder.resolve():
        raise AfviewerError(
            f"{folder}: the models to start from would be replaced. Give another --out."
        )
    for name in (ScreenTask.name, BeatsTask.name, ContextTask.name):
        for path in plan.start.glob(f"{name}.*"):
            shutil.copyfile(path, folder / path.name)
    specimens, valid = (
        [screened(s, earlier.screen) for s in load_specimens(part)]
        for part in (plan.train, plan.valid)
    )
    check_rhythms(specimens, folder)
    rebuilt = rebuild(
        specimens, min(CONSTRUCTED // ADAPTING_SHORTER, plan.steps or CONSTRUCTED), rng
    )
    fit_and_export(StageATask(specimens, rebuilt), plan, folder)
    fit_and_export(StageBTask(specimens, rebuilt), plan, folder)
    calibration = calibrate_a(valid, Models.load(folder), earlier.stage_a.card["calibration"])
    amend_card(
        folder,
        StageATask.name,
        calibration=calibration,
        transitions=earlier.stage_a.card["transitions"],
    )
    amend_card(folder, StageBTask.name, calibration=earlier.stage_b.card["calibration"])


def train_detector(plan: Plan, folder: Path) -> None:
    run = partial(fit_and_export, plan=plan, folder=folder)
    rng = np.random.default_rng(plan.seed)
    constructed = min(CONSTRUCTED, plan.steps or CONSTRUCTED)
    specimens = load_specimens(plan.train)
    check_rhythms(specimens, folder)
    run(ScreenTask(specimens, rebuild(specimens, constructed // 5, rng).steady))

    screen = Network(folder, ScreenTask.name)
    run(BeatsTask(*beats_of(specimens, screen, rng)))
    specimens = [screened(specimen, screen) for specimen in specimens]
    check_rhythms(specimens, folder)
    rebuilt = rebuild(specimens, constructed, rng)
    run(StageATask(specimens, rebuilt))
    run(StageBTask(specimens, rebuilt))

    annotated = [(entry, entry.reference()) for entry in tqdm(plan.days, "reading", mininterval=5)]
    days = [Series(e.source, e.subject, found.beats_s, found) for e, found in annotated]
    detected = [Series(s.source, s.subject, s.beats_s, s.reference) for s in specimens]
    run(ContextTask(days, [series for series in detected if len(series.beats_s) > 5]))

    models, valid = Models.load(folder), [screened(s, screen) for s in load_specimens(plan.valid)]
    counts = transitions([series.reference for series in days + detected])
    amend_card(
        folder, StageATask.name, calibration=calibrate_a(valid, models), transitions=counts.tolist()
    )
    amend_card(
        folder,
        StageBTask.name,
        calibration=calibrate_b(rebuild(valid, constructed // 8, rng).steady, models),
    )
