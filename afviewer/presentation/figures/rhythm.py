"""These rows give the burden of AF, and the rates within it."""

from afviewer.labels import Label
from afviewer.language import _, counted
from afviewer.measurements.rates import FAST_AF_PER_MINUTE, Rates, fast_af_s, heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.rows import Row, RowId
from afviewer.review.state import State
from afviewer.wording import bpm, duration, percent


def rhythm_rows(state: State) -> list[Row]:
    """Return the rows on the AF burden, regular-RR AF, and the rates in AF and outside it."""
    summary = Summary.of(state)
    if summary.burden is None:
        unknown = (
            _("unknown, as no readable ECG is reviewed")
            if state.reviewed_only
            else _("unknown, as no ECG could be read")
        )
        return [Row(_("AF burden"), unknown, RowId.AF_BURDEN)]
    burden = percent(summary.burden)
    burden = f"{burden} ({duration(summary.af_s)})" if summary.af_s else burden
    if state.reviewed_only:
        burden = _("{burden} of the reviewed time").format(burden=burden)
    if unclear := unclear_s(state):
        burden = _("{burden}; atrial rhythm unclear for {length}").format(
            burden=burden, length=duration(unclear)
        )
    regular = _("not found, but not ruled out") if unclear else _("none found")
    if summary.regular_stretches:
        regular = counted(
            "{length} in {count} period, in the burden",
            "{length} in {count} periods, in the burden",
            summary.regular_stretches,
            length=duration(summary.regular_af_s),
        )
        regular = with_suspected_time(state, regular)
    return [
        Row(_("AF burden"), burden, RowId.AF_BURDEN),
        Row(_("Regular-RR AF"), regular, RowId.REGULAR_AF),
        *(_rates_in_af(state, summary) if summary.af_s else ()),
    ]


def suspected_s(state: State, label: Label) -> float:
    """Return how much of a label's time no one has reviewed, or 0 if that is a mere sliver."""
    seconds = sum(state.unreviewed_s(*span) for span in state.labels.where([label.code]))
    return seconds if seconds > min(0.05, state.labels.total_s([label.code]) / 2) else 0.0


def with_suspected_time(state: State, statement: str) -> str:
    """Add to a statement on regular-RR AF how much of it no one has reviewed, if any."""
    if not (seconds := suspected_s(state, Label.AF_REGULAR)):
        return statement
    if seconds > state.labels.total_s([Label.AF_REGULAR.code]) - 0.05:
        return _("{rhythm} (suspected)").format(rhythm=statement)
    return _("{statement} ({length} of it only suspected)").format(
        statement=statement, length=duration(seconds)
    )


def mean_and_range(rates: Rates) -> str:
    """Give a mean rate with the lowest and the highest, as in "72 bpm (48–131)"."""
    low, high = f"{rates.lowest:.0f}", f"{rates.highest:.0f}"
    return bpm(rates.mean) + ("" if low == high else f" ({low}–{high})")


def _rates_in_af(state: State, summary: Summary) -> list[Row]:
    """Return the rows on the rate within AF and outside it."""
    if not (inside := heart_rates(state, in_af=True)):
        return []
    fast_s = fast_af_s(state)
    fast = (
        _("{length} ({share} of AF)").format(
            length=duration(fast_s), share=percent(fast_s / summary.af_s)
        )
        if fast_s
        else _("none")
    )
    rows = [
        Row(
            _("Rate in AF"),
            _("mean {rates}").format(rates=mean_and_range(inside)),
            RowId.RATE_IN_AF,
        ),
        Row(
            _("AF over {rate} bpm").format(rate=FAST_AF_PER_MINUTE),
            fast,
            RowId.FAST_AF,
        ),
    ]
    if outside := heart_rates(state, in_af=False):
        rows.append(
            Row(
                _("Rate outside AF"),
                _("mean {rates}").format(rates=mean_and_range(outside)),
                RowId.RATE_OUTSIDE_AF,
            )
        )
    return rows
