"""What a reviewer's decision about an item or a span does to the review."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date

from afviewer.labels import Label, Status
from afviewer.review.beats import reclassification
from afviewer.review.diagnoses import Diagnosis
from afviewer.review.edits import Action, Change, Origin
from afviewer.review.extremes import Extreme
from afviewer.review.kinds import Kind, Role
from afviewer.review.review import Review
from afviewer.review.runs import RUN_KINDS
from afviewer.review.state import State
from afviewer.review.worklist import Item


def acceptance(review: Review, item: Item | None, start_s: float, end_s: float) -> list[Change]:
    """Confirm an item, or else accept the labels in a span."""
    if item is None or item.is_span_of_labels:
        return review.acceptance(start_s, end_s)
    labels = review.acceptance(start_s, end_s) if item.kind.traits.of_rhythm else []
    return [*item.verdicts(True), *labels]


def relabelling(
    review: Review, item: Item | None, start_s: float, end_s: float, label: Label
) -> list[Change]:
    """A pause in sinus rhythm is still a pause, but some labels rule some findings out.

    Only noise rules a dangerous one out. A label that speaks against it leaves it open.
    """
    changes = [review.relabelling(start_s, end_s, label)]
    if item is None or item.is_span_of_labels:
        return changes
    traits = item.kind.traits
    if label is Label.NOISE and traits.role is Role.FINDING:
        return [*changes, item.verdict(False)]
    stands = label not in traits.ruled_out_by
    return [*changes, item.verdict(stands)] if stands or not traits.urgent else changes


def naming(
    state: State, item: Item | None, start_s: float, end_s: float, diagnosis: Diagnosis
) -> list[Change]:
    """Say what a finding is, or else add one at the span.

    A run that is named as of another origin has its beats reclassified, so that the counts agree.
    """
    kind = item.kind if item and item.kind.traits.role is Role.FINDING else Kind.ADDED
    beats, shown, new_class = state.beats, state.beats.between(start_s, end_s), diagnosis.beat_class
    changes = []
    if kind in RUN_KINDS.values() and new_class and RUN_KINDS.get(new_class) is not kind:
        kind = RUN_KINDS.get(new_class, Kind.ADDED)
        changes = [reclassification(beats.times_s[shown], new_class)]
    spans = [(start_s, end_s), *(item.others if item else ())]
    return [*(Change(Action.NAME, *span, text=diagnosis, detail=kind) for span in spans), *changes]


def rejection(state: State, extreme: Extreme) -> list[Change]:
    """Of a false extreme, whose place the next one then takes."""
    span = extreme.start_s, extreme.end_s
    if any((f.start_s, f.end_s) == span for f in state.findings if f.kind is Kind.PAUSE):
        return [Change(Action.DISMISS, *span, text=Kind.PAUSE), Change(Action.REJECT_RATE, *span)]
    return [Change(Action.REJECT_RATE, *span)]


def patient_entry(state: State, entered: Mapping[str, str]) -> list[Change]:
    """Raises ValueError for a date of birth that is none."""
    changed = {name: text for name, text in entered.items() if text != getattr(state.patient, name)}
    if born := changed.get("birth_date"):
        changed["birth_date"] = _date_of_birth(born)
    return [Change(Action.PATIENT, text=text, detail=name) for name, text in changed.items()]


def _date_of_birth(text: str) -> str:
    with suppress(ValueError):
        if (born := date.fromisoformat(text)) <= date.today():
            return born.isoformat()
    raise ValueError("Give the date of birth as year-month-day, such as 1950-12-31.")


def dismissal(item: Item | None) -> list[Change]:
    """Nothing for a span of labels, which has to be relabelled."""
    return item.verdicts(False) if item and not item.is_span_of_labels else []


def acceptance_of_kind(review: Review, items: Iterable[Item], kind: Kind) -> list[Change]:
    """Of each item of that kind which is still open."""
    return _in_bulk(
        change
        for item in items
        if item.kind is kind and not item.done
        for change in acceptance(review, item, item.start_s, item.end_s)
    )


def acceptance_of_rest(review: Review, items: Iterable[Item]) -> list[Change]:
    """Of all the unreviewed time that no open item covers."""
    still_open = ((item.start_s, item.end_s, -1) for item in items if not item.done)
    spans = review.state.statuses.painted(still_open).where([Status.UNREVIEWED.code])
    return _in_bulk(change for span in spans for change in review.acceptance(*span))


def _in_bulk(changes: Iterable[Change]) -> list[Change]:
    return [replace(change, origin=Origin.BULK) for change in changes]
