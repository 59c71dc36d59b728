"""Defines the edits that people make, of which a review's log consists."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Self

import numpy as np

from afviewer.arrays import Floats, Ints, nearest
from afviewer.labels import Label

FORMAT_VERSION = 4
IN, OUT, MERGED = "in", "out", "merged"
_BEAT_STEP_S = 0.01
_BEAT_TOLERANCE_S = 0.12  # a beat may move this far from one analysis to the next


@dataclass(frozen=True, slots=True)
class BeatSet:
    """A beat set names beats by their times, so that an edit of them outlives a new analysis."""

    packed: bytes = b""  # the steps from one time to the next, which compress well

    @classmethod
    def of(cls, times_s: Floats) -> Self:
        """Make the set of the beats at some times, which are rounded to 10 ms."""
        return cls.of_steps(np.diff(np.rint(np.sort(times_s) / _BEAT_STEP_S), prepend=0))

    @classmethod
    def of_steps(cls, steps: Floats | Ints) -> Self:
        """Make a set from the steps between its beats, in units of 10 ms."""
        return cls(steps.astype("<u4").tobytes())

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def steps(self) -> Ints:
        """Return the steps from 0 to the first beat and on to each next, in units of 10 ms."""
        return np.frombuffer(self.packed, "<u4")

    @property
    def times_s(self) -> Floats:
        """Return the times of the beats, to 10 ms."""
        return np.asarray(np.cumsum(self.steps) * _BEAT_STEP_S)

    def among(self, times_s: Floats) -> Ints:
        """Return the indices of this set's beats in sorted `times_s`, where they still exist."""
        if len(times_s) == 0:
            return np.zeros(0, int)
        member_times_s = self.times_s
        indices = nearest(times_s, member_times_s)
        return indices[np.abs(times_s[indices] - member_times_s) <= _BEAT_TOLERANCE_S]

    def lacking_in(self, times_s: Floats) -> Floats:
        """Return the times of this set's beats that are not among sorted `times_s`."""
        if len(times_s) == 0:
            return self.times_s
        distances_s = np.abs(times_s[nearest(times_s, self.times_s)] - self.times_s)
        return np.asarray(self.times_s[distances_s > _BEAT_TOLERANCE_S])


_NO_BEATS = BeatSet()


class Action(StrEnum):
    """An action says what a change does, and so what its `text` and `detail` mean."""

    ACCEPT = "accept"
    RELABEL = "relabel"
    ADD_BEAT = "add_beat"  # at its start, or else at each of `beats` where there is none
    REMOVE_BEAT = "remove_beat"
    ADD_SPIKE = "add_spike"  # of a pacemaker, at its start
    REMOVE_SPIKE = "remove_spike"  # all in its span
    RECLASSIFY = "reclassify"  # `beats` have the class in `text`
    SPLIT_OFF = "split_off"  # `beats` are a template of their own; `text` is MERGED or empty
    CONFIRM = "confirm"  # a finding, flag or symptom was looked at and stands; `text` is its kind
    DISMISS = "dismiss"  # it does not stand; `detail` is the finding as it was shown, as JSON
    NAME = "name"  # it stands; `text` is its diagnosis, and `detail` its kind
    REJECT_RATE = "reject_rate"  # no rate or longest interval is taken from the span
    STANDSTILL = "standstill"  # the heart did not beat in the span, which so counts in the rates
    READABLE = "readable"  # something was seen in the span, so it is no noise
    ESCAPE = "escape"  # `beats` are escape beats
    NOT_DROPPED = "not_dropped"  # the span's dropped P waves have the conduction in `text`, or OUT
    MOVE_MARK = "move_mark"  # on an epoch's median beat; `text` is the mark, and `detail` JSON
    REJECT_VALUE = "reject_value"  # the span's epochs have no value for the quantity in `text`
    CALIPER = "caliper"  # it is kept, with its label in `text` and JSON in `detail`; or it is OUT
    DECLINE = "decline"  # a suggestion on the topic in `text` is not due in the span
    FLAG = "flag"
    SYMPTOM = "symptom"
    PICK = "pick"  # a strip for the report; `text` is IN or OUT, or empty to swap the two
    CAPTION = "caption"  # `text` is a reader's words for a picked strip, or for a named span
    COMPARE = "compare"  # `detail` is an earlier recording's figures as JSON; `text` is IN or OUT
    SET = "set"  # the limit in `text` has the value in `detail`
    PATIENT = "patient"  # the field in `detail` has the value in `text`
    PRE_READ = "pre_read"  # a technician hands the review over; `text` is their note
    ASSIGN = "assign"  # `text` is the reader who is to read it, or is empty for anyone
    TELL = "tell"  # `text` is who was told of the result, and `detail` when, in ISO 8601
    SIGN = "sign"  # `text` is the conclusion, and `detail` the digest of what was signed
    REANALYSE = "reanalyse"  # other models or leads now lie under the edits; it cannot be undone
    MERGE = "merge"  # in version 1: edits came in that the signer had not seen
    UNDO = "undo"  # `text` is the id of the edit
    REDO = "redo"


VERDICTS = (Action.CONFIRM, Action.DISMISS, Action.NAME)
# These say nothing about the ECG, so no signature covers them, and they reopen none.
CLERICAL = (Action.ASSIGN, Action.TELL)
# The actions whose `text` and `detail` are the program's own codes, and no one's words.
CODED = (
    *(*VERDICTS, Action.RECLASSIFY, Action.NOT_DROPPED, Action.PICK, Action.SET),
    *(Action.MOVE_MARK, Action.REJECT_VALUE, Action.CALIPER, Action.COMPARE, Action.SPLIT_OFF),
    Action.DECLINE,
)


class Origin(StrEnum):
    """An origin marks a change that was made without a look at that very place."""

    BULK = "bulk"  # it agrees with all items of a kind, or with all the time outside the worklist
    GROUP = "group"  # it is for a template, a gathered item or a group, whose size is in `detail`
    SUGGESTION = "suggestion"  # it follows from the reader's corrections elsewhere
    THUMBNAIL = "thumbnail"  # it is the reader's answer on the page of a suggestion
    REFERENCE = "reference"  # `detail` is the annotation that was adopted


_ORIGIN_NOTES = {Origin.GROUP: "as one group of {}", Origin.REFERENCE: "Reference: {}"}


@dataclass(frozen=True, slots=True)
class Change:
    """A change is one action on one span of the recording.

    An accepted span keeps its label here too, so that a new analysis cannot alter it.
    """

    action: Action
    start_s: float = 0.0
    end_s: float = 0.0
    label: Label | None = None
    text: str = ""
    origin: Origin | None = None
    detail: str = ""
    beats: BeatSet = _NO_BEATS
    topic: str = ""  # only a verdict on a finding has one, and the changes of facts that follow it
    version: int = FORMAT_VERSION  # of the format in which it was made, whose meaning it keeps

    @property
    def span(self) -> tuple[float, float]:
        """Return the start and the end."""
        return self.start_s, self.end_s

    @property
    def beat_set(self) -> BeatSet:
        """Return the beats that this changes. A single one that is added or removed is a time."""
        return self.beats or BeatSet.of(np.array([self.start_s]))

    @property
    def follows_verdict(self) -> bool:
        """Say whether this changes a fact because of the verdict that comes before it."""
        return bool(self.topic) and self.action not in VERDICTS

    @property
    def words(self) -> str:
        """Return a note on the change's origin if it has one, and else its text."""
        note = self.origin and _ORIGIN_NOTES.get(self.origin)
        return note.format(self.detail) if note and self.label and self.detail else self.text


@dataclass(frozen=True, slots=True)
class Edit:
    """An edit is one step by one person, whose changes are undone together."""

    id: str
    reviewer: str
    time: datetime  # with its time zone
    changes: tuple[Change, ...]
    made_on: str = ""  # the recipe of the analysis that was shown
    account: str = ""  # of the operating system, under which it was made

    @property
    def is_clerical(self) -> bool:
        """Say whether the edit only notes who is to read the recording, or who was told."""
        return self.changes[0].action in CLERICAL


Log = tuple[Edit, ...]


def edit_ids(log: Log) -> set[str]:
    """Return the ids of all the edits in a log, whether or not they are in force."""
    return {edit.id for edit in log}
