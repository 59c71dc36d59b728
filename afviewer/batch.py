"""Analyses recordings without a window, one at a time or many in parallel."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path

import numpy as np

from afviewer.analysis import Source, recipe_hash
from afviewer.api import Review
from afviewer.assist.second_opinion import second_opinion
from afviewer.assist.unusual.scoring import find_unusual
from afviewer.detection import Detector
from afviewer.errors import AfviewerError, Cancelled, ReviewError, cause
from afviewer.export import FORMATS, export
from afviewer.export.options import ExportOptions
from afviewer.findings import notes
from afviewer.findings.families import by_gravity
from afviewer.findings.worklist import worklist
from afviewer.heap import release_free_memory
from afviewer.inference.chunks import RunOptions
from afviewer.locating.identity import reopen_source
from afviewer.locating.locations import ReviewLocation, locate_review
from afviewer.locating.opening import open_with_saved_choices
from afviewer.measurements.summary import Summary
from afviewer.records import Recording, open_joined
from afviewer.records.parts import are_surely_one, group_parts
from afviewer.records.patient import Patient
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
from afviewer.review.storage.signposts import is_kept_elsewhere
from afviewer.review.tables import Table
from afviewer.wording import DAY_S


@dataclass(frozen=True, slots=True)
class Task:
    """A task says what a batch does with each recording."""

    out: Path | None = None
    leads: list[str] | None = None
    fs: float | None = None
    models: Path | None = None
    exports: Sequence[str] = ()
    options: ExportOptions = field(default_factory=ExportOptions)
    threads: int | None = None
    unusual: bool = False  # this and the next add a column to the exported segments
    second_opinion: bool = False
    renew: bool = True  # an analysis by other models or of other leads
    limits: Mapping[str, float] = field(default_factory=dict)  # to set, by their names
    parts: Mapping[Path, Sequence[Path]] = field(default_factory=dict)  # to join, by the first


class ReviewStage(StrEnum):
    """A stage says how far a recording's review has come, as the summary table words it."""

    NOT_ANALYSED = "not analysed"
    FAILED = "failed"
    UNREVIEWED = "unreviewed"
    IN_REVIEW = "in review"
    PRE_READ = "pre-read"
    REOPENED = "reopened"
    SIGNED = "signed"

    @classmethod
    def of(cls, state: State) -> "ReviewStage":
        """Return the stage of an analysed review."""
        if state.last_signature:
            return cls.SIGNED if state.signature else cls.REOPENED
        if state.pre_read:
            return cls.PRE_READ
        actions = {edit.changes[0].action for edit in state.in_force}
        return cls.IN_REVIEW if actions - {Action.SET, Action.PATIENT} else cls.UNREVIEWED


_UNTOUCHED = (ReviewStage.NOT_ANALYSED, ReviewStage.UNREVIEWED, ReviewStage.FAILED)


@dataclass(frozen=True, slots=True)
class Outcome:
    """An outcome sums up one recording for a batch's output and for the folder list."""

    path: Path
    review_path: Path | None = None
    exports: tuple[Path, ...] = ()
    summary: Summary | None = None  # None until it is analysed
    status: ReviewStage = ReviewStage.NOT_ANALYSED
    open_flags: int = 0
    open_urgent: int = 0
    gravest: tuple[float, ...] = (np.inf,)  # the gravity of the gravest urgent finding that waits
    patient: Patient = field(default_factory=Patient)
    start: datetime | None = None
    duration_s: float = 0.0
    synthetic: bool = False
    is_kept_elsewhere: bool = False  # its review is where colleagues do not find it
    skipped: bool = False  # as it was analysed already
    warnings: tuple[str, ...] = ()
    error: str = ""

    @property
    def urgency(self) -> tuple[object, ...]:
        """Return a sort key that puts the most urgent first, and what is signed last."""
        summary = self.summary
        by_af = (-bool(summary.regular_stretches), -(summary.burden or 0)) if summary else (0, 0)
        return (
            self.status is ReviewStage.SIGNED and not (self.open_urgent or self.open_flags),
            self.gravest,
            -bool(self.open_flags),
            *by_af,
            not self.error,
            self.path,
        )


def split_holters(paths: Sequence[Path]) -> dict[Path, tuple[Path, ...]]:
    """Group the files of each split Holter, unless a reader has worked on one of them alone."""

    def is_worked_on(path: Path) -> bool:
        return saved_outcome(path).status not in _UNTOUCHED

    groups = (parts for parts in group_parts(paths).values() if parts[1:] and are_surely_one(parts))
    return {parts[0]: parts for parts in groups if not any(map(is_worked_on, parts))}


def saved_outcome(path: Path, parts: Sequence[Path] = ()) -> Outcome:
    """Return a recording's outcome from its saved review, without analysing or writing."""
    try:
        recording = open_joined(parts) if parts else open_with_saved_choices(path)
        place = locate_review(recording, tidy=False)
    except AfviewerError as error:
        return Outcome(path, status=ReviewStage.FAILED, error=str(error))
    done = place.review and place.review.state.analysis.complete
    return (
        _outcome(recording, place.path, place.review.state)
        if place.review and done
        else Outcome(
            path, patient=recording.patient, start=recording.start, duration_s=recording.duration_s
        )
    )


def process(
    path: Path,
    task: Task,
    progress: Callable[[float], object] = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Analyse one recording under the edits that its review holds, and save and export it.

    A failure is reported in the outcome. Only `Cancelled` is raised.
    """
    outcome = Outcome(path, status=ReviewStage.FAILED)
    run_options = RunOptions(progress, cancelled, task.threads)
    try:
        if path in task.parts:
            recording = open_joined(task.parts[path], task.leads, task.fs)
        else:
            recording = open_with_saved_choices(path, task.leads, task.fs, task.out)
        detector, place = Detector.load(task.models), locate_review(recording, task.out)
        if place.last_good_copy:  # at once, since the analysis may be interrupted
            place.add(place.last_good_copy)
            place.last_good_copy.save(place.path)
            place.note("The edits in that copy were restored.")
        warnings = (*(f"{path}: {warning}" for warning in recording.warnings), *place.notes)
        outcome, review = replace(outcome, warnings=warnings), place.review
        if review and review.state.log and not task.leads:  # stay with the leads that were reviewed
            leads = review.state.analysis.source.leads
            chosen = reopen_source(replace(Source.of(recording), leads=leads), path)
            recording = replace(chosen, reader_warnings=recording.reader_warnings)
        if not (skipped := bool(review and _is_current(review.state, recording, detector, task))):
            analysis = detector.analyze(recording, run_options)
            if recording.duration_s > DAY_S:  # saving weeks takes much memory of its own
                release_free_memory()
            review = review or Review(analysis)
            signed = review.state.signature
            review.set_analysis(analysis)
            if signed and not review.state.signature:
                warnings += (f"{place.path}: the new analysis reopened it; sign it again.",)
        assert review
        if (settings := review.state.limits.changes_to(task.limits)) and review.signature:
            warnings += (f"{place.path}: it is signed, so its limits stay as they are.",)
        else:
            review.apply(settings)
        untouched = skipped and review.signature and place.path.exists()
        saved = place.path if untouched else _save(review, recording, place, task)
        outcome = replace(
            _outcome(recording, saved, review.state), skipped=skipped, warnings=warnings
        )
        columns = _aid_columns(recording, review.state, task, run_options)
        for name in task.exports:
            target = saved.with_name(saved.name.removesuffix(SUFFIX) + FORMATS[name].suffix)
            notes = export(review.state, saved, name, target, task.options, columns)
            warnings = tuple(dict.fromkeys((*warnings, *notes)))
            outcome = replace(outcome, exports=(*outcome.exports, target), warnings=warnings)
    except AfviewerError as error:
        return replace(outcome, error=str(error))
    except Cancelled:
        raise
    except Exception as error:  # a fault of ours on one file must not cost the rest of a batch
        return replace(
            outcome, error=f"{path}: an unexpected {type(error).__name__}: {cause(error)}."
        )
    return outcome


def process_all(paths: Sequence[Path], task: Task, jobs: int) -> Generator[Outcome, None, None]:
    """Process recordings in `jobs` processes, and yield each outcome as soon as it is there.

    Closing the iterator stops the work within a chunk.
    """
    if jobs == 1:
        yield from (process(path, replace(task, threads=1)) for path in paths)
        return
    stop = multiprocessing.Event()
    with ProcessPoolExecutor(
        min(jobs, len(paths)), initializer=_start_worker, initargs=(stop.is_set,)
    ) as pool:
        try:
            futures = {pool.submit(_work, path, replace(task, threads=1)): path for path in paths}
            for future in as_completed(futures):
                try:
                    yield future.result()
                except BrokenExecutor:
                    yield Outcome(
                        futures[future], error=f"{futures[future]}: a job was killed. Run it again."
                    )
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def summary_table(outcomes: Sequence[Outcome]) -> Table:
    """Return a table with a row for each recording, the most urgent first."""
    ordered = sorted(outcomes, key=lambda outcome: outcome.urgency)
    figures = (
        "duration_s",
        "analysed_s",
        "af_s",
        "burden",
        "episodes",
        "longest_s",
        "regular_af_s",
        "reviewed_s",
    )
    return {
        "recording": np.array([outcome.path.name for outcome in ordered], str),
        "status": np.array([outcome.status for outcome in ordered], str),
        **{
            name: np.array([getattr(outcome.summary, name, None) for outcome in ordered], float)
            for name in figures
        },
        "open_urgent": np.array(
            [outcome.open_urgent if outcome.summary else None for outcome in ordered], float
        ),
        "open_flags": np.array(
            [outcome.open_flags if outcome.summary else None for outcome in ordered], float
        ),
        "findings": np.array(
            [" ".join(outcome.summary.findings) if outcome.summary else "" for outcome in ordered],
            str,
        ),
        "review": np.array([str(outcome.review_path or "") for outcome in ordered], str),
        "error": np.array([outcome.error for outcome in ordered], str),
    }


_cancelled: Callable[[], bool] = bool


def _start_worker(cancelled: Callable[[], bool]) -> None:
    global _cancelled
    _cancelled = cancelled
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """End this worker at once when the batch's process has ended, as a killed one cannot ask."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(path: Path, task: Task) -> Outcome:
    return process(path, task, cancelled=_cancelled)


def _aid_columns(recording: Recording, state: State, task: Task, run_options: RunOptions) -> Table:
    columns = {}
    if task.unusual:
        unusual = find_unusual(recording, state, run_options=run_options)
        columns["unusual"] = unusual.scores if unusual else state.analysis.p_af * np.nan
    if task.second_opinion:
        columns["p_af_spectral"] = second_opinion(
            recording, state.analysis, task.models, run_options
        ).p_af
    return columns


def _is_current(state: State, recording: Recording, detector: Detector, task: Task) -> bool:
    """Say whether a review's analysis can stay, so that the recording need not be analysed."""
    leads = tuple(lead.name for lead in recording.leads)
    same = state.analysis.recipe == recipe_hash(detector.provenance, leads)
    asked_for_other = bool(task.models or (task.leads and leads != state.analysis.source.leads))
    renew = task.renew and (asked_for_other or not state.signature)  # an upgrade unsigns nothing
    return state.analysis.complete and (same or not renew)


def _save(review: Review, recording: Recording, place: ReviewLocation, task: Task) -> Path:
    try:
        review.save(place.path)
    except ReviewError:  # another job may have just taken the place, for a file of the same stem
        if (other := locate_review(recording, task.out).path) == place.path:
            raise
        review.save(other)
        return other
    return place.path


def _outcome(recording: Recording, review_path: Path, state: State) -> Outcome:
    items, stage = worklist(state), ReviewStage.of(state)
    waiting = [item.kind for item in items if not item.done]
    # What a technician has confirmed is as urgent for the cardiologist as it was before.
    standing = (
        item
        for item in items
        if not (item.dismissed if stage is ReviewStage.PRE_READ else item.done)
    )
    urgent = [item for item in standing if item.is_urgent]
    return Outcome(
        path=recording.path,
        review_path=review_path,
        summary=Summary.of(state),
        status=stage,
        open_flags=waiting.count(notes.FLAG),
        open_urgent=len(urgent),
        gravest=min(map(by_gravity, urgent), default=(np.inf,)),
        patient=state.patient,
        start=recording.start,
        duration_s=recording.duration_s,
        synthetic=recording.synthetic,
        is_kept_elsewhere=is_kept_elsewhere(review_path, state.analysis.source),
    )
