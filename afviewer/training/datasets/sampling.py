"""Draws places to train on, by source and subject and not by the hour."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from afviewer.arrays import Bools


class _HasSubject(Protocol):
    @property
    def source(self) -> str: ...
    @property
    def subject(self) -> str: ...


Item = TypeVar("Item", bound=_HasSubject)


class Pool(Generic[Item]):
    """A pool draws from the segments or beats of some records that meet a condition.

    A subject weighs the square root of its number of places, and a source the square root of its
    subjects' weights: neither one long Holter nor thousands of short strips crowd out the rest.
    """

    def __init__(self, items: Sequence[Item], wanted: Callable[[Item], Bools]) -> None:
        self._places = [
            (item, places) for item in items if len(places := np.flatnonzero(wanted(item)))
        ]
        sizes: Counter[tuple[str, str]] = Counter()
        for item, places in self._places:
            sizes[item.source, item.subject] += len(places)
        sources = dict.fromkeys((source for source, _ in sizes), 0.0)
        for (source, _), size in sizes.items():
            sources[source] += size**0.5
        self._cumulative = np.cumsum(
            [
                len(places) / (sizes[item.source, item.subject] * sources[item.source]) ** 0.5
                for item, places in self._places
            ]
        )

    def __bool__(self) -> bool:
        return bool(self._places)

    def draw(self, rng: np.random.Generator) -> tuple[Item, int]:
        """Draw a record, and the number of a segment or beat in it."""
        chosen = np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        item, places = self._places[chosen]
        return item, int(places[rng.integers(len(places))])


class Mixture(Generic[Item]):
    """A mixture draws from pools by their shares. An empty pool's share goes to the others."""

    def __init__(self, *shares: tuple[float, Pool[Item]]) -> None:
        self._pools = [pool for _, pool in shares if pool]
        self._cumulative = np.cumsum([share for share, pool in shares if pool])

    def draw(self, rng: np.random.Generator) -> tuple[Item, int]:
        """Draw a record, and the number of a segment or beat in it."""
        chosen = np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        return self._pools[int(chosen)].draw(rng)
