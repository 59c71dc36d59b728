"""Filters, sorts and folds the items that the worklist shows."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.worklist import Item

_MOST_UNFOLDED, _SHOWN_ABOVE_FOLD = 6, 3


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

    def of(self, items: Iterable[Item]) -> list[Item]:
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
    """A fold holds items of one kind that share one row of the worklist until it is opened."""

    kind: Kind
    items: list[Item]


def folded(listed: Sequence[Item], current: Item | None, opened: Set[Kind]) -> list[Item | Fold]:
    """Return the worklist's rows, with each long series of one kind folded into one row.

    The first few items of the series and the current item keep rows of their own.
    """
    rows: list[Item | Fold] = []
    for kind, group in groupby(listed, key=lambda item: item.kind):
        items = list(group)
        if len(items) <= _MOST_UNFOLDED or kind in opened or kind.traits.role is Role.NOTE:
            rows += items
        else:
            shown, rest = items[:_SHOWN_ABOVE_FOLD], items[_SHOWN_ABOVE_FOLD:]
            rows += [*shown, *(item for item in rest if item == current)]
            rows.append(Fold(kind, [item for item in rest if item != current]))
    return rows
