"""What an export leaves out. It is taken from the review first, so no format can let it through."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from afviewer.records import Recording
from afviewer.records.oddities import Odd, oddity
from afviewer.review.edits import Action, Change
from afviewer.review.state import State
from afviewer.review.tables import Table

PAPERS = ("A4", "Letter")
_NO_TIME = datetime(1970, 1, 1, tzinfo=UTC)

_STANDARD_LEAD = re.compile(
    r"(ecg|lead|ml)?[ _-]?(i{1,3}|av[rlf]|v\d?|c[mcs]\d|[xyz]|\d\d?)?", re.IGNORECASE
)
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
    columns: Table = field(default_factory=dict)  # more of them for the segments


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
    oddities = tuple(oddity(Odd.WITHHELD) if o.may_quote_file else o for o in source.oddities)
    source = replace(
        source,
        oddities=oddities,
        path=Path("anonymous"),
        fingerprint="",
        start=None,
        marks=marks,
        leads=tuple(map(plain_lead_name, count(), source.leads)),
    )
    return replace(state, analysis=replace(state.analysis, source=source), log=log)


def plain_lead_name(index: int, name: str) -> str:
    """A file's own name for a lead can be anything, a patient's name included."""
    return name if _STANDARD_LEAD.fullmatch(name) else f"lead {index + 1}"


def _wordless(change: Change) -> Change:
    return (
        replace(change, text="", origin=None, detail="")
        if change.action in _WITH_OWN_WORDS
        else change
    )
