"""The append-only log of what people did, and which of it is in force."""

import getpass
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from afviewer.labels import Label
from afviewer.review.beat_sets import BeatSet

_TICK = timedelta(microseconds=1)
_NO_BEATS = BeatSet()
IN, OUT = "in", "out"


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


def replay(log: Log) -> tuple[list[Edit], list[Edit]]:
    """The edits in force, oldest first, and those that can be redone, the next one last."""
    made: dict[str, Edit] = {}
    undone: set[str] = set()
    redoable: list[str] = []
    for edit in log:
        action, target = edit.changes[0].action, edit.changes[0].text
        if action is Action.UNDO:
            undone.add(target)
            redoable.append(target)
        elif action is Action.REDO:
            undone.discard(target)
            redoable = [other for other in redoable if other != target]
        elif action not in (Action.REANALYSE, Action.MERGE):
            made[edit.id] = edit
            redoable = []
    return [e for e in made.values() if e.id not in undone], [
        made[i] for i in redoable if i in made
    ]


def appended(log: Log, changes: Iterable[Change], reviewer: str = "", made_on: str = "") -> Log:
    """A log with one more step."""
    now = datetime.now().astimezone()
    if log:  # the log is ordered by time, even if a clock is coarse or was put back
        now = max(now, log[-1].time + _TICK)
    return (*log, Edit(uuid.uuid4().hex, reviewer or login_name(), now, tuple(changes), made_on))


def merged(first: Log, second: Log) -> Log:
    """Both logs' edits, each once, in the order of their times."""
    # A signature from a version 1 file has its digest only where that file was read whole.
    both = sorted((*first, *second), key=lambda edit: (edit.time, edit.id, edit.changes[0].detail))
    return tuple({edit.id: edit for edit in both}.values())


def changes_of(edits: Iterable[Edit], *actions: Action) -> list[Change]:
    return [change for edit in edits for change in edit.changes if change.action in actions]


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a user without an entry in the system's list
        return "unknown"
