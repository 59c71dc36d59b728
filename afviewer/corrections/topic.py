"""Defines what each kind of fact has to provide, so that its corrections can spread."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import ClassVar

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, nearest
from afviewer.corrections.places import Places
from afviewer.language import counted
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State
from afviewer.wording import beats_text, duration

UNSETTLED = -1


class Unit(Enum):
    """A unit says in what a topic's places are counted."""

    TIME = auto()
    BEATS = auto()
    FINDINGS = auto()


@dataclass(frozen=True, eq=False)
class Topic(ABC):
    """A topic is one kind of fact at all its places, such as the class of each beat.

    Each array has a row for each place. A value is a small number, such as a class's code.
    """

    page: ClassVar[int]  # the number of places to ask about
    unit: ClassVar[Unit] = Unit.TIME

    state: State
    name: str  # which is in review files
    described: Places
    now: Ints
    decided_by: Ints  # the number of the edit in which a reader decided on it, or UNSETTLED
    is_adopted: Bools  # its value comes from an earlier suggestion

    @cached_property
    def settled_by(self) -> Ints:
        """This is as `decided_by`, with the places for which a reader has declined an offer."""
        settled_by, declined = self.decided_by.copy(), numbered_changes(self.state, Action.DECLINE)
        own = [(number, change) for number, change in declined if change.text == self.name]
        if own and len(settled_by):
            starts_s = self.spans_s(np.arange(len(settled_by)))[:, 0]
            numbers, from_s, to_s = np.transpose([(number, *each.span) for number, each in own])
            places = nearest(starts_s, from_s)
            is_same = np.abs(starts_s[places] - from_s) < (to_s - from_s) / 2
            np.maximum.at(settled_by, places[is_same], numbers[is_same].astype(np.int32))
        return settled_by

    def declining(self, places: Ints) -> list[Change]:
        """Return the changes that teach that some places are unlike the corrected ones.

        They change no fact, and do not count as a review of those places.
        """
        spans_s = self.spans_s(places).tolist()
        return [
            Change(Action.DECLINE, start_s, end_s, text=self.name) for start_s, end_s in spans_s
        ]

    def amount(self, places: Ints) -> str:
        """Say how much some places are, as "41 min" or "12 beats"."""
        if self.unit is Unit.BEATS:
            return beats_text(len(places))
        if self.unit is Unit.FINDINGS:
            return counted("{count} finding", "{count} findings", len(places))
        return duration(float(np.diff(self.spans_s(places)).sum()))

    def best_values(self, scores: Floats) -> Ints:
        """Return the value that some scores give each place."""
        return np.asarray(scores.argmax(axis=1))

    def rule_out(self, is_possible: Bools) -> None:  # noqa: B027
        """Clear, in (places, values), each value that a place cannot be given."""

    @abstractmethod
    def spans_s(self, places: Ints) -> Floats:
        """Return the start and the end of some places, as (n, 2)."""

    @abstractmethod
    def changes(self, places: Ints, values: Ints) -> list[Change]:
        """Return the changes that give some places, in the order of time, other values."""

    @abstractmethod
    def caption(self, place: int, value: int) -> str:
        """Say what a value does to a place, as "AF → Sinus"."""


def settles(change: Change) -> bool:
    """Say whether a change is a reader's own decision, which teaches and is never revised.

    To agree with all the rest, or to take a suggestion, says nothing of any one place.
    """
    return change.origin not in (Origin.BULK, Origin.SUGGESTION)


def numbered_changes(state: State, *actions: Action) -> Iterator[tuple[int, Change]]:
    """Yield the changes that stand and have any of some actions, each with its edit's number."""
    for number, edit in enumerate(state.standing):
        yield from ((number, change) for change in edit.changes if change.action in actions)
