"""These rows say who has reviewed how much, by which limits, and what is still open."""

from collections import Counter, defaultdict
from dataclasses import replace

from afviewer.findings import atrial, notes, supraventricular
from afviewer.findings.finding import Finding
from afviewer.findings.standing import findings_of
from afviewer.findings.worklist import worklist
from afviewer.measurements.summary import Summary, covered_s
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import changes_of
from afviewer.review.state import State
from afviewer.wording import counted, percent, tally


def reader_rows(state: State) -> list[Row]:
    """Return the rows on what is reviewed, what is still open, and the limits."""
    limits = str(state.limits)
    if state.delineation:
        limits = f"{limits}; {state.limits.for_intervals_and_st}"
    rows = [Row("Reviewed", _reviewed(state), RowId.REVIEWED)]
    if still_open := _still_open(state):
        rows.append(Row("Not yet looked at", tally(still_open), RowId.STILL_OPEN))
    return [*rows, Row("Limits", limits, RowId.LIMITS)]


def open_rows(state: State) -> list[Row]:
    """Return page one's rows on how much is reviewed, and on what is open but in no row."""
    elsewhere = (notes.FLAG, notes.SYMPTOM, atrial.UNCERTAIN, atrial.SHORT_RUN)
    unseen = Counter(
        item.title for item in _items(state) if item.kind in elsewhere and not item.done
    )
    rows = [Row("Reviewed", _reviewed(state), RowId.REVIEWED)]
    return [*rows, Row("Also not looked at", tally(unseen), RowId.STILL_OPEN)] if unseen else rows


def signing_gaps(state: State, conclusion: str) -> list[str]:
    """Name what a signature would lack: a patient, a conclusion, or a look at urgent findings."""
    gaps = [] if state.patient.is_identified else ["a named patient"]
    if not conclusion.strip():
        gaps.append("a conclusion")
    if unseen := sum(f.is_urgent and (f.in_bulk or not f.done) for f in findings_of(state)):
        gaps.append(f"a look at {counted(unseen, 'urgent finding')}")
    return gaps


def _still_open(state: State) -> Counter[str]:
    """Count what is open. That is listed in a signed review too, as signing does not close it."""
    still_open: Counter[str] = Counter()
    for item in _items(state):
        if not item.done and item.kind is supraventricular.RUN:
            still_open["The longer supraventricular runs"] += 1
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
    shares = ", ".join(
        f"{who} {percent(covered_s(state, changes) / state.duration_s)}"
        for who, changes in decided.items()
        if changes
    )
    if not shares:
        return "none of the recording"
    summary = Summary.of(state)
    singly = percent((summary.reviewed_s - summary.in_bulk_s) / state.duration_s)
    if not summary.in_bulk_s:
        return f"{singly} of the recording ({shares})"
    in_bulk = percent(summary.in_bulk_s / state.duration_s)
    return f"{singly} of the recording item by item, and {in_bulk} accepted in bulk ({shares})"
