"""Appends to a log, merges two logs, and works out what undo and redo leave in force.

The order of a log is the order of its entries. Their times are what each writer's clock said, which
may be wrong, so a log is never sorted by them.
"""

import getpass
import heapq
import os
import sys
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime

from afviewer.review.log.edits import Action, Change, Edit, Log

_LONG_AGO = datetime(1, 1, 2, tzinfo=UTC)


def replay(log: Log) -> tuple[list[Edit], list[Edit]]:
    """Return the edits in force, oldest first, and those that can be redone, the next one last."""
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
    in_force = [edit for edit in made.values() if edit.id not in undone]
    return in_force, [made[edit_id] for edit_id in redoable if edit_id in made]


def appended(log: Log, changes: Iterable[Change], reviewer: str = "", made_on: str = "") -> Log:
    """Return a log with one more edit, dated by this computer's clock."""
    reviewer = reviewer or login_name()
    edit = Edit(uuid.uuid4().hex, reviewer, now(), tuple(changes), made_on, account_name())
    return (*log, edit)


def merged(saved: Log, other: Log) -> Log:
    """Return a saved log with the edits that only another log has. The saved order is kept.

    A new edit follows all that its maker had seen. Among edits that were made unaware of each
    other, the times decide. An edit that is dated in the future has a wrong time, so it goes as
    early as it can, and never overrules a new edit that was made in the meantime.
    """
    present = now()

    def credible_time(edit: Edit) -> datetime:
        return edit.time if edit.time <= present else _LONG_AGO

    places = {edit.id: place for place, edit in enumerate(saved)}
    log: list[Edit] = []
    new: list[Edit] = []
    copied = 0  # the number of saved edits that are in `log`
    for edit in other:
        if (place := places.get(edit.id)) is None:
            new.append(edit)
        elif place >= copied:
            # A signature from a version 1 file has its digest only where that file was read whole.
            shared = max(saved[place], edit, key=lambda copy: copy.changes[0].detail)
            log += [*heapq.merge(saved[copied:place], new, key=credible_time), shared]
            new, copied = [], place + 1
    return (*log, *heapq.merge(saved[copied:], new, key=credible_time))


def changes_of(edits: Iterable[Edit], *actions: Action) -> list[Change]:
    """Return the changes in some edits that have any of the actions, in order."""
    return [change for edit in edits for change in edit.changes if change.action in actions]


def now() -> datetime:
    """Return the time on this computer's clock, with its time zone."""
    return datetime.now().astimezone()


def login_name() -> str:
    """Return the name under which the user is logged in, as the environment gives it."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return account_name()


def account_name() -> str:
    """Return the user's account, as the system gives it. Anyone can set the environment."""
    try:
        if sys.platform == "win32":
            return os.getlogin()
        import pwd

        return pwd.getpwuid(os.getuid()).pw_name
    except (KeyError, OSError):  # a user without an entry in the system's list
        return "unknown"
