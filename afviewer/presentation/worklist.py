"""Words the items of the worklist."""

from afviewer.findings import atrial
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Kind, Role
from afviewer.presentation.events import event_brief
from afviewer.wording import TITLES, counted, duration


def kind_caption(kind: Kind) -> str:
    """Name a kind as the worklist does before anyone has judged it."""
    return kind.unconfirmed[0] if kind.unconfirmed else kind.caption


def kind_title(kind: Kind) -> str:
    """Name all the items of one kind."""
    return kind.plural or kind_caption(kind)


def item_note(item: Finding) -> str:
    """Give a finding's size, or that of all which it stands for, or else a note's own text."""
    if item.kind.role is not Role.FINDING:
        return item.note
    if any(not each.label or each.label is not item.label for each in item.gathered):
        events = (item, *item.gathered)
        dropped = sum(event.dropped_beats for event in events)
        total = duration(sum(event.duration_s for event in events), brief=True)
        return (
            f"({f'{dropped:,} dropped' if dropped else total} in {counted(len(events), 'period')})"
        )
    return f"→ {TITLES[item.label]}" if item.label else event_brief(item)


def item_name(item: Finding) -> str:
    """Name an item in a few words: a finding with its size, or a note by its own text."""
    note = " ".join(item_note(item).split())
    if item.kind is atrial.UNCERTAIN and item.label:
        return f"{item.short_title} → {TITLES[item.label]}"
    is_finding = item.kind.role is Role.FINDING
    return f"{item.short_title} {note}".strip() if is_finding else note or item.short_title


def item_length(item: Finding) -> str:
    """Give an item's length, unless it marks a moment."""
    return "" if item.is_moment else duration(item.duration_s, brief=True)


def item_caption(item: Finding) -> str:
    """Name an item with its length, for a thumbnail. A run's beats say enough of its length."""
    return "  ·  ".join(filter(None, (item_name(item), "" if item.beats else item_length(item))))
