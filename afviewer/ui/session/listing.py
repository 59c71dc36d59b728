"""Which items the worklist shows, and in what order."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from afviewer.review.kinds import Kind
from afviewer.review.worklist import Item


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
