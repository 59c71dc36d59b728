"""Defines `Timeline`, a step function that says which code holds at each time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from afviewer.arrays import Bools, Floats, Ints, runs

# Times that differ by less than this are the same time: sums of float64 seconds are not exact.
INSTANT_S = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """Says which code, such as a rhythm label's, holds at each time of a recording.

    `codes[i]` holds from `edges_s[i]` up to `edges_s[i + 1]`. Neighbouring codes differ.
    """

    edges_s: Floats
    codes: Ints
    _stretches: dict[tuple[int, ...], Floats] = field(default_factory=dict, init=False, repr=False)
    _held_so_far_s: dict[tuple[int, ...], Floats] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def of(cls, edges_s: ArrayLike, codes: ArrayLike) -> Self:
        """Build a timeline from steps, dropping empty ones and joining neighbours of one code."""
        edges, steps = np.asarray(edges_s, np.float64), np.asarray(codes, np.int8)
        nonempty = np.diff(edges) > 0
        starts, steps = edges[:-1][nonempty], steps[nonempty]
        changes = np.ones(len(steps), bool)
        changes[1:] = steps[1:] != steps[:-1]
        return cls(np.append(starts[changes], edges[-1]), steps[changes])

    @classmethod
    def constant(cls, code: int, duration_s: float) -> Self:
        """Build a timeline in which one code holds throughout."""
        return cls.of([0.0, duration_s], [code])

    def at(self, times_s: ArrayLike) -> Ints:
        """Return the code at each time. A time beyond either end gets the nearest code."""
        step = np.searchsorted(self.edges_s, np.asarray(times_s), side="right") - 1
        return np.asarray(self.codes[np.clip(step, 0, len(self.codes) - 1)])

    def spans(
        self, start_s: float = 0, end_s: float = np.inf
    ) -> Iterator[tuple[float, float, int]]:
        """Yield (start_s, end_s, code) for each step within a range, cut to that range."""
        first = max(int(np.searchsorted(self.edges_s, start_s, side="right")) - 1, 0)
        stop = int(np.searchsorted(self.edges_s, end_s))
        edges = np.clip(self.edges_s[first : stop + 1], start_s, end_s).tolist()
        return zip(edges, edges[1:], self.codes[first:stop].tolist(), strict=False)

    def where(self, codes: Iterable[int]) -> Floats:
        """Return the start and end of each unbroken stretch of any of the codes, as (n, 2)."""
        if (key := tuple(codes)) not in self._stretches:  # asked for at every repaint
            self._stretches[key] = self.edges_s[runs(self._is_any(key))]
        return self._stretches[key]

    def time_in(self, codes: Iterable[int], starts_s: ArrayLike, ends_s: ArrayLike) -> Floats:
        """Return how many seconds any of the codes holds between each start and its end."""
        if (key := tuple(codes)) not in self._held_so_far_s:  # asked for each of many findings
            held_s = np.diff(self.edges_s) * self._is_any(key)
            self._held_so_far_s[key] = np.append(0.0, np.cumsum(held_s))
        cumulative_s = self._held_so_far_s[key]
        ends = np.interp(np.asarray(ends_s), self.edges_s, cumulative_s)
        return np.asarray(ends - np.interp(np.asarray(starts_s), self.edges_s, cumulative_s))

    def touches(self, codes: Iterable[int], starts_s: ArrayLike, ends_s: ArrayLike) -> Bools:
        """Tell whether any of the codes holds for more than an instant of each span."""
        return np.asarray(self.time_in(codes, starts_s, ends_s) > INSTANT_S)

    def fills(self, codes: Iterable[int], starts_s: ArrayLike, ends_s: ArrayLike) -> Bools:
        """Tell whether each span is wholly covered by the codes."""
        lengths_s = np.subtract(ends_s, starts_s)
        return np.asarray(self.time_in(codes, starts_s, ends_s) > lengths_s - INSTANT_S)

    def total_s(self, codes: Iterable[int]) -> float:
        """Return how many seconds any of the codes holds in the whole timeline."""
        return float(self.time_in(codes, 0.0, self.edges_s[-1]))

    def prevailing(self, edges_s: Floats) -> Ints:
        """Return the code that holds longest between each pair of neighbouring edges."""
        best, longest_s = np.zeros(len(edges_s) - 1, np.int8), np.full(len(edges_s) - 1, -1.0)
        for code in np.unique(self.codes):
            held_s = self.time_in([code], edges_s[:-1], edges_s[1:]).round(6)
            best[held_s > longest_s] = code
            np.maximum(longest_s, held_s, out=longest_s)
        return best

    def _is_any(self, codes: Iterable[int]) -> Bools:
        wanted = np.zeros(256, bool)  # a table, as np.isin is many times slower
        wanted[list(codes)] = True
        return wanted[self.codes]

    def overlaid(self, other: "Timeline") -> "Timeline":
        """Return a copy with another timeline laid over it, wherever that has a code from 0 up."""
        edges = np.union1d(self.edges_s, other.edges_s)
        on_top = other.at(edges[:-1])
        return Timeline.of(edges, np.where(on_top < 0, self.at(edges[:-1]), on_top))

    def painted(self, spans: Iterable[tuple[float, float, int]]) -> "Timeline":
        """Return a copy with each (start_s, end_s, code) laid over it, later ones on top."""
        table = np.array(list(spans), np.float64).reshape(-1, 3)
        bounds = np.clip(table[:, :2], self.edges_s[0], self.edges_s[-1])
        if len(table) == 0:
            return self
        edges = np.union1d(self.edges_s, bounds)
        codes = self.at(edges[:-1])
        for (first, stop), code in zip(np.searchsorted(edges, bounds), table[:, 2], strict=True):
            codes[first:stop] = code
        return Timeline.of(edges, codes)
