"""Sums up each recording, for a batch's output and for the folder list."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

import numpy as np

from afviewer.analysis import Analysis, Source
from afviewer.api import Review
from afviewer.errors import AfviewerError
from afviewer.findings import notes
from afviewer.findings.worklist import worklist
from afviewer.locating.locations import locate_review
from afviewer.locating.opening import open_with_saved_choices
from afviewer.measurements.summary import Summary
from afviewer.measurements.triage import USUAL_CRITERIA, Criteria, Level
from afviewer.presentation.triage import Gravest, gravest_thing
from afviewer.records import Recording, open_joined
from afviewer.records.parts import are_surely_one, group_parts
from afviewer.records.patient import Patient
from afviewer.review.log.edits import CLERICAL, Action, Change
from afviewer.review.state import State
from afviewer.review.storage.signposts import is_kept_elsewhere
from afviewer.review.tables import Table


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
        return (
            cls.IN_REVIEW if actions - {Action.SET, Action.PATIENT, *CLERICAL} else cls.UNREVIEWED
        )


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
    gravest: Gravest | None = None  # None until it is analysed
    assigned_to: str = ""
    told: str = ""  # who was last told of the result
    patient: Patient = field(default_factory=Patient)
    start: datetime | None = None
    duration_s: float = 0.0
    synthetic: bool = False
    is_kept_elsewhere: bool = False  # its review is where colleagues do not find it
    skipped: bool = False  # as it was analysed already
    warnings: tuple[str, ...] = ()
    error: str = ""

    @property
    def is_for_today(self) -> bool:
        """Say whether it is to be seen today. That ends once it is signed and someone was told."""
        is_over = self.status is ReviewStage.SIGNED and self.told
        return self.gravest is not None and self.gravest.level is Level.SEE_TODAY and not is_over

    @property
    def urgency(self) -> tuple[object, ...]:
        """Return a sort key that puts the most urgent first, and what is signed last.

        What could not be analysed may hold anything, so it follows what is to be seen today.
        """
        level, rank, _ = self.gravest or Gravest(Level.SEE_TODAY)
        is_open = self.is_for_today or self.open_urgent or self.open_flags
        return (
            self.status is ReviewStage.SIGNED and not is_open,
            min(level, Level.ABNORMAL) if self.open_flags else level,
            not self.open_flags,
            rank,
            not self.error,
            self.path,
        )


def split_holters(paths: Sequence[Path]) -> dict[Path, tuple[Path, ...]]:
    """Group the files of each split Holter, unless a reader has worked on one of them alone."""

    def is_worked_on(path: Path) -> bool:
        return saved_outcome(path).status not in _UNTOUCHED

    groups = (parts for parts in group_parts(paths).values() if parts[1:] and are_surely_one(parts))
    return {parts[0]: parts for parts in groups if not any(map(is_worked_on, parts))}


def saved_outcome(
    path: Path, parts: Sequence[Path] = (), criteria: Criteria = USUAL_CRITERIA
) -> Outcome:
    """Return a recording's outcome from its saved review, without analysing or writing."""
    try:
        recording = _open(path, parts)
        place = locate_review(recording, tidy=False)
    except AfviewerError as error:
        return Outcome(path, status=ReviewStage.FAILED, error=str(error))
    state = place.review and place.review.state
    if state and state.analysis.complete:
        return outcome_of(recording, place.path, state, criteria)
    return Outcome(
        path,
        assigned_to=state.assigned_to if state else "",
        patient=state.patient if state else recording.patient,
        start=recording.start,
        duration_s=recording.duration_s,
    )


def add_to_review(path: Path, parts: Sequence[Path], change: Change, reviewer: str) -> None:
    """Save one more edit in a recording's review, which need not be analysed yet."""
    place = locate_review(recording := _open(path, parts))
    review = place.review or Review(Analysis.pending(Source.of(recording)))
    review.apply([change], reviewer)
    review.save(place.path)


def _open(path: Path, parts: Sequence[Path]) -> Recording:
    return open_joined(parts) if parts else open_with_saved_choices(path)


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
        "level": np.array(
            [outcome.gravest.level.name.lower() if outcome.gravest else "" for outcome in ordered],
            str,
        ),
    }


def outcome_of(
    recording: Recording, review_path: Path, state: State, criteria: Criteria
) -> Outcome:
    """Sum up an analysed review."""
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
        gravest=gravest_thing(state, criteria),
        assigned_to=state.assigned_to,
        told=state.notifications[-1].told if state.notifications else "",
        patient=state.patient,
        start=recording.start,
        duration_s=recording.duration_s,
        synthetic=recording.synthetic,
        is_kept_elsewhere=is_kept_elsewhere(review_path, state.analysis.source),
    )
