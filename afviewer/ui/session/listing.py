"""Which items the worklist shows, and in what order."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.worklist import Item

_CROWD, _SHOWN_OF_CROWD = 6, 3


class Order(Enum):
    PRIORITY = auto()  # as the review gives them
    TIME = auto()
    LENGTH = auto()


@dataclass(frozen=True, slots=True)
class Listing:
    kind: Kind | None = None  # by default all
    open_only: bool = False
    order: Order = Order.PRIORITY
    descending: bool = False

    def of(self, items: Iterable[Item]) -> list[Item]:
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
    """Items of one kind that share a row, until it is opened."""

    kind: Kind
    items: list[Item]


def folded(listed: Sequence[Item], current: Item | None, opened: Set[Kind]) -> list[Item | Fold]:
    """The rows for a listing. Of many items of a kind, only the first and the current have one."""
    rows: list[Item | Fold] = []
    for kind, group in groupby(listed, key=lambda item: item.kind):
        items = list(group)
        if len(items) <= _CROWD or kind in opened or kind.traits.role is Role.NOTE:
            rows += items
        else:
            shown, rest = items[:_SHOWN_OF_CROWD], items[_SHOWN_OF_CROWD:]
            rows += [*shown, *(item for item in rest if item == current)]
            rows.append(Fold(kind, [item for item in rest if item != current]))
    return rows
