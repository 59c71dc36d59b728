"""The edits that people make, of which a review's log consists."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Self

import numpy as np

from afviewer.arrays import Floats, Ints, nearest
from afviewer.labels import Label

IN, OUT = "in", "out"
_BEAT_STEP_S = 0.01
_MOVES_AT_MOST_S = 0.12  # from one analysis to the next


@dataclass(frozen=True, slots=True)
class BeatSet:
    """A beat set names beats by their times, so that an edit of them outlives a new analysis."""

    packed: bytes = b""  # the steps from one time to the next, which compress well

    @classmethod
    def of(cls, times_s: Floats) -> Self:
        return cls.of_steps(np.diff(np.rint(np.sort(times_s) / _BEAT_STEP_S), prepend=0))

    @classmethod
    def of_steps(cls, steps: Floats | Ints) -> Self:
        return cls(steps.astype("<u4").tobytes())

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def steps(self) -> Ints:
        return np.frombuffer(self.packed, "<u4")

    def among(self, times_s: Floats) -> Ints:
        """The indices of those of its beats that are there."""
        if len(times_s) == 0:
            return np.zeros(0, int)
        own_s = np.cumsum(self.steps) * _BEAT_STEP_S
        found = nearest(times_s, own_s)
        return found[np.abs(times_s[found] - own_s) <= _MOVES_AT_MOST_S]


_NO_BEATS = BeatSet()


class Action(StrEnum):
    ACCEPT = "accept"
    RELABEL = "relabel"
    ADD_BEAT = "add_beat"
    REMOVE_BEAT = "remove_beat"
    RECLASSIFY = "reclassify"  # `beats` have the class in `text`
    SPLIT_OFF = "split_off"  # `beats` are a template of their own
    CONFIRM = "confirm"  # a finding, flag or symptom was looked at and stands; `text` is its kind
    DISMISS = "dismiss"  # it does not stand
    NAME = "name"  # it stands; `text` is its diagnosis, and `detail` its kind
    REJECT_RATE = "reject_rate"  # no rate or longest interval is taken from the span
    FLAG = "flag"
    SYMPTOM = "symptom"
    PICK = "pick"  # a strip for the report; `text` is IN or OUT, or empty to swap the two
    SET = "set"  # the limit in `text` has the value in `detail`
    PATIENT = "patient"  # the field in `detail` has the value in `text`
    PRE_READ = "pre_read"  # a technician hands the review over; `text` is their note
    SIGN = "sign"  # `text` is the conclusion, and `detail` the digest of what was signed
    REANALYSE = "reanalyse"  # other models or leads now lie under the edits; it cannot be undone
    MERGE = "merge"  # in version 1: edits came in that the signer had not seen
    UNDO = "undo"  # `text` is the id of the edit
    REDO = "redo"


# The actions whose `text` and `detail` are the program's own codes, and no one's words.
CODED = (Action.RECLASSIFY, Action.CONFIRM, Action.DISMISS, Action.NAME, Action.PICK, Action.SET)


class Origin(StrEnum):
    """Where a change comes from, if not from a look at that very place."""

    BULK = "bulk"  # all of a kind, or all outside the worklist
    GROUP = "group"  # `detail` is the number of members
    REFERENCE = "reference"  # `detail` is the annotation that was adopted


_ORIGIN_NOTES = {Origin.GROUP: "as one group of {}", Origin.REFERENCE: "Reference: {}"}


@dataclass(frozen=True, slots=True)
class Change:
    """An accepted span keeps its label here too, so that a new analysis cannot alter it."""

    action: Action
    start_s: float = 0.0
    end_s: float = 0.0
    label: Label | None = None
    text: str = ""
    origin: Origin | None = None
    detail: str = ""
    beats: BeatSet = _NO_BEATS

    @property
    def words(self) -> str:
        """The text, or else a note on the origin."""
        note = self.origin and _ORIGIN_NOTES.get(self.origin)
        return note.format(self.detail) if note else self.text


@dataclass(frozen=True, slots=True)
class Edit:
    """One step of one person: its changes are undone together."""

    id: str
    reviewer: str
    time: datetime  # with its time zone
    changes: tuple[Change, ...]
    made_on: str = ""  # the recipe of the analysis that was shown


Log = tuple[Edit, ...]
