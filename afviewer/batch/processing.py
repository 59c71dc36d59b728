"""Analyses one recording without a window, and saves and exports its review."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from afviewer.analysis import Source, recipe_hash
from afviewer.api import Review
from afviewer.assist.second_opinion import second_opinion
from afviewer.assist.unusual.scoring import find_unusual
from afviewer.batch.outcomes import Outcome, ReviewStage, outcome_of
from afviewer.detection import Detector
from afviewer.errors import AfviewerError, Cancelled, ReviewError, cause
from afviewer.export import FORMATS, export
from afviewer.export.options import ExportOptions
from afviewer.heap import release_free_memory
from afviewer.inference.chunks import RunOptions
from afviewer.language import _
from afviewer.locating.identity import reopen_source
from afviewer.locating.locations import ReviewLocation, locate_review
from afviewer.locating.opening import open_with_saved_choices
from afviewer.measurements.triage import Criteria
from afviewer.records import Recording, open_joined
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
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
    criteria: Criteria = field(default_factory=Criteria)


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
            place.note(_("The edits in that copy were restored."))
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
                warnings += (
                    _("{path}: the new analysis reopened it; sign it again.").format(
                        path=place.path
                    ),
                )
        assert review
        if (settings := review.state.limits.changes_to(task.limits)) and review.signature:
            warnings += (
                _("{path}: it is signed, so its limits stay as they are.").format(path=place.path),
            )
        else:
            review.apply(settings)
        untouched = skipped and review.signature and place.path.exists()
        saved = place.path if untouched else _save(review, recording, place, task)
        outcome = replace(
            outcome_of(recording, saved, review.state, task.criteria),
            skipped=skipped,
            warnings=warnings,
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
            outcome,
            error=_("{path}: an unexpected {name}: {cause}.").format(
                path=path, name=type(error).__name__, cause=cause(error)
            ),
        )
    return outcome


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
