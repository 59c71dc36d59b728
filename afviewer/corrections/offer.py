"""Works out what follows from a reader's decisions on one topic, and what to ask them next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.corrections import guard
from afviewer.corrections.learning import Learner
from afviewer.corrections.topic import UNSETTLED, Topic
from afviewer.review.log.edits import Change, Origin
from afviewer.review.state import State

_MOST_PER_EDIT, _MOST_OF_A_KIND = 24, 80  # examples, which are corrections or agreements
_REACH_OF_ONE = 5  # places. One decision alone may be a slip of the finger
_LEAST_GAIN = 0.05  # in a value's score, for a change to follow from the examples
_IN_DOUBT = 0.4  # a value that scores so much less than the one in force is worth a question
_MOST_GROUPED = 2000
_CONTROLS = 6  # one in so many questions
_FIRST = np.float32(100)  # which puts the places that Viterbi changes before all others


@dataclass(frozen=True, eq=False)
class Offer:
    """An offer holds the places that are like the corrected ones, and those that are in doubt."""

    topic: Topic
    learner: Learner
    answers: Mapping[int, int]  # the value that the reader has given each place on its page
    places: Ints = field(default_factory=lambda: np.zeros(0, int))  # the surest first
    values: Ints = field(default_factory=lambda: np.zeros(0, int))  # that they would get
    is_alike: Bools = field(default_factory=lambda: np.zeros(0, bool))
    is_due: Bools = field(
        default_factory=lambda: np.zeros(0, bool)
    )  # and a slip would not reach it
    in_doubt: int = 0  # so many of the first places are alike, or nearly
    may_be_a_slip: bool = False  # it all follows from one decision, against a sure detector

    @classmethod
    def of(cls, topic: Topic, learner: Learner, cancelled: Callable[[], bool]) -> Self:
        """Learn from all that is settled on a topic. Raises Cancelled."""
        return cls(topic, learner, {}).answered({}, cancelled)

    def answered(self, answers: Mapping[int, int], cancelled: Callable[[], bool] = bool) -> Self:
        """Return the offer that follows once the reader has also given some places a value."""
        topic, nothing = self.topic, type(self)(self.topic, self.learner, dict(answers))
        now, settled_by = topic.now.copy(), topic.settled_by.copy()
        now[list(answers)] = list(answers.values())
        settled_by[list(answers)] = len(topic.state.standing)
        settled = np.flatnonzero(settled_by != UNSETTLED)
        corrected = settled[now[settled] != topic.described.detected[settled]]
        has_lesson = len(corrected) > 0 or (len(settled) > 0 and topic.is_adopted.any())
        if not has_lesson or (answers and len(nothing.ticked) == 0):
            return nothing

        examples = _examples(settled, corrected, settled_by)
        scores = self.learner.learn(topic.described, examples, now[examples], cancelled)
        support = _support(now[corrected], settled_by[corrected], scores.shape[1])
        _keep_to_what_was_taught(topic, scores, support)
        scores[settled] = -np.inf
        scores[settled, now[settled]] = 0
        places, values, is_alike, leads = _ranked(topic, scores, now)
        is_due, detected, prior = is_alike.copy(), topic.described.detected, topic.described.prior
        for value in np.flatnonzero(support == 1):
            is_new = is_alike & (values == value) & (detected[places] != value)
            is_due[np.flatnonzero(is_new)[_REACH_OF_ONE:]] = False
        in_doubt = int(np.sum(is_alike | (leads > -_IN_DOUBT)))
        may_be_a_slip = bool(support.max() == 1 and (prior[corrected, now[corrected]] <= 0).all())
        ranking = places, values, is_alike, is_due, in_doubt, may_be_a_slip
        return type(self)(topic, self.learner, dict(answers), *ranking)

    @cached_property
    def proposed(self) -> tuple[Ints, Ints]:
        """These are the places that would change unseen, in the order of time, and their values."""
        return self.proposed_for(self.topic.state)

    def proposed_for(self, state: State) -> tuple[Ints, Ints]:
        """Return the due places and their values, but for those that a guarded finding needs."""
        due = np.flatnonzero(self.is_due)
        due = due[np.argsort(self.places[due])]
        places, values, topic = self.places[due], self.values[due], self.topic
        guarded = guard.guarded_findings(state, topic.spans_s(self.ticked)) if len(due) else []
        while guard.near(guarded, topic.spans_s(places)).any():
            if not (lost := guard.lost_by(state, unseen_changes(topic, places, values), guarded)):
                break
            is_cause = guard.near(lost, topic.spans_s(places))
            is_kept = ~is_cause & is_cause.any()
            places, values = places[is_kept], values[is_kept]
        return places, values

    @cached_property
    def ticked(self) -> Ints:
        """These are the places to which the reader's answers give another value."""
        now = self.topic.now
        return np.array(
            [place for place, value in self.answers.items() if value != now[place]], int
        )

    @cached_property
    def changed(self) -> Ints:
        """These are all the places that would change."""
        return np.union1d(self.proposed[0], self.ticked)

    @cached_property
    def changes(self) -> list[Change]:
        """These take the offer, and record the reader's answers."""
        topic, places = self.topic, np.sort(self.ticked)
        values = np.array([self.answers[place] for place in places], int)
        seen = topic.changes(places, values) if len(places) else []
        seen += topic.declining(np.setdiff1d(list(self.answers), places).astype(int))
        answers = (replace(change, origin=Origin.THUMBNAIL) for change in seen)
        return [*unseen_changes(topic, *self.proposed), *answers]

    @cached_property
    def questions(self) -> Ints:
        """These index a page of the places, one of each sort, the surest first.

        A few are of the unlikely ones, or the answers could speak for a change of all of them.
        """
        page, count = self.topic.page, len(self.places)
        if count <= page:
            return np.arange(count)
        likely = min(max(self.in_doubt, 2 * page), count)
        controls = np.linspace(likely, count, page // _CONTROLS + 2).astype(int)[1:-1]
        controls = np.unique(controls[controls < count])
        sample = np.arange(0, likely, likely // _MOST_GROUPED + 1)
        points = self.topic.described.points(self.places[sample])
        groups, typical = self.learner.group(points, page - len(controls)), []
        for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
            distances = np.square(points[members] - points[members].mean(axis=0)).sum(axis=1)
            typical.append(members[distances.argmin()])
        return np.append(sample[np.sort(typical)], controls)


def unseen_changes(topic: Topic, places: Ints, values: Ints) -> list[Change]:
    """Return the changes that give some places their values without a look at them."""
    changes = topic.changes(places, values) if len(places) else []
    return [replace(change, origin=Origin.SUGGESTION) for change in changes]


def _examples(settled: Ints, corrected: Ints, settled_by: Ints) -> Ints:
    """Choose a few corrections and a few agreements from each of the latest edits."""
    chosen: list[Ints] = []
    for places in (corrected, np.setdiff1d(settled, corrected, assume_unique=True)):
        places = places[np.argsort(-settled_by[places], kind="stable")]
        of_each_edit = np.split(places, np.flatnonzero(np.diff(settled_by[places])) + 1)
        thinned = [each[:: max(-(-len(each) // _MOST_PER_EDIT), 1)] for each in of_each_edit]
        chosen.append(np.concatenate(thinned)[:_MOST_OF_A_KIND])
    return np.concatenate(chosen)


def _support(values: Ints, edits: Ints, count: int) -> Ints:
    """Count, for each value, the edits that have corrected a place to it."""
    return np.array([len(np.unique(edits[values == value])) for value in range(count)])


def _keep_to_what_was_taught(topic: Topic, scores: Floats, support: Ints) -> None:
    """Leave each place its value in force, and the values that the examples speak for."""
    is_possible = np.zeros(scores.shape, bool)
    for value in np.flatnonzero(support):
        is_possible[:, value] = scores[:, value] - topic.described.prior[:, value] > _LEAST_GAIN
    adopted = np.flatnonzero(topic.is_adopted)
    is_possible[adopted, topic.described.detected[adopted]] = True
    topic.rule_out(is_possible)
    is_possible[np.arange(len(scores)), topic.now] = True
    np.copyto(scores, -np.inf, where=~is_possible)


def _ranked(topic: Topic, scores: Floats, now: Ints) -> tuple[Ints, Ints, Bools, Floats]:
    """Return the places that could change, the likeliest first, and their other values.

    Then follow whether each does change, and by how much its other value leads.
    """
    best = topic.best_values(scores).astype(np.int8)  # narrow types, as weeks have millions
    rows = np.arange(len(now), dtype=np.int32)
    in_force = scores[rows, now]
    scores[rows, now] = -np.inf
    values = np.where(best == now, scores.argmax(axis=1).astype(np.int8), best)
    leads, is_alike = scores[rows, values] - in_force, best != now
    places = rows[np.isfinite(leads)]
    places = places[np.argsort(-(leads + _FIRST * is_alike)[places])]
    return places, values[places], is_alike[places], leads[places]
