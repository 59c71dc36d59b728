"""Makes a review anonymous for export. It is built anew from listed fields, so none can leak."""

import hashlib
import re
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from afviewer.analysis import Source
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.review.log.edits import CODED, IN, Action, Change, Edit
from afviewer.review.log.signing import Signature, is_signature
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State

_NO_TIME = datetime(1970, 1, 1, tzinfo=UTC)
_STANDARD_LEAD = re.compile(
    r"(ecg|lead|ml)?[ _-]?(i{1,3}|av[rlf]|v\d?|c[mcs]\d|[xyz]|\d\d?)?", re.IGNORECASE
)


def without_identities(state: State) -> State:
    """Return a state without file name, dates, patient, study, reviewers or anyone's words.

    Clock times stay.
    """
    names = list(dict.fromkeys(edit.reviewer for edit in state.log))
    keys = {earlier.key: number for number, earlier in enumerate(state.earlier_recordings)}

    def nameless(edit: Edit) -> Edit:
        reviewer = f"reviewer {names.index(edit.reviewer) + 1}"
        made_on = analysis.recipe if edit.made_on == state.analysis.recipe else ""
        changes = tuple(_wordless(change, keys) for change in edit.changes)
        return Edit(edit.id, reviewer, _NO_TIME, changes, made_on)

    analysis = replace(state.analysis, source=_nameless_source(state.analysis.source))
    # A signature that holds is the last edit, and is sealed again over what is left.
    valid = [e for e in state.in_force if is_signature(e) and Signature.of(e) == state.signature]
    log = tuple(map(nameless, [edit for edit in state.in_force if edit not in valid] + valid))
    anonymous = State(analysis, log, state.shortest_episode_s)
    return anonymous.sealed() if valid else anonymous


def neutral_name(state: State) -> str:
    """Name a review by a hash, since the order of a count would follow the patients' names.

    It is made from the older digest, so that a review keeps the name that it was exported under.
    """
    return f"review-{hashlib.sha256(f'name {state.format_2_digest}'.encode()).hexdigest()[:10]}"


def plain_lead_name(index: int, name: str) -> str:
    """Return a lead's name if it is a standard one, as any other may be a patient's name."""
    return name if _STANDARD_LEAD.fullmatch(name) else f"lead {index + 1}"


def _nameless_source(source: Source) -> Source:
    return Source(
        path=Path("anonymous"),
        fingerprint="",
        duration_s=source.duration_s,
        leads=tuple(map(plain_lead_name, count(), source.leads)),
        start=None,
        start_time=source.start_time,
        synthetic=source.synthetic,
        frame_fs=source.frame_fs,
        marks=tuple((time_s, "") for time_s, _ in source.marks),
        reader_warnings=tuple(
            reader_warning(WarningCode.WITHHELD) if o.may_quote_file else o
            for o in source.reader_warnings
        ),
    )


def _wordless(change: Change, keys: dict[str, int]) -> Change:
    coded = {name: getattr(change, name) for name in ("origin", "beats", "topic", "version")}
    bare = Change(change.action, *change.span, change.label, **coded)
    if change.action is Action.COMPARE:
        earlier = EarlierRecording.of(change)
        return earlier.nameless(str(keys.setdefault(earlier.key, len(keys)))).comparison(
            change.text == IN
        )
    return replace(bare, text=change.text, detail=change.detail) if change.action in CODED else bare
