"""These rows say who has reviewed how much, by which limits, and what is still open."""

from collections import Counter, defaultdict
from dataclasses import replace

from afviewer.measurements.summary import Summary, covered_s
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import changes_of
from afviewer.review.state import State
from afviewer.review.worklist import worklist
from afviewer.wording import percent, tally


def reader_rows(state: State) -> list[Row]:
    """Return the rows on what is reviewed, what is still open, and the limits.

    What is open is listed in a signed review too, since a signature does not close it.
    """
    items = worklist(replace(state, reviewed_only=False))
    still_open: Counter[str] = Counter()
    for item in items:
        if not item.done:  # urgent findings are counted one by one, even if they are gathered
            still_open[item.title] += 1 + len(item.others) * item.is_urgent
    rows = [Row("Reviewed", _reviewed(state), RowId.REVIEWED)]
    if still_open:
        rows.append(Row("Not yet looked at", tally(still_open), RowId.STILL_OPEN))
    limits = str(state.limits)
    if state.delineation:
        limits = f"{limits}; {state.limits.for_intervals_and_st}"
    return [*rows, Row("Limits", limits, RowId.LIMITS)]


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
