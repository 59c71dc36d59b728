"""Words the items of the worklist."""

from collections.abc import Sequence

from afviewer.findings.finding import Finding
from afviewer.findings.terms import Kind, Role
from afviewer.language import _, counted, number
from afviewer.presentation.events import event_brief, event_detail
from afviewer.presentation.symptoms import noted_words
from afviewer.wording import TITLES, Clock, bpm, duration


def kind_caption(kind: Kind) -> str:
    """Name a kind as the worklist does before anyone has judged it."""
    return _(kind.unconfirmed[0] if kind.unconfirmed else kind.caption)


def kind_title(kind: Kind) -> str:
    """Name all the items of one kind."""
    return _(kind.plural) or kind_caption(kind)


def item_note(item: Finding) -> str:
    """Give a finding's size, or that of all which it stands for, or else a note's own text."""
    if item.kind.role is not Role.FINDING:
        return noted_words(item.note) or event_brief(item)
    if not _stands_for_others(item):
        return f"→ {TITLES[item.label]}" if item.label else event_brief(item)
    events = (item, *item.gathered)
    if item.row and item.row.is_rhythm and (rate := mean_rate(events)):
        return f"{bpm(rate)} ({number(len(events))})"
    dropped = sum(event.dropped_beats for event in events)
    return _("({dropped:,} dropped)").format(dropped=dropped) if dropped else f"({len(events):,})"


def item_name(item: Finding) -> str:
    """Name an item in a few words: a finding with its size, or a note by its own text."""
    note = " ".join(item_note(item).split())
    is_note = item.note and item.kind.role is not Role.FINDING
    return note if is_note else f"{item.short_title} {note}".strip()


def item_length(item: Finding) -> str:
    """Give the length of an item and of all that it stands for, unless it marks a moment."""
    return "" if item.is_moment else duration(item.total_s, brief=True)


def item_tip(item: Finding, clock: Clock) -> str:
    """Describe an item in full."""
    about = item.note or event_detail(item)
    if item.gathered:
        about = counted(
            "{length} in {count} period",
            "{length} in {count} periods",
            1 + len(item.gathered),
            length=duration(item.total_s),
        )
    return f"{item.title}, {clock.dated(item.time_s)}\n{about}".strip()


def item_caption(item: Finding) -> str:
    """Name an item with its length, for a thumbnail. A run's beats say enough of its length."""
    return "  ·  ".join(filter(None, (item_name(item), "" if item.beats else item_length(item))))


def mean_rate(events: Sequence[Finding]) -> float:
    """Return the mean rate of those of some events that have one, or else 0."""
    rated = [event for event in events if event.per_minute]
    total_s = sum(event.duration_s for event in rated)
    return sum(event.per_minute * event.duration_s for event in rated) / total_s if rated else 0.0


def _stands_for_others(item: Finding) -> bool:
    return any(not each.label or each.label is not item.label for each in item.gathered)
