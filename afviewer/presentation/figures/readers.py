"""These rows say who has reviewed how much, by which limits, and what is still open."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from afviewer.findings import supraventricular
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, findings_of
from afviewer.findings.worklist import worklist
from afviewer.language import _, counted
from afviewer.measurements.summary import Summary, covered_s
from afviewer.presentation.figures.arrhythmias import left_out_rows
from afviewer.presentation.figures.intervals import not_assessed
from afviewer.presentation.rows import Row, RowId
from afviewer.records.reader_warnings import WarningCode
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.precedence import Precedence
from afviewer.review.log.replay import changes_of
from afviewer.review.state import State
from afviewer.wording import (
    capitalised,
    in_sentence,
    percent,
    rough_percent,
    tally,
    with_commas,
    with_semicolons,
)

_NOTED_UNREAD = 0.02  # a share of the recording


def reader_rows(state: State) -> list[Row]:
    """Return the rows on what is reviewed, what is still open, and the limits."""
    limits = str(state.limits)
    if state.delineation:
        limits = with_semicolons([limits, state.limits.for_intervals_and_st])
    rows = [Row(_("Reviewed"), _reviewed(state), RowId.REVIEWED)]
    if still_open := _still_open(state):
        rows.append(Row(_("Not yet looked at"), tally(still_open), RowId.STILL_OPEN))
    return [*rows, Row(_("Limits"), limits, RowId.LIMITS)]


def unread_files(state: State) -> int:
    """Count the files that seem to belong to the recording, but could not be joined to it."""
    warnings = state.analysis.source.reader_warnings
    return sum(int(each.values[0]) for each in warnings if each.code is WarningCode.PARTS_MISSING)


def limits_line(state: State) -> str:
    """Name for page one all that limits the result, or return an empty text if nothing does."""
    unread = 1 - Summary.of(state).analysed_s / state.duration_s
    parts = []
    if files := unread_files(state):
        parts.append(counted("{count} file not joined", "{count} files not joined", files))
    if unread >= _NOTED_UNREAD and not state.reviewed_only:
        parts.append(
            _("{share} of the recording could not be read").format(share=rough_percent(unread))
        )
    if still_open := _still_open(state).total():
        parts.append(
            counted(
                "not yet looked at: {count} finding",
                "not yet looked at: {count} findings",
                still_open,
            )
        )
    if missing := not_assessed(state):
        parts.append(_("not assessed: {missing}").format(missing=with_commas(missing)))
    unsought = (row for row in left_out_rows(state) if row.id is RowId.NOT_LOOKED_FOR)
    parts += [_("not looked for: {row}").format(row=in_sentence(row.value)) for row in unsought]
    return capitalised(with_semicolons(parts))


def bulk_rows(state: State) -> list[Row]:
    """Return the row on what was decided without a look at each place, if anything was."""
    parts = (
        [_("{share} of the time").format(share=percent(s / state.duration_s))]
        if (s := Summary.of(state).in_bulk_s)
        else []
    )
    events = (event for same in events_of(state).values() for event in same if event.in_bulk)
    parts += filter(None, [tally(Counter(event.title for event in events))])
    if beats := int(
        np.sum(state.beats.marks.checked & (state.beats.marks.precedence < Precedence.LOOKED_AT))
    ):
        parts.append(counted("the classes of {count} beat", "the classes of {count} beats", beats))
    return [Row(_("Decided in bulk"), with_semicolons(parts))] if parts else []


def signing_gaps(state: State, conclusion: str) -> list[str]:
    """Name what a signature would lack: a patient, a conclusion, or a look at urgent findings."""
    gaps = [] if state.patient.is_identified else [_("a named patient")]
    if not conclusion.strip():
        gaps.append(_("a conclusion"))
    if unseen := len(unseen_urgent(state)):
        gaps.append(
            counted("a look at {count} urgent finding", "a look at {count} urgent findings", unseen)
        )
    return gaps


def unseen_urgent(state: State) -> list[Finding]:
    """Return the urgent findings that no one has looked at, the gravest first."""
    return [
        each for each in findings_of(state) if each.is_urgent and (each.in_bulk or not each.done)
    ]


def _still_open(state: State) -> Counter[str]:
    """Count what is open. That is listed in a signed review too, as signing does not close it."""
    still_open: Counter[str] = Counter()
    for item in _items(state):
        if not item.done and item.kind is supraventricular.RUN:
            still_open[_("The longer supraventricular runs")] += 1
        elif not item.done:
            still_open[item.title] += 1 + sum(not other.done for other in item.gathered)
    return still_open


def _items(state: State) -> list[Finding]:
    return worklist(replace(state, reviewed_only=False) if state.reviewed_only else state)


def _reviewed(state: State) -> str:
    """Say how much is reviewed, and by whom. Two people's shares may overlap."""
    decided: dict[str, list[Change]] = defaultdict(list)
    for edit in state.in_force:
        decided[edit.reviewer] += changes_of([edit], Action.ACCEPT, Action.RELABEL)
    shares = with_commas(
        f"{who} {percent(covered_s(state, changes) / state.duration_s)}"
        for who, changes in decided.items()
        if changes
    )
    items = _items(state)
    done = sum(item.done for item in items)
    of_items = counted(
        "{done} of {count} item on the worklist",
        "{done} of {count} items on the worklist",
        len(items),
        done=done,
    )
    if not shares:
        return of_items if done else _("none of the recording")
    summary = Summary.of(state)
    singly = percent((summary.reviewed_s - summary.in_bulk_s) / state.duration_s)
    of_time = _("{singly} of the recording ({shares})").format(singly=singly, shares=shares)
    if summary.in_bulk_s:
        in_bulk = percent(summary.in_bulk_s / state.duration_s)
        of_time = _(
            "{singly} of the recording item by item, and {in_bulk} accepted in bulk ({shares})"
        ).format(singly=singly, in_bulk=in_bulk, shares=shares)
    return with_semicolons([of_items if done else "", of_time])
