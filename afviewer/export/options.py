"""What an export leaves out. It is taken from the review first, so no format can let it through."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from afviewer.records import Recording
from afviewer.review.edits import Action, Change
from afviewer.review.state import State

PAPERS = ("A4", "Letter")
_NO_TIME = datetime(1970, 1, 1, tzinfo=UTC)

_WITH_OWN_WORDS = (Action.ACCEPT, Action.RELABEL, Action.FLAG, Action.SYMPTOM, Action.SIGN)


@dataclass(frozen=True, slots=True)
class Options:
    reviewed_only: bool = False
    anonymous: bool = False
    paper: str = PAPERS[0]


@dataclass(frozen=True, slots=True)
class Subject:
    """What a writer is given."""

    state: State
    options: Options
    open_recording: Callable[[], Recording]


def without_identities(state: State) -> State:
    """Without file name, dates, reviewers' names or anyone's words. Clock times stay."""
    names = list(dict.fromkeys(edit.reviewer for edit in state.log))
    log = tuple(
        replace(
            edit,
            reviewer=f"reviewer {names.index(edit.reviewer) + 1}",
            time=_NO_TIME,
            changes=tuple(map(_wordless, edit.changes)),
        )
        for edit in state.log
    )
    source = state.analysis.source
    marks = tuple((time_s, "") for time_s, _ in source.marks)
    source = replace(source, path=Path("anonymous"), fingerprint="", start=None, marks=marks)
    return replace(state, analysis=replace(state.analysis, source=source), log=log)


def _wordless(change: Change) -> Change:
    return replace(change, text="") if change.action in _WITH_OWN_WORDS else change
