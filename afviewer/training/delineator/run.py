"""Trains the delineator on the records of a corpus that have wave marks."""

from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from afviewer.detection import Detector
from afviewer.errors import AfviewerError
from afviewer.records import open_recording
from afviewer.training.delineator.examples import marked_beats
from afviewer.training.delineator.task import DelineatorTask
from afviewer.training.plan import Plan
from afviewer.training.steps import fit_and_export


def train_delineator(plan: Plan, folder: Path) -> None:
    """Fit the delineator on median beats that are cut at the shipped detector's beats."""
    entries = [entry for entry in plan.train if Path(f"{entry.stem}.waves").exists()]
    records = []
    for entry in tqdm(entries, "reading", mininterval=5):
        recording = open_recording(entry.stem)
        if examples := marked_beats(entry.stem, recording, Detector.load().analyze(recording)):
            records.append(examples)
    if not records:
        raise AfviewerError(
            f"{folder}: nothing was trained, as no record has wave marks in a .waves file."
        )
    fit_and_export(DelineatorTask(records), replace(plan, train=entries), folder)
