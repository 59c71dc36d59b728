"""These rows give AF and flutter."""

from afviewer.labels import LABELS, Label
from afviewer.measurements.rates import FAST_AF_PER_MINUTE, Rates, fast_af_s, heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.rows import Row, RowId
from afviewer.review.state import State
from afviewer.wording import counted, duration, percent, title

_NEAR_S = 30


def rhythm_rows(state: State) -> list[Row]:
    """Return the rows on the AF burden, episodes, regular-RR AF, rates in AF, and flutter."""
    summary = Summary.of(state)
    if summary.burden is None:
        reason = "no readable ECG is reviewed" if state.reviewed_only else "no ECG could be read"
        return [Row("AF burden", f"unknown, as {reason}", RowId.AF_BURDEN)]
    burden = percent(summary.burden)
    burden = f"{burden} ({duration(summary.af_s)})" if summary.af_s else burden
    if state.reviewed_only:
        burden = f"{burden} of the reviewed time"
    if unclear := unclear_s(state):
        burden = f"{burden}; atrial rhythm unclear for {duration(unclear)}"
    no_flutter = "none found" if state.rules.finds_flutter else "not looked for"
    return [
        Row("AF burden", burden, RowId.AF_BURDEN),
        Row("AF episodes", _episodes(state, summary), RowId.AF_EPISODES),
        Row(
            "Regular-RR AF",
            _time_as(state, Label.AF_REGULAR, "in the burden") or "none found",
            RowId.REGULAR_AF,
        ),
        *(_rates_in_af(state, summary) if summary.af_s else ()),
        Row(
            "Flutter",
            _time_as(state, Label.FLUTTER, "not in the burden") or no_flutter,
            RowId.FLUTTER,
        ),
    ]


def _episodes(state: State, summary: Summary) -> str:
    """Count the episodes and the shorter runs, and describe the longest episode."""
    parts = [f"{summary.episodes or 'none'} lasting {state.limits.shortest_episode_s:g} s or more"]
    if state.clinical_episodes:
        longest = max(state.clinical_episodes, key=lambda episode: episode.duration_s)
        onset = state.analysis.source.clock.text(longest.start_s)
        parts.append(f"the longest {duration(longest.duration_s)}, from {onset}")
    if summary.short_runs:
        parts.append(f"and {counted(summary.short_runs, 'shorter run')}")
    return "; ".join(parts)


def _rates_in_af(state: State, summary: Summary) -> list[Row]:
    """Return the rows on the rate within AF and outside it."""
    if not heart_rates(state, in_af=True):
        return []
    fast_s = fast_af_s(state)
    fast = f"{duration(fast_s)} ({percent(fast_s / summary.af_s)} of AF)" if fast_s else "none"
    rows = [
        Row("Rate in AF", _rates(state, in_af=True), RowId.RATE_IN_AF),
        Row(f"AF over {FAST_AF_PER_MINUTE}/min", fast, RowId.FAST_AF),
    ]
    if heart_rates(state, in_af=False):
        rows.append(Row("Rate outside AF", _rates(state, in_af=False), RowId.RATE_OUTSIDE_AF))
    return rows


def rhythm_at(state: State, time_s: float) -> str:
    """Describe the rhythm at a time: its label, its rate, and the findings within 30 s."""
    label = LABELS[int(state.labels.at(time_s))]
    reviewed = state.unreviewed_s(time_s - 1e-3, time_s + 1e-3) == 0
    if state.reviewed_only and not reviewed:
        return "not reviewed"
    rr_s = [rr for rr in state.beats.rr_s[state.beats.between(time_s - 5, time_s + 5)] if rr == rr]
    near = {
        finding.title
        for finding in state.findings
        if finding.start_s - _NEAR_S < time_s < finding.end_s + _NEAR_S
    }
    rate = (
        [f"{60 * len(rr_s) / sum(rr_s):.0f}/min"]
        if len(rr_s) >= 3 and label is not Label.NOISE
        else []
    )
    return ", ".join([title(label, reviewed), *rate, *sorted(near)])


def _time_as(state: State, label: Label, remark: str) -> str:
    """Say how long a label holds and how much of that is only suspected, or nothing if never."""
    spans = state.labels.where([label.code])
    if len(spans) == 0:
        return ""
    total_s = state.labels.total_s([label.code])
    text = f"{duration(total_s)} in {counted(len(spans), 'period')}, {remark}"
    suspected_s = sum(state.unreviewed_s(start_s, end_s) for start_s, end_s in spans)
    if suspected_s > total_s - 0.05:
        return f"{text}; only suspected"
    return f"{text}; {duration(suspected_s)} of it only suspected" if suspected_s > 0.05 else text


def rate_range(rates: Rates) -> str:
    """Word the lowest and highest rate so as to follow the mean. It is empty if they are equal."""
    low, high = f"{rates.lowest:.0f}", f"{rates.highest:.0f}"
    return "" if low == high else f", from {low} to {high}"


def _rates(state: State, in_af: bool) -> str:
    rates = heart_rates(state, in_af)
    assert rates
    return f"mean {rates.mean:.0f}/min{rate_range(rates)}"
