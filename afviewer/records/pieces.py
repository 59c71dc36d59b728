"""Puts the pieces of a recording with gaps back at their true times."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.records.recording import Fetch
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
