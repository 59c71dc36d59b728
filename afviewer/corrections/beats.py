"""Spreads the classes that a reader has given to beats, and the beats they added or removed.

A missed beat is a peak between the detector's marks whose class should not be artefact, and a
false beat is a mark whose class should be. So one rule serves for all three.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis import Analysis
from afviewer.analysis.intervals import prematurity
from afviewer.arrays import Bools, Floats, Ints, nearest
from afviewer.corrections.topic import UNSETTLED, Topic, from_to, numbered_changes, settles
from afviewer.corrections.traits import P_WAVE, Traits
from afviewer.dsp.intervals import compress_log_ratio, log_intervals
from afviewer.labels import AF_CODES, BEAT_CLASSES, BeatClass, Label
from afviewer.review.beats import SAME_BEAT_S, BeatMarks, addition, reclassification
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.rules import Rules
from afviewer.review.state import State
from afviewer.wording import BEAT_TITLES, ECTOPIC_TITLES

# By so much, two places differ in a feature if they are no longer alike. The first three are of
# a beat's RR to the usual, the last and the next one, as `compress_log_ratio` gives them.
_RR_RATIOS, _LOG_RR = np.array([1.0, 1.4, 1.6]), 0.35
_QRST, _P_WAVE = 0.75, 3.5  # the second is in units of how much this patient's P waves vary
_CALLED = 0.7  # the score of the detector's class, if it has no doubt
_NEIGHBOURS = 10  # on each side, for the usual interval
_ARTEFACT, _PAC = BeatClass.ARTEFACT.code, BeatClass.SUPRAVENTRICULAR.code
_WITHOUT_PACS = (*AF_CODES, Label.FLUTTER.code)
_TITLES = list((BEAT_TITLES | ECTOPIC_TITLES | {BeatClass.ARTEFACT: "No beat"}).values())
_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class BeatTopic(Topic):
    """A place is a mark, or a peak that may be a missed beat. A value is the code of a class."""

    page, noun = 24, "beat"

    times_s: Floats
    is_marked: Bools

    @classmethod
    def of(cls, state: State, traits: Traits) -> Self:
        """Describe the beats of a review as it now stands."""
        times_s = traits.times_s
        settled_by = np.full(len(times_s), UNSETTLED, np.int32)
        is_adopted = np.zeros(len(times_s), bool)
        actions = (Action.RECLASSIFY, Action.ADD_BEAT, Action.REMOVE_BEAT)
        for number, change in numbered_changes(state, *actions):
            places = change.beat_set.among(times_s)
            if settles(change):
                settled_by[places] = number
            is_adopted[places] |= change.origin is Origin.SUGGESTION
        now, is_marked = _classes_at(times_s, state.beats.marks)
        described = state.memo.call(describe_beats, state.analysis, traits)
        return cls(state, *described, now, settled_by, is_adopted, times_s, is_marked)

    def rule_out(self, is_possible: Bools) -> None:
        """No beat is early in AF or flutter, and none counts in what a reader has excluded."""
        rhythms = self.state.rhythms
        for first, stop in np.searchsorted(self.times_s, rhythms.in_force.where(_WITHOUT_PACS)):
            is_possible[first:stop, _PAC] = False
        for first, stop in np.searchsorted(self.times_s, rhythms.excluded.where([1])):
            is_possible[first:stop] = False

    def spans_s(self, places: Ints) -> Floats:
        return np.add.outer(self.times_s[places], [-SAME_BEAT_S, SAME_BEAT_S]).clip(0)

    def changes(self, places: Ints, values: Ints) -> list[Change]:
        times_s = self.times_s[places]
        missed_s = times_s[~self.is_marked[places] & (values != _ARTEFACT)]
        return [
            *([addition(missed_s)] if len(missed_s) else []),
            *(
                reclassification(times_s[values == code], BEAT_CLASSES[code])
                for code in np.unique(values)
            ),
        ]

    def caption(self, place: int, value: int) -> str:
        return from_to(_TITLES[self.now[place]], _TITLES[value])

    def prematurity_percent(self, place: int) -> float:
        """Return how early a place is among the beats in force, or NaN if that is unknown."""
        time_s = self.times_s[place]
        before = self.state.beats.between(0, time_s - SAME_BEAT_S)
        rr_s = np.diff(np.append(self.state.beats.times_s[before][-4:], time_s), prepend=np.nan)
        return float(prematurity(rr_s)[-1])


def _classes_at(times_s: Floats, marks: BeatMarks) -> tuple[Ints, Bools]:
    """Return the class in force at each place, and whether it has a mark at all."""
    classes, is_marked = np.full(len(times_s), _ARTEFACT, np.int8), np.zeros(len(times_s), bool)
    if len(times_s):
        places = nearest(times_s, marks.times_s)
        is_near = np.abs(times_s[places] - marks.times_s) <= 1.2 * SAME_BEAT_S
        classes[places[is_near]], is_marked[places[is_near]] = marks.classes[is_near], True
    return classes, is_marked


def describe_beats(analysis: Analysis, traits: Traits) -> tuple[Floats, Floats, Ints]:
    """Return each place's point, the detector's scores, and its class."""
    classification, count = Rules(analysis).classification(), len(traits.times_s)
    marks = np.searchsorted(traits.times_s, analysis.beats_s)
    detected, doubt = np.full(count, _ARTEFACT, np.int8), np.zeros(count, np.float32)
    detected[marks], doubt[marks] = classification.classes, classification.doubt
    is_called = np.eye(len(BEAT_CLASSES), dtype=np.float16)[detected]
    timing = _timing(traits.times_s, analysis.beats_s[classification.classes != _ARTEFACT])
    usual = traits.shapes_of(marks[:: len(marks) // 2000 + 1])
    middle = np.median(usual, axis=0) if len(usual) else np.zeros(usual.shape[1:])
    scales = np.full(middle.shape, _QRST)
    spread = np.linalg.norm((usual - middle)[..., P_WAVE], axis=(1, 2))
    scales[:, P_WAVE] = _P_WAVE * (np.median(spread) + 0.01 if len(usual) else 1)

    points = np.empty((count, timing.shape[1] + middle.size + len(BEAT_CLASSES)), np.float16)
    for first in range(0, count, _BLOCK):  # weeks have millions
        block = slice(first, first + _BLOCK)
        shapes = ((traits.shapes_of(block) - middle) / scales).reshape(-1, middle.size)
        points[block] = np.hstack([timing[block], shapes.clip(-20, 20), is_called[block]])
    prior = is_called * (_CALLED * (1 - doubt.clip(0, 0.8)))[:, None]
    return points, prior.astype(np.float16), detected


def _timing(times_s: Floats, beats_s: Floats) -> Floats:
    """Say how early each place is among the detector's beats, and how long a pause follows it."""
    padded_s = np.pad(beats_s, 2, constant_values=np.nan)
    before = np.searchsorted(beats_s, times_s) + 1
    after = np.searchsorted(beats_s, times_s, "right") + 2
    own = log_intervals(times_s - padded_s[before])
    last = log_intervals(padded_s[before] - padded_s[before - 1])
    following = log_intervals(padded_s[after] - times_s)
    intervals = np.nan_to_num(log_intervals(np.diff(padded_s))).astype(np.float32)
    around = sliding_window_view(np.pad(intervals, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    usual = np.sort(around[::_NEIGHBOURS], axis=1)[:, _NEIGHBOURS + 2][before // _NEIGHBOURS]
    ratios = compress_log_ratio(np.column_stack([own - usual, own - last, following - own]))
    columns = [ratios / _RR_RATIOS, own / _LOG_RR]
    return np.asarray(np.nan_to_num(np.column_stack(columns)), np.float16)
