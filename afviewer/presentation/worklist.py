"""Words the items of the worklist."""

from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.worklist import Item
from afviewer.wording import duration

_KIND_TITLES = {
    Kind.VENTRICULAR_RUN: "Ventricular runs",
    Kind.PAUSE: "Pauses",
    Kind.SLOW: "Low rates",
    Kind.ST_EPISODE: "ST episodes",
    Kind.SYMPTOM: "Symptoms",
    Kind.SUPRAVENTRICULAR_RUN: "Supraventricular runs",
    Kind.EPISODE: "AF episodes",
    Kind.SHORT_RUN: "Short runs of AF",
    Kind.FLAG: "Flags",
}


def kind_title(kind: Kind) -> str:
    """Name all the items of one kind."""
    return _KIND_TITLES.get(kind, kind.traits.title)


def item_name(item: Item) -> str:
    """Name an item in a few words: a finding with its size, or a note by its own text."""
    note = " ".join(item.note.split())
    is_finding = item.kind.traits.role is Role.FINDING
    return f"{item.short_title} {note}".strip() if is_finding else note or item.short_title


def item_length(item: Item) -> str:
    """Give an item's length, unless it marks a moment."""
    return duration(item.end_s - item.start_s, brief=True) if item.moment_s is None else ""


def item_caption(item: Item) -> str:
    """Name an item with its length, for a thumbnail. A run's beats say enough of its length."""
    is_counted = item.finding and item.finding.beats
    return "  ·  ".join(filter(None, (item_name(item), "" if is_counted else item_length(item))))
