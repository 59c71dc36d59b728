"""What a reviewer's decision about an item or a span does to the review."""

from collections.abc import Iterable

from afviewer.labels import Label, Status
from afviewer.review.edits import Change
from afviewer.review.kinds import Kind, Role
from afviewer.review.review import Review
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


def dismissal(item: Item | None) -> list[Change]:
    """Nothing for a span of labels, which has to be relabelled."""
    return item.verdicts(False) if item and not item.is_span_of_labels else []


def acceptance_of_kind(review: Review, items: Iterable[Item], kind: Kind) -> list[Change]:
    """Of each item of that kind which is still open."""
    return [
        change
        for item in items
        if item.kind is kind and not item.done
        for change in acceptance(review, item, item.start_s, item.end_s)
    ]


def acceptance_of_rest(review: Review, items: Iterable[Item]) -> list[Change]:
    """Of all the unreviewed time that no open item covers."""
    still_open = ((item.start_s, item.end_s, -1) for item in items if not item.done)
    spans = review.state.statuses.painted(still_open).where([Status.UNREVIEWED.code])
    return [change for span in spans for change in review.acceptance(*span)]
