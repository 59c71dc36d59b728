"""Filters, sorts and folds the items that the worklist shows."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from afviewer.findings import notes
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Kind
from afviewer.review.runs import SUSTAINED_S

_MANY = 4  # items of one kind, which are then gone through as thumbnails


class Order(Enum):
    """An order says by what the worklist is sorted."""

    PRIORITY = auto()  # as the review gives them
    TIME = auto()
    LENGTH = auto()


@dataclass(frozen=True, slots=True)
class Listing:
    """A listing holds the user's filter and sort order for the worklist."""

    kind: Kind | None = None  # by default all
    open_only: bool = False
    order: Order = Order.PRIORITY
    descending: bool = False

    def of(self, items: Iterable[Finding]) -> list[Finding]:
        """Return the items that pass the filter, in the chosen order."""
        listed = [
            item
            for item in items
            if self.kind in (None, item.kind) and not (self.open_only and item.done)
        ]
        if self.order is Order.TIME:
            listed.sort(key=lambda item: item.start_s)
        elif self.order is Order.LENGTH:
            listed.sort(key=lambda item: item.end_s - item.start_s)
        return listed[::-1] if self.descending else listed


class Fold(NamedTuple):
    """A fold holds items of one kind that share one row of the worklist."""

    kind: Kind
    items: list[Finding]


def has_many_like_it(item: Finding, items: Iterable[Finding]) -> bool:
    """Say whether an item is best decided among thumbnails. The gravest need the whole strip."""
    if item.done or item.kind is notes.FLAG or item.threatens_life:
        return False
    alike = (other for other in items if other.kind is item.kind and not other.done)
    return sum(not event.done for other in alike for event in (other, *other.gathered)) >= _MANY


def folded(
    listed: Sequence[Finding], current: Finding | None, opened: Set[Kind]
) -> list[Finding | Fold]:
    """Return the worklist's rows, with each long series of one kind folded into one row.

    The first of each diagnosis keeps a row of its own. So do the current item, and the first few
    that threaten life or that are a lasting rhythm.
    """
    rows: list[Finding | Fold] = []
    for kind, group in groupby(listed, key=lambda item: item.kind):
        items = list(group)
        if len(items) < _MANY or kind in opened or kind is notes.FLAG:
            rows += items
            continue
        firsts = {item.term: place for place, item in reversed(list(enumerate(items)))}
        grave = [place for place, item in enumerate(items) if item.threatens_life or _lasts(item)]
        places = {*firsts.values(), *grave[: _MANY - 1]}
        places |= {place for place, item in enumerate(items) if current and item.key == current.key}
        rows += [items[place] for place in sorted(places)]
        if rest := [item for place, item in enumerate(items) if place not in places]:
            rows.append(Fold(kind, rest))
    return rows


def _lasts(item: Finding) -> bool:
    return item.row is not None and item.row.is_rhythm and item.total_s >= SUSTAINED_S
