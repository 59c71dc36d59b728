"""Appends to a log, merges two logs, and works out what undo and redo leave in force."""

import getpass
import uuid
from collections.abc import Iterable
from datetime import datetime, timedelta

from afviewer.review.log.edits import Action, Change, Edit, Log

_TICK = timedelta(microseconds=1)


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
