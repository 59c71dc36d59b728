"""These rows give the burden of AF, and the rates within it."""

from afviewer.labels import Label
from afviewer.measurements.rates import FAST_AF_PER_MINUTE, Rates, fast_af_s, heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.rows import Row, RowId
from afviewer.review.state import State
from afviewer.wording import counted, duration, percent


def rhythm_rows(state: State) -> list[Row]:
    """Return the rows on the AF burden, regular-RR AF, and the rates in AF and outside it."""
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
    regular = "not found, but not ruled out" if unclear else "none found"
    if summary.regular_stretches:
        periods = counted(summary.regular_stretches, "period")
        doubt = suspected_time(state, Label.AF_REGULAR)
        regular = f"{duration(summary.regular_af_s)} in {periods}, in the burden{doubt}"
    return [
        Row("AF burden", burden, RowId.AF_BURDEN),
        Row("Regular-RR AF", regular, RowId.REGULAR_AF),
        *(_rates_in_af(state, summary) if summary.af_s else ()),
    ]


def suspected_time(state: State, label: Label) -> str:
    """Say in brackets how much of a label's time no one has reviewed, or nothing if none."""
    suspected_s = sum(state.unreviewed_s(*span) for span in state.labels.where([label.code]))
    if suspected_s > state.labels.total_s([label.code]) - 0.05:
        return " (suspected)"
    return f" ({duration(suspected_s)} of it only suspected)" if suspected_s > 0.05 else ""


def mean_and_range(rates: Rates) -> str:
    """Give a mean rate with the lowest and the highest, as in "72 bpm (48–131)"."""
    low, high = f"{rates.lowest:.0f}", f"{rates.highest:.0f}"
    return f"{rates.mean:.0f} bpm" + ("" if low == high else f" ({low}–{high})")


def _rates_in_af(state: State, summary: Summary) -> list[Row]:
    """Return the rows on the rate within AF and outside it."""
    if not (inside := heart_rates(state, in_af=True)):
        return []
    fast_s = fast_af_s(state)
    fast = f"{duration(fast_s)} ({percent(fast_s / summary.af_s)} of AF)" if fast_s else "none"
    rows = [
        Row("Rate in AF", f"mean {mean_and_range(inside)}", RowId.RATE_IN_AF),
        Row(f"AF over {FAST_AF_PER_MINUTE} bpm", fast, RowId.FAST_AF),
    ]
    if outside := heart_rates(state, in_af=False):
        rows.append(
            Row("Rate outside AF", f"mean {mean_and_range(outside)}", RowId.RATE_OUTSIDE_AF)
        )
    return rows
