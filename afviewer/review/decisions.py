"""What a reviewer's decision about an item or a span does to the review."""

from collections.abc import Iterable

from afviewer.labels import Label, Status
from afviewer.review.edits import Change
from afviewer.review.kinds import Kind
from afviewer.review.review import Review
from afviewer.review.worklist import Item


def acceptance(review: Review, item: Item | None, start_s: float, end_s: float) -> list[Change]:
    """Confirm an item, or else accept the labels in a span."""
    if item is None or item.is_span_of_labels:
        return review.acceptance(start_s, end_s)
    labels = review.acceptance(start_s, end_s) if item.kind.traits.of_rhythm else []
    return [item.verdict(True), *labels]


def relabelling(
    review: Review, item: Item | None, start_s: float, end_s: float, label: Label
) -> list[Change]:
    """A pause in sinus rhythm is still a pause, but some labels rule some findings out."""
    changes = [review.relabelling(start_s, end_s, label)]
    if item and not item.is_span_of_labels:
        changes.append(item.verdict(label not in item.kind.traits.ruled_out_by))
    return changes


def dismissal(item: Item | None) -> list[Change]:
    """Nothing for a span of labels, which has to be relabelled."""
    return [item.verdict(False)] if item and not item.is_span_of_labels else []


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
