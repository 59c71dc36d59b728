"""Prepares an epoch's median beat and its marks, for the window and the report to draw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis.delineation import INTERVAL_MARKS, Delineation, Mark, Quantity, Reason
from afviewer.arrays import Floats
from afviewer.delineation.levels import isoelectric_mv, st_deviation_uv, st_point_ms
from afviewer.delineation.median_beats import TIMES_MS

_USUAL_PR_MS = 160
_SHORTEST_INTERVAL_MS = 20


@dataclass(frozen=True, slots=True)
class MedianBeat:
    """Holds a median beat of shape (leads, samples) in mV, with its marks on the same time axis."""

    beat_mv: Floats
    marks_ms: Floats  # (Mark,), in rising order
    used_marks: frozenset[Mark]  # those that give a value; the rest are only places to start from
    rr_ms: float

    @classmethod
    def of(cls, beat_mv: Floats, delineation: Delineation, epoch: int) -> Self | None:
        """Put the marks in force on an epoch's beat, or return None if the epoch has no beat."""
        marks_ms = delineation.marks_ms[epoch].astype(float)
        if np.isnan(beat_mv).all() or np.isnan(marks_ms).any():
            return None
        measured = [q for q in INTERVAL_MARKS if delineation.reasons[epoch, q] == Reason.MEASURED]
        if Quantity.PR not in measured and marks_ms[Mark.P_ONSET] >= marks_ms[Mark.QRS_ONSET]:
            marks_ms[Mark.P_ONSET] = marks_ms[Mark.QRS_ONSET] - _USUAL_PR_MS
        used_marks = frozenset(mark for quantity in measured for mark in INTERVAL_MARKS[quantity])
        return cls(beat_mv, marks_ms, used_marks, float(delineation.rr_ms[epoch]))

    @property
    def times_ms(self) -> Floats:
        """Return each sample's time from the beat's time."""
        return np.asarray(TIMES_MS)

    @property
    def levelled_mv(self) -> Floats:
        """Return the beat with its PR segment at zero."""
        return np.asarray(self.beat_mv - isoelectric_mv(self.beat_mv[None], self.marks_ms[None]).T)

    @property
    def st_point_ms(self) -> float:
        """Return the time at which ST is read."""
        return float(st_point_ms(self.marks_ms, np.array(self.rr_ms)))

    @property
    def st_uv(self) -> Floats:
        """Return each lead's ST level at the present marks."""
        beats_mv, marks_ms = self.beat_mv[None], self.marks_ms[None]
        return np.asarray(st_deviation_uv(beats_mv, marks_ms, np.array([self.rr_ms]))[0])

    def with_mark_at(self, mark: Mark, time_ms: float) -> "MedianBeat":
        """Return the beat with one mark moved, but not past its neighbours or the beat's ends."""
        bounds_ms = [TIMES_MS[0], *self.marks_ms, TIMES_MS[-1]]
        earliest_ms, latest_ms = bounds_ms[mark], bounds_ms[mark + 2]
        marks_ms = self.marks_ms.copy()
        marks_ms[mark] = round(
            np.clip(time_ms, earliest_ms + _SHORTEST_INTERVAL_MS, latest_ms - _SHORTEST_INTERVAL_MS)
        )
        return MedianBeat(self.beat_mv, marks_ms, self.used_marks | {mark}, self.rr_ms)
