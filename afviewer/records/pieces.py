"""Puts the pieces of a recording with gaps back at their true times."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.records.recording import Fetch, Lead
from afviewer.timeline import INSTANT_S


@dataclass(frozen=True, slots=True)
class Pieces:
    """Says when each unbroken piece of a file was recorded.

    Piece i starts at `starts_s[i]`, and is the file's units `firsts[i]` to `firsts[i + 1]`.
    """

    firsts: Ints
    starts_s: Floats
    unit_s: float  # a unit is a row of text, or a data record of EDF

    @property
    def ends_s(self) -> Floats:
        """Return the time at which each piece ends."""
        return self.starts_s + np.diff(self.firsts) * self.unit_s

    @property
    def unit_starts_s(self) -> Floats:
        """Return the time at which each unit begins."""
        idle_s = np.repeat(self.starts_s - self.firsts[:-1] * self.unit_s, np.diff(self.firsts))
        return np.asarray(np.arange(len(idle_s)) * self.unit_s + idle_s)

    @property
    def duration_s(self) -> float:
        """Return the length of the recording, with its gaps."""
        return float(self.ends_s[-1])

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        """Return the start and the end of each gap between pieces, in seconds."""
        spans = zip(self.ends_s.tolist(), self.starts_s[1:].tolist(), strict=False)
        return tuple((end_s, start_s) for end_s, start_s in spans if start_s - end_s > INSTANT_S)

    def fetch_by_time(self, fetch: Fetch, per_unit: int) -> Fetch:
        """Turn a fetch by position in the file into a fetch by position in time."""
        stored = self.firsts * per_unit
        starts = np.rint(self.starts_s * per_unit / self.unit_s).astype(np.int64)
        stops = starts + np.diff(stored)

        def fetch_in_time(first: int, stop: int) -> Floats:
            signal = np.full(stop - first, np.nan)
            for i in range(np.searchsorted(stops, first, "right"), np.searchsorted(starts, stop)):
                low, high = max(first, int(starts[i])), min(stop, int(stops[i]))
                shift = int(stored[i] - starts[i])
                signal[low - first : high - first] = fetch(low + shift, high + shift)
            return signal

        return fetch_in_time


@dataclass(frozen=True, slots=True)
class Stretch:
    """Holds an unbroken run of one channel's samples, which `fetch` counts from zero."""

    first: int  # the number of its first sample within the recording
    length: int
    fetch: Fetch

    @property
    def stop(self) -> int:
        """Return the number of the sample after its last."""
        return self.first + self.length


def fetch_from_stretches(stretches: Iterable[Stretch]) -> Fetch:
    """Return a fetch for a whole channel, with NaN between its stretches.

    Where two stretches overlap, the one that begins later is read.
    """
    ordered = sorted(stretches, key=lambda stretch: stretch.first)
    firsts = [stretch.first for stretch in ordered]
    reach = list(accumulate((stretch.stop for stretch in ordered), max))

    def fetch(first: int, stop: int) -> Floats:
        signal = np.full(stop - first, np.nan)
        for stretch in ordered[bisect_right(reach, first) : bisect_left(firsts, stop)]:
            low, high = max(first, stretch.first), min(stop, stretch.stop)
            if low < high:
                values = stretch.fetch(low - stretch.first, high - stretch.first)
                signal[low - first : high - first] = values
        return signal

    return fetch


def without_spans(lead: Lead, spans_s: Iterable[tuple[float, float]]) -> Lead:
    """Return a channel that reads as not recorded in some spans."""
    spans = [(round(start_s * lead.fs), round(end_s * lead.fs)) for start_s, end_s in spans_s]

    def fetch(first: int, stop: int) -> Floats:
        signal = np.array(lead.fetch(first, stop), float)
        for low, high in spans:
            signal[max(low - first, 0) : max(high - first, 0)] = np.nan
        return signal

    return replace(lead, fetch=fetch)


def gaps_between(spans_s: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Return the times, from zero on, that none of some (start_s, end_s) spans covers."""
    gaps, covered_s = [], 0.0
    for start_s, end_s in sorted(spans_s):
        if start_s - covered_s > INSTANT_S:
            gaps.append((covered_s, start_s))
        covered_s = max(covered_s, end_s)
    return tuple(gaps)
