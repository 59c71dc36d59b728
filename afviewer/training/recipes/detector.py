"""Trains the detector anew, or adapts it."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Self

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
from afviewer.training.datasets.records import TrainingRecord, with_detected_beats
from afviewer.training.datasets.series import Series
from afviewer.training.onnx_export import amend_card
from afviewer.training.plan import Plan, provenance_of_records
from afviewer.training.recipes.beats import BeatsTask, beats_of
from afviewer.training.recipes.context import ContextTask
from afviewer.training.recipes.decoder import decoder_examples, fit_decoder, write_decoder
from afviewer.training.recipes.residual import ResidualTask
from afviewer.training.recipes.stage_a import StageATask
from afviewer.training.recipes.stage_b import StageBTask
from afviewer.training.recipes.subjects import Subjects
from afviewer.training.recipes.waves import WavesTask
from afviewer.training.steps import (
    check_rhythms,
    fit_and_export,
    has_af_and_other,
    load_training_records,
)
from afviewer.training.task import Task

_HIGHEST_ORDER = 4
_ON_SEGMENTS = (ResidualTask, StageATask, StageBTask)


@dataclass(frozen=True)
class DetectorTraining:
    """Each model learns from what the ones before it find. Finished ones are not fitted again."""

    plan: Plan
    folder: Path
    train: Subjects
    valid: Subjects

    @classmethod
    def of(cls, plan: Plan, folder: Path) -> Self:
        """Read the plan's records. Raises AfviewerError if they cannot teach AF."""
        train = load_training_records(plan.train)
        check_rhythms(train, folder)
        noise = [
            record
            for record in train
            if (record.rhythms == Rhythm.NOISE).all() and record.duration_s > 600
        ]
        valid = load_training_records(plan.valid) + noise
        subjects = (
            Subjects(train, plan.constructed, plan.seed),
            Subjects(valid, plan.constructed // 4, plan.seed),
        )
        return cls(plan, folder, *subjects)

    def run(self) -> None:
        """Fit the plan's models, in the order in which they need each other."""
        steps: dict[str, Callable[[], None]] = {
            WavesTask.name: self.fit_waves,
            BeatsTask.name: self.fit_beats,
            **{task.name: partial(self.fit_on_segments, task) for task in _ON_SEGMENTS},
            ContextTask.name: self.fit_context,
            "decoder": self.fit_decoder,
        }
        if self.plan.only:
            _copy_others(self.plan.only, self.plan.start or shipped_folder(), self.folder)
        for name, step in steps.items():
            if name in (self.plan.only or steps):
                step()

    def fit_waves(self) -> None:
        """Fit the wave network."""
        self._fit(WavesTask)

    def fit_beats(self) -> None:
        """Fit the beat network. A corpus without annotated PVCs keeps the shipped one."""
        if not _has_pvcs(self.train.records):
            _copy(BeatsTask.name, shipped_folder(), self.folder)
            return
        waves = Network(self.folder, WavesTask.name)
        self._fit(
            lambda of: BeatsTask(*beats_of(of.records, of.library, of.constructed, waves, of.rng()))
        )

    def fit_on_segments(self, task: type[ResidualTask | StageATask | StageBTask]) -> None:
        """Fit a network that reads a segment's rhythm."""
        self._fit(lambda of: task(self._detected[of], of.simulated))
        if task is StageATask:
            counts = transitions(self._days + self._series(self.train))
            amend_card(self.folder, task.name, transitions=counts.tolist())

    def fit_context(self) -> None:
        """Fit the network that reads the RR intervals."""

        def task_on(of: Subjects) -> Task:
            long_enough = [series for series in self._series(of) if len(series.beats_s) > 5]
            return ContextTask(self._days if of is self.train else [], long_enough)

        self._fit(task_on)

    def fit_decoder(self) -> None:
        """Fit the decoder. Unless `valid` has AF, flutter and neither, the shipped one stays."""
        _copy("decoder", shipped_folder(), self.folder)
        valid, models = self.valid, Models.load(self.folder)
        examples = decoder_examples(
            valid.records, valid.library, valid.constructed, models, valid.rng()
        )
        if (weights := fit_decoder(examples)) is not None:
            write_decoder(weights, self.folder, provenance_of_records(self.plan.valid))

    @cached_property
    def _detected(self) -> dict[Subjects, list[TrainingRecord]]:
        """These are the records with the beats that the wave network finds."""
        waves, records = Network(self.folder, WavesTask.name), {}
        for of in (self.train, self.valid):
            found = [with_detected_beats(record, waves) for record in of.records]
            # A wave network that was trained for only a few steps finds no beats.
            records[of] = found if has_af_and_other(found) else of.records
        return records

    @cached_property
    def _days(self) -> list[Series]:
        annotated = [(e, e.reference()) for e in tqdm(self.plan.days, "reading", mininterval=5)]
        return [Series(e.source, e.subject, found.beats_s, found) for e, found in annotated]

    def _series(self, of: Subjects) -> list[Series]:
        return [Series(r.source, r.subject, r.beats_s, r.reference) for r in self._detected[of]]

    def _fit(self, task_on: Callable[[Subjects], Task]) -> None:
        on_valid = task_on(self.valid) if has_af_and_other(self.valid.records) else None
        fit_and_export(task_on(self.train), self.plan, self.folder, on_valid)


def train_detector(plan: Plan, folder: Path) -> None:
    """Train the detector's models, or those of them that the plan names."""
    DetectorTraining.of(plan, folder).run()


def adapt_detector(plan: Plan, folder: Path) -> None:
    """Let stages A and B go on learning. A few reviews are too little for the other models."""
    assert plan.start
    earlier = Models.load(plan.start)
    _copy_others((StageATask.name, StageBTask.name), plan.start, folder)
    records = [with_detected_beats(r, earlier.waves) for r in load_training_records(plan.train)]
    check_rhythms(records, folder)
    simulated = Subjects(records, plan.constructed, plan.seed).simulated
    fit_and_export(StageATask(records, simulated), plan, folder)
    fit_and_export(StageBTask(records, simulated), plan, folder)
    amend_card(folder, StageATask.name, transitions=earlier.stage_a.card["transitions"])


def transitions(series: Sequence[Series]) -> Ints:
    """Count the runs of segments without AF (0) and with it (1), for the published cascade."""
    timelines = (each.reference.rhythm for each in series)
    rhythms = (timeline.prevailing(segment_edges(timeline.edges_s[-1])) for timeline in timelines)
    states = (np.select([each == Rhythm.AF, np.isin(each, NOT_AF)], [1, 0], -1) for each in rhythms)
    return count_transitions(states, 2, _HIGHEST_ORDER)


def _has_pvcs(records: Sequence[TrainingRecord]) -> bool:
    return any(record.count_of(BeatClass.VENTRICULAR).any() for record in records)


def _copy_others(fitted: Sequence[str], start: Path, folder: Path) -> None:
    if start.resolve() == folder.resolve():
        raise AfviewerError(
            f"{folder}: the models to start from would be replaced. Give another --out."
        )
    for name, source in Models.folders(start).items():
        if name not in fitted:
            _copy(name, source, folder)


def _copy(name: str, source: Path, folder: Path) -> None:
    for path in source.glob(f"{name}.*"):
        shutil.copyfile(path, folder / path.name)
