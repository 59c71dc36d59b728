"""The findings that stand, and those that were dismissed, in words."""

from collections import Counter, defaultdict

from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row, RowId
from afviewer.review.findings.finding import Category, Finding
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import counted, duration, tally


def finding_rows(state: State) -> list[Row]:
    rows = [
        Row(category.title, _described(state, found), RowId.FINDING, category.is_alarming)
        for category, found in by_category(state).items()
    ]
    dismissed = Counter(
        f.title
        for f in state.all_findings
        if state.verdict(f.kind, f.start_s, f.end_s) is Action.DISMISS
    )
    rows = rows or [
        Row("Pauses and urgent findings", _none(state, bool(dismissed)), RowId.NO_FINDINGS)
    ]
    if dismissed:
        rows.append(Row("Dismissed by the reader", tally(dismissed), RowId.DISMISSED))
    if count := len(state.changes(Action.REJECT_RATE)):
        rows.append(
            Row(
                "Rejected as false",
                f"{counted(count, 'extreme')} of rate or RR",
                RowId.REJECTED_EXTREMES,
            )
        )
    return rows


def by_category(state: State) -> dict[Category, list[Finding]]:
    """Group the findings that stand, the most urgent category first and in each the longest."""
    groups = defaultdict(list)
    for finding in state.findings:
        groups[finding.category].append(finding)
    return {
        category: sorted(found, key=lambda f: (-f.beats, -f.per_minute, f.start_s - f.end_s))
        for category, found in groups.items()
    }


def count_unseen(state: State, found: list[Finding]) -> int:
    return sum(state.verdict(f.kind, f.start_s, f.end_s) is None for f in found)


def extent(state: State, found: list[Finding]) -> str:
    """Of findings with one title, the longest first."""
    longest = found[0]
    length = longest.detail or duration(longest.end_s - longest.start_s)
    count = f"{len(found)}, the longest" if len(found) > 1 else "1, lasting"
    return f"{count} {length}, at {state.analysis.source.clock.text(longest.start_s)}"


def _described(state: State, found: list[Finding]) -> str:
    if count := count_unseen(state, found):
        return f"{extent(state, found)}; {count} not yet looked at"
    if found[0].kind.traits.ambiguous and not found[0].diagnosis:
        return f"{extent(state, found)}; seen, but the reader has not said what it is"
    if count := sum(map(state.verdicts.in_bulk, found)):
        return f"{extent(state, found)}; confirmed, {count} in bulk"
    return f"{extent(state, found)}; confirmed"


def _none(state: State, any_dismissed: bool) -> str:
    if state.reviewed_only:
        return "none confirmed"
    if not Summary.of(state).analysed_s:
        return "unknown, as no ECG could be read"
    return "none stands" if any_dismissed else "none found"
