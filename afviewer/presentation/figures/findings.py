"""The findings that stand, and those that were dismissed, in words."""

from collections import Counter, defaultdict

from afviewer.measurements.summary import Summary
from afviewer.review.findings.finding import Finding
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import Row, counted, duration, tally


def finding_rows(state: State) -> list[Row]:
    rows = [(title, _described(state, found)) for title, found in by_title(state).items()]
    dismissed = Counter(
        f.title
        for f in state.all_findings
        if state.verdict(f.kind, f.start_s, f.end_s) is Action.DISMISS
    )
    rows = rows or [("Pauses and urgent findings", _none(state, bool(dismissed)))]
    if dismissed:
        rows.append(("Dismissed by the reader", tally(dismissed)))
    if count := len(state.changes(Action.REJECT_RATE)):
        rows.append(("Rejected as false", f"{counted(count, 'extreme')} of rate or RR"))
    return rows


def by_title(state: State) -> dict[str, list[Finding]]:
    """The most urgent first, and within each title the longest first."""
    groups = defaultdict(list)
    for finding in state.findings:
        groups[finding.title].append(finding)
    return {
        title: sorted(found, key=lambda f: (-f.beats, -f.per_minute, f.start_s - f.end_s))
        for title, found in groups.items()
    }


def unseen(state: State, found: list[Finding]) -> int:
    return sum(state.verdict(f.kind, f.start_s, f.end_s) is None for f in found)


def extent(state: State, found: list[Finding]) -> str:
    """Of findings with one title, the longest first."""
    longest = found[0]
    length = longest.detail or duration(longest.end_s - longest.start_s)
    count = f"{len(found)}, the longest" if len(found) > 1 else "1, lasting"
    return f"{count} {length}, at {state.analysis.source.clock.text(longest.start_s)}"


def _described(state: State, found: list[Finding]) -> str:
    if count := unseen(state, found):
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
