"""These rows give the findings that stand, those dismissed, and what was not looked for."""

from collections import Counter, defaultdict

from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row, RowId
from afviewer.review.findings.finding import Category, Finding
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import counted, duration, tally

_NEEDS_P_WAVES = (
    "Single dropped beats, junctional rhythm and failure to capture, "
    "as this analysis has no P-wave marks"
)


def finding_rows(state: State) -> list[Row]:
    """Return a row for each category of finding, and rows for what was left out."""
    rows = [
        Row(category.title, _described(state, findings), RowId.FINDING, category.is_alarming)
        for category, findings in by_category(state).items()
    ]
    dismissed = Counter(
        finding.title
        for finding in state.all_findings
        if state.verdict(finding.kind, finding.start_s, finding.end_s) is Action.DISMISS
    )
    rows = rows or [
        Row("Pauses and urgent findings", _none(state, bool(dismissed)), RowId.NO_FINDINGS)
    ]
    if not state.rules.marks_p_waves:
        rows.append(Row("Not looked for", _NEEDS_P_WAVES, RowId.NOT_LOOKED_FOR))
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
        category: sorted(findings, key=_longest_first)
        for category, findings in sorted(groups.items(), key=lambda group: group[1][0].priority)
    }


def count_unseen(state: State, findings: list[Finding]) -> int:
    """Count the findings that no one has confirmed or dismissed."""
    return sum(
        state.verdict(finding.kind, finding.start_s, finding.end_s) is None for finding in findings
    )


def extent(state: State, findings: list[Finding]) -> str:
    """Say how many findings of one category there are, and describe the first: the longest."""
    longest = findings[0]
    described = f"{longest.size}, at {state.analysis.source.clock.text(longest.start_s)}"
    if len(findings) == 1:
        return f"1, lasting {described}"
    superlative = "largest lasting" if longest.st_change else "longest"
    parts = [f"{len(findings)}, the {superlative} {described}"]
    if longest.moment_s is not None:
        parts.append(f"{duration(sum(f.end_s - f.start_s for f in findings))} in all")
    if dropped := sum(finding.dropped_beats for finding in findings):
        parts.append(f"{counted(dropped, 'dropped beat')} in all")
    if low_rates := [f.lowest_per_minute for f in findings if f.lowest_per_minute]:
        parts.append(f"the lowest rate {min(low_rates):.0f}/min")
    return "; ".join(parts)


def _longest_first(finding: Finding) -> tuple[int, float, float]:
    """Sort runs by their beats and rate, ST episodes by their size, and all else by its length."""
    size = finding.per_minute if finding.beats else abs(finding.st_shift_uv)
    return -finding.beats, -size, finding.start_s - finding.end_s


def _described(state: State, findings: list[Finding]) -> str:
    """Give the extent of a category's findings, and say how far they have been reviewed."""
    words, first = extent(state, findings), findings[0]
    if count := count_unseen(state, findings):
        return f"{words}; {count} not yet looked at"
    in_bulk = sum(map(state.verdicts.in_bulk, findings))
    if first.kind.traits.ambiguous and not (first.diagnosis or first.degree):
        seen = f"seen, {in_bulk} only in bulk" if in_bulk and first.dropped_beats else "seen"
        return f"{words}; {seen}, but the reader has not said what it is"
    return f"{words}; confirmed, {in_bulk} in bulk" if in_bulk else f"{words}; confirmed"


def _none(state: State, any_dismissed: bool) -> str:
    """Say why no finding is listed, without claiming more than is known."""
    if state.reviewed_only:
        return "none confirmed"
    if not Summary.of(state).analysed_s:
        return "unknown, as no ECG could be read"
    return "none stands" if any_dismissed else "none found"
