"""Puts PR, QRS, QT and ST into words: a recording's, one epoch's, and a caliper's reading."""

from collections.abc import Sequence

import numpy as np

from afviewer.analysis.delineation import Delineation, Mark, Quantity, Reason
from afviewer.findings.repolarisation import reference_st_uv
from afviewer.language import N_, Messages, _
from afviewer.measurements.intervals import IntervalSummary, Spread
from afviewer.measurements.trends import Trend
from afviewer.presentation.rows import Row
from afviewer.review.calipers import Caliper
from afviewer.wording import bpm, clipped, duration, microvolts, percent, with_commas

MARK_TITLES = Messages(
    {
        Mark.P_ONSET: N_("P onset"),
        Mark.QRS_ONSET: N_("QRS onset"),
        Mark.J_POINT: N_("J point"),
        Mark.T_END: N_("T end"),
    }
)
REASONS = Messages(
    {
        Reason.NOISE: N_("noise"),
        Reason.TOO_FEW_BEATS: N_("too few normal beats in a row"),
        Reason.VENTRICULAR: N_("ventricular beats"),
        Reason.PACED: N_("paced beats"),
        Reason.AF_OR_FLUTTER: N_("AF or flutter"),
        Reason.AV_BLOCK: N_("AV block"),
        Reason.NO_P_WAVE: N_("no P wave"),
        Reason.FLAT_T_WAVE: N_("flat T wave"),
        Reason.UNCLEAR_BOUNDARY: N_("unclear wave boundary"),
        Reason.T_MEETS_NEXT_BEAT: N_("the T wave runs into the next beat"),
        Reason.REJECTED: N_("rejected by the reader"),
        Reason.UNREVIEWED: N_("not reviewed"),
    }
)
_NEARLY_ALL = 0.9


def interval_lines(summary: IntervalSummary) -> list[str]:
    """Give the median intervals, and state any first-degree AV block or wide QRS."""
    spreads = {
        "PR": summary.pr,
        "QRS": summary.qrs,
        _("paced QRS"): summary.paced_qrs,
        "QTc": summary.qtc,
    }
    medians = with_commas(
        f"{name} {median_ms(spread, summary)}" for name, spread in spreads.items() if spread
    )
    if allowed := allowed_qtc(summary):
        medians = _("{figures}, or {allowed}").format(figures=medians, allowed=allowed)
    lines = (
        medians and _("Median {medians}").format(medians=medians),
        first_degree_block(summary),
        wide_qrs(summary),
    )
    return [line for line in lines if line]


def allowed_qtc(summary: IntervalSummary) -> str:
    """Give the median QTc without what pacing adds to it, or an empty text if it adds nothing."""
    if not (summary.qtc and summary.paced_allowance_ms):
        return ""
    return _("{median} ms after allowing for the paced QRS").format(
        median=summary.qtc.median - summary.paced_allowance_ms
    )


def median_ms(spread: Spread, summary: IntervalSummary) -> str:
    """Give a median interval, and its share of the recording if that is under half."""
    share = spread.measured_s / summary.duration_s
    median = f"{spread.median} ms"
    return (
        _("{median} (in {share} of the time)").format(median=median, share=percent(share))
        if share < 0.5
        else median
    )


def first_degree_block(summary: IntervalSummary) -> str:
    """State first-degree AV block, or return an empty text if there is none."""
    statement = _("First-degree AV block (PR over {long_pr_ms:g} ms)").format(
        long_pr_ms=summary.limits.long_pr_ms
    )
    return _for_how_long(statement, summary.long_pr_s, summary.pr)


def wide_qrs(summary: IntervalSummary) -> str:
    """State a wide QRS in the beats that are not paced, or return an empty text."""
    statement = _("Wide QRS ({wide_qrs_ms:g} ms or more)").format(
        wide_qrs_ms=summary.limits.wide_qrs_ms
    )
    return _for_how_long(statement, summary.wide_qrs_s, summary.qrs)


def _for_how_long(statement: str, lasting_s: float, spread: Spread | None) -> str:
    if spread is None or not lasting_s:
        return ""
    is_throughout = lasting_s >= _NEARLY_ALL * spread.measured_s
    return (
        statement
        if is_throughout
        else _("{statement} for {length}").format(
            statement=statement, length=duration(lasting_s, brief=True)
        )
    )


def trend_title(trend: Trend, lead_names: Sequence[str]) -> tuple[str, str]:
    """Return a trend's name and its unit."""
    if trend.lead is not None:
        return f"ST {clipped(lead_names[trend.lead], 6)}", "µV"
    if trend.quantity is None:
        return _("Rate"), _("bpm")
    return "QTc" if trend.quantity is Quantity.QT else trend.quantity.name, "ms"


def epoch_rows(
    delineation: Delineation, epoch: int, lead_names: Sequence[str], leads: Sequence[int]
) -> list[Row]:
    """Return one epoch's rate, intervals and ST levels, or for each the reason why it has none."""

    def missing(quantity: Quantity) -> str:
        reason = Reason(delineation.reasons[epoch, quantity]) or Reason.NOISE
        return _("no value: {reason}").format(reason=REASONS[reason])

    rr_ms, qtc_ms = delineation.rr_ms[epoch], delineation.qtc_ms[epoch]
    rate = _("no value") if np.isnan(rr_ms) else bpm(60000 / rr_ms)
    rows = [
        Row(
            _("Rate"),
            _("{rhythm}, paced").format(rhythm=rate) if delineation.paced[epoch] else rate,
        )
    ]
    for quantity in (Quantity.PR, Quantity.QRS, Quantity.QT):
        length_ms = delineation.interval_ms(quantity)[epoch]
        value = missing(quantity) if np.isnan(length_ms) else f"{length_ms:.0f} ms"
        rows.append(Row(quantity.name, value))
    if np.isfinite(qtc_ms):
        rows.append(Row("QTc", _("{qtc_ms:.0f} ms (Fridericia)").format(qtc_ms=qtc_ms)))
    shifts_uv = delineation.st_uv[epoch] - reference_st_uv(delineation)
    for lead in leads:
        level_uv, shift_uv = delineation.st_uv[epoch, lead], shifts_uv[lead]
        value = missing(Quantity.ST) if np.isnan(level_uv) else microvolts(level_uv)
        if np.isfinite(shift_uv):
            value = _("{value}, {shift} from usual").format(value=value, shift=microvolts(shift_uv))
        rows.append(Row(f"ST {clipped(lead_names[lead], 10)}", value))
    return rows


def caliper_reading(caliper: Caliper) -> str:
    """Give a caliper's length, and its QTc or else the height from its first leg to its second."""
    length = f"{caliper.length_ms} ms"
    if caliper.quantity is None:
        if caliper.rise_uv is None:
            return length
        return _("{length}, {shift} in {lead_name}").format(
            length=length, shift=microvolts(caliper.rise_uv), lead_name=caliper.lead_name
        )
    reading = _("{name} {length} in {lead_name}").format(
        name=caliper.quantity.name, length=length, lead_name=caliper.lead_name
    )
    if caliper.quantity is not Quantity.QT:
        return reading
    if caliper.qtc_ms is None:
        return _("{reading}, no QTc without an RR before it").format(reading=reading)
    return _("{reading}, QTc {qtc_ms} ms at RR {rr_ms} ms").format(
        reading=reading, qtc_ms=caliper.qtc_ms, rr_ms=caliper.rr_ms
    )
