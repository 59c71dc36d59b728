"""Draws places to train on, by source and subject and not by the hour."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from afviewer.arrays import Bools


class _Owned(Protocol):
    @property
    def source(self) -> str: ...
    @property
    def subject(self) -> str: ...


Item = TypeVar("Item", bound=_Owned)


class Pool(Generic[Item]):
    """The places, in some records, that meet a condition.

    A subject weighs the square root of its number of places, and a source the square root of its
    subjects' weights: neither one long Holter nor thousands of short strips crowd out the rest.
    """

    def __init__(self, items: Sequence[Item], wanted: Callable[[Item], Bools]) -> None:
        self._places = [
            (item, found) for item in items if len(found := np.flatnonzero(wanted(item)))
        ]
        sizes: Counter[tuple[str, str]] = Counter()
        for item, found in self._places:
            sizes[item.source, item.subject] += len(found)
        sources = dict.fromkeys((source for source, _ in sizes), 0.0)
        for (source, _), size in sizes.items():
            sources[source] += size**0.5
        self._cumulative = np.cumsum(
            [
                len(found) / (sizes[item.source, item.subject] * sources[item.source]) ** 0.5
                for item, found in self._places
            ]
        )

    def __bool__(self) -> bool:
        return bool(self._places)

    def draw(self, rng: np.random.Generator) -> tuple[Item, int]:
        chosen = np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        item, found = self._places[chosen]
        return item, int(found[rng.integers(len(found))])


class Mixture(Generic[Item]):
    """Pools, each with its share of the draws. An empty pool's share goes to the others."""

    def __init__(self, *shares: tuple[float, Pool[Item]]) -> None:
        self._pools = [pool for _, pool in shares if pool]
        self._cumulative = np.cumsum([share for share, pool in shares if pool])

    def draw(self, rng: np.random.Generator) -> tuple[Item, int]:
        chosen = np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        return self._pools[int(chosen)].draw(rng)
