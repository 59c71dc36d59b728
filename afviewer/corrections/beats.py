"""Spreads the classes that a reader has given to beats, and the beats they added or removed.

A missed beat is a peak between the detector's marks whose class should not be artefact, and a
false beat is a mark whose class should be. So one rule serves for all three.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from afviewer.analysis.intervals import prematurity
from afviewer.arrays import Bools, Floats, Ints, nearest
from afviewer.corrections.description import Description
from afviewer.corrections.topic import UNSETTLED, Topic, Unit, numbered_changes, settles
from afviewer.labels import AF_OR_FLUTTER_CODES, BEAT_CLASSES, BeatClass
from afviewer.language import N_, Messages
from afviewer.review.beat_changes import addition, reclassification
from afviewer.review.beats import SAME_BEAT_S, classes_by_rule
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State
from afviewer.wording import BEAT_TITLES, ECTOPIC_TITLES

_ARTEFACT, _PAC = BeatClass.ARTEFACT.code, BeatClass.SUPRAVENTRICULAR.code
_BLOCK = 100_000  # marks at a time, to save memory

_TITLES = Messages(
    {**BEAT_TITLES.in_english, **ECTOPIC_TITLES.in_english, BeatClass.ARTEFACT: N_("No beat")}
)


@dataclass(frozen=True, eq=False)
class BeatTopic(Topic):
    """A place is a mark, or a peak that may be a missed beat. A value is the code of a class."""

    page, unit = 24, Unit.BEATS

    times_s: Floats
    is_marked: Bools

    @classmethod
    def of(cls, state: State, description: Description) -> Self:
        """Describe the beats of a review as it now stands."""
        times_s = description.beats_s
        decided_by = np.full(len(times_s), UNSETTLED, np.int32)
        is_adopted = np.zeros(len(times_s), bool)
        actions = (Action.RECLASSIFY, Action.ADD_BEAT, Action.REMOVE_BEAT)
        for number, change in numbered_changes(state, *actions):
            places = change.beat_set.among(times_s)
            if settles(change):
                decided_by[places] = number
            is_adopted[places] |= change.origin is Origin.SUGGESTION
        now, is_marked = _classes_at(times_s, state)
        described = replace(description.beats, detected=_uncorrected(state, description))
        return cls(state, "beats", described, now, decided_by, is_adopted, times_s, is_marked)

    def rule_out(self, is_possible: Bools) -> None:
        """No beat is early in AF or flutter, and none counts in what a reader has excluded."""
        rhythms = self.state.rhythms
        for first, stop in np.searchsorted(
            self.times_s, rhythms.in_force.where(AF_OR_FLUTTER_CODES)
        ):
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
        return f"{_TITLES[BEAT_CLASSES[self.now[place]]]} → {_TITLES[BEAT_CLASSES[value]]}"

    def prematurity_percent(self, place: int) -> float:
        """Return how early a place is among the beats in force, or NaN if that is unknown."""
        time_s = self.times_s[place]
        before = self.state.beats.between(0, time_s - SAME_BEAT_S)
        rr_s = np.diff(np.append(self.state.beats.times_s[before][-4:], time_s), prepend=np.nan)
        return float(prematurity(rr_s)[-1])


def _uncorrected(state: State, description: Description) -> Ints:
    """Return each place's class before any correction, so that to confirm it corrects nothing.

    That is not always the detector's: in AF, for one, its PACs are shown as normal beats.
    """
    analysis, in_af_s = state.analysis, state.rhythms.in_force.where(AF_OR_FLUTTER_CODES)
    limit = state.limits.prematurity_percent
    classes = state.memo.call(classes_by_rule, analysis, in_af_s, limit, state.retimed_s)
    differing = np.flatnonzero(classes != state.rules.classification().classes)
    uncorrected = description.beats.detected.copy()
    places = np.searchsorted(description.beats_s, analysis.beats_s[differing])
    uncorrected[places] = classes[differing]
    return uncorrected


def _classes_at(times_s: Floats, state: State) -> tuple[Ints, Bools]:
    """Return the class in force at each place, and whether it has a mark at all."""
    classes, is_marked = np.full(len(times_s), _ARTEFACT, np.int8), np.zeros(len(times_s), bool)
    if len(times_s):
        marks = state.beats.marks
        places, is_near = state.memo.call(_places_of_marks, times_s, marks.times_s)
        classes[places], is_marked[places] = marks.classes[is_near], True
    return classes, is_marked


def _places_of_marks(times_s: Floats, marks_s: Floats) -> tuple[Ints, Bools]:
    """Return the places of the marks that have one, and which marks those are."""
    blocks = np.split(marks_s, range(_BLOCK, len(marks_s), _BLOCK))
    places = np.concatenate([nearest(times_s, block).astype(np.int32) for block in blocks])
    is_near = np.abs(times_s[places] - marks_s) <= 1.2 * SAME_BEAT_S
    return places[is_near], is_near
