"""Spreads a mark that a reader has moved to the median beats of the same shape.

The mark goes to where each beat looks as the reader's beat does at the mark. So an interval that
truly changes over the day still shows that change.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis.delineation import Delineation, Mark, Reason
from afviewer.arrays import TINY, Bools, Floats, Ints
from afviewer.corrections.places import Places, packed
from afviewer.corrections.topic import UNSETTLED, Topic, numbered_changes, settles
from afviewer.delineation.levels import st_deviation_uv
from afviewer.delineation.median_beats import SAMPLE_MS, TIMES_MS
from afviewer.dsp.clustering import closest
from afviewer.labels import BeatClass
from afviewer.language import _
from afviewer.review.delineation import ANCHORS, mark_moves
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State

AS_MEASURED, MOVED = 0, 1
_MEASURED = 0.6  # the detector's score for its own mark
# By so much, two epochs differ in a feature if they are no longer alike.
_SHAPE, _INTERVAL_MS = 0.6, 50.0
_COMPARED = (TIMES_MS > -250) & (TIMES_MS < 450)
_AROUND, _REACH = 12, 10  # samples that are matched on each side of a mark, and how far it may lie
_SAME_MS = 6


@dataclass(frozen=True, eq=False)
class MarkTopic(Topic):
    """A place is an epoch. Its mark is AS_MEASURED, or MOVED as in the likest of the reader's."""

    page = 12

    mark: Mark
    measured: Delineation
    in_force: Delineation
    beats_mv: Floats  # (epochs, leads, samples)

    @classmethod
    def of(cls, state: State, beats_mv: Floats, mark: Mark) -> Self:
        """Describe one mark of a review's median beats as it now stands."""
        name = mark.name.lower()
        measured, in_force = state.analysis.delineation, state.whole_delineation
        assert measured
        assert in_force
        detected = np.full(len(beats_mv), AS_MEASURED)
        decided_by, is_adopted = np.full(len(beats_mv), UNSETTLED), detected == MOVED
        middles_s = measured.edges_s[:-1] + np.diff(measured.edges_s) / 2
        for number, change in numbered_changes(state, Action.MOVE_MARK):
            if change.text == name:
                epochs = slice(*np.searchsorted(middles_s, change.span))
                is_adopted[epochs] |= change.origin is Origin.SUGGESTION
                if settles(change):
                    decided_by[epochs] = number
        quantity = ANCHORS[mark][1]
        is_moved = np.abs(in_force.marks_ms - measured.marks_ms)[:, mark] > 0
        is_moved |= (decided_by != UNSETTLED) & (measured.reasons[:, quantity] != Reason.MEASURED)
        lengths_ms = np.nan_to_num(
            measured.marks_ms[:, mark] - measured.marks_ms[:, ANCHORS[mark][0]]
        )
        shapes = state.memo.call(_shapes, beats_mv)
        points = np.column_stack([shapes, lengths_ms / _INTERVAL_MS, measured.paced])
        prior, now = _MEASURED * np.eye(2)[detected], np.where(is_moved, MOVED, AS_MEASURED)
        places = Places(packed(points - np.median(points, axis=0)), prior, detected)
        return cls(
            state, name, places, now, decided_by, is_adopted, mark, measured, in_force, beats_mv
        )

    def rule_out(self, is_possible: Bools) -> None:
        """A value stays withheld unless the reader's own examples were withheld for that reason."""
        quantity = ANCHORS[self.mark][1]
        reasons = self.in_force.reasons[:, quantity]
        overruled = self.measured.reasons[self._examples, quantity]
        is_alike = np.isin(reasons, overruled) & (reasons == self.measured.reasons[:, quantity])
        is_measured = reasons == Reason.MEASURED
        is_placed = np.abs(self._moved_ms - self.in_force.marks_ms[:, self.mark]) < _SAME_MS
        in_order = (np.diff(self.marks_ms(np.arange(len(reasons)), MOVED)) > 0).all(axis=1)
        is_possible[:, MOVED] &= np.where(is_measured, ~is_placed, is_alike) & in_order

    def marks_ms(self, places: Ints, values: Ints | int) -> Floats:
        """Return all the marks of some epochs, as (n, Mark), if this one has some values."""
        marks_ms, is_kept = self.in_force.marks_ms[places].astype(float), values == self.now[places]
        other_ms = np.where(
            values == MOVED, self._moved_ms[places], self.measured.marks_ms[places, self.mark]
        )
        marks_ms[:, self.mark] = np.where(is_kept, marks_ms[:, self.mark], other_ms)
        if self.mark is not Mark.P_ONSET:  # whose place means nothing without a P wave
            latest_ms = marks_ms[:, Mark.QRS_ONSET] - 1
            marks_ms[:, Mark.P_ONSET] = np.minimum(marks_ms[:, Mark.P_ONSET], latest_ms)
        return marks_ms

    def interval_s(self, place: int, value: int) -> tuple[float, float]:
        """Return the interval that a value gives, on a typical beat of an epoch."""
        marks, edges_s = self.state.beats.marks, self.measured.edges_s[place : place + 2]
        within = marks.between(*edges_s)
        usual = BeatClass.PACED if self.measured.paced[place] else BeatClass.NORMAL
        oddness = marks.oddness[within] + 10.0 * (marks.classes[within] != usual.code)
        beat_s = marks.times_s[within][oddness.argmin()] if len(oddness) else edges_s.mean()
        ends_ms = self.marks_ms(np.array([place]), value)[0, [self.mark, ANCHORS[self.mark][0]]]
        return float(beat_s + ends_ms.min() / 1000), float(beat_s + ends_ms.max() / 1000)

    def spans_s(self, places: Ints) -> Floats:
        return self.measured.edges_s[np.add.outer(places, [0, 1])]

    def changes(self, places: Ints, values: Ints) -> list[Change]:
        beats_mv, marks_ms = self.beats_mv[places].astype(np.float32), self.marks_ms(places, values)
        st_uv = st_deviation_uv(beats_mv, marks_ms, self.in_force.rr_ms[places])
        return mark_moves(self.in_force, places, self.mark, marks_ms, st_uv)

    def caption(self, place: int, value: int) -> str:
        quantity = ANCHORS[self.mark][1]
        now_ms = self.in_force.interval_ms(quantity)[place]
        before = _("unmeasured") if np.isnan(now_ms) else f"{now_ms:.0f}"
        return f"{quantity.name} {before} → {1000 * np.ptp(self.interval_s(place, value)):.0f} ms"

    @cached_property
    def _examples(self) -> Ints:
        return np.flatnonzero((self.decided_by != UNSETTLED) & (self.now == MOVED))

    @cached_property
    def _moved_ms(self) -> Floats:
        """This is where each epoch's mark would go, or NaN if it has no beat."""
        moved_ms = np.full(len(self.now), np.nan)
        if len(self._examples):
            points = self.described.points(slice(None))
            likest = self._examples[closest(points, points[self._examples])]
            for example in np.unique(likest):
                time_ms = self.in_force.marks_ms[example, self.mark]
                epochs = np.flatnonzero(likest == example)
                moved_ms[epochs] = time_ms + _lags_ms(self.beats_mv, epochs, example, time_ms)
        return np.where(np.isnan(self.measured.marks_ms[:, self.mark]), np.nan, moved_ms.round())


def _shapes(beats_mv: Floats) -> Floats:
    """Return each median beat at a quarter of its rate, whatever its size."""
    samples = np.nan_to_num(beats_mv[..., _COMPARED][..., ::4].astype(np.float32))
    shapes = samples.reshape(len(samples), -1)
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY) / _SHAPE)


def _lags_ms(beats_mv: Floats, epochs: Ints, example: int, time_ms: float) -> Floats:
    """Find how much later each of some beats has the waves that an example has at a time."""
    sample, reach = round((time_ms - TIMES_MS[0]) / SAMPLE_MS), _AROUND + _REACH
    around = np.clip(sample + np.arange(-reach, reach + 1), 0, len(TIMES_MS) - 1)
    pieces = np.nan_to_num(beats_mv[np.append(epochs, example)][..., around].astype(np.float32))
    wanted = pieces[-1, :, _REACH:-_REACH]
    shifted = sliding_window_view(pieces[:-1], wanted.shape[1], axis=2)
    errors = [
        (shifted[:, :, lag] - wanted).var(axis=2).sum(axis=1) for lag in range(2 * _REACH + 1)
    ]
    return np.asarray((np.argmin(errors, axis=0) - _REACH) * SAMPLE_MS)
