"""Puts PR, QRS, QT and ST into words: a recording's, one epoch's, and a caliper's reading."""

from collections.abc import Sequence

import numpy as np

from afviewer.analysis.delineation import Delineation, Mark, Quantity, Reason
from afviewer.findings.repolarisation import reference_st_uv
from afviewer.measurements.intervals import IntervalSummary, Spread
from afviewer.measurements.trends import Trend
from afviewer.presentation.rows import Row
from afviewer.review.calipers import Caliper
from afviewer.wording import clipped, duration, microvolts, percent

MARK_TITLES = {
    Mark.P_ONSET: "P onset",
    Mark.QRS_ONSET: "QRS onset",
    Mark.J_POINT: "J point",
    Mark.T_END: "T end",
}
REASONS = {
    Reason.NOISE: "noise",
    Reason.TOO_FEW_BEATS: "too few normal beats in a row",
    Reason.VENTRICULAR: "ventricular beats",
    Reason.PACED: "paced beats",
    Reason.AF_OR_FLUTTER: "AF or flutter",
    Reason.AV_BLOCK: "AV block",
    Reason.NO_P_WAVE: "no P wave",
    Reason.FLAT_T_WAVE: "flat T wave",
    Reason.UNCLEAR_BOUNDARY: "unclear wave boundary",
    Reason.T_MEETS_NEXT_BEAT: "the T wave runs into the next beat",
    Reason.REJECTED: "rejected by the reader",
    Reason.UNREVIEWED: "not reviewed",
}
_NEARLY_ALL = 0.9


def interval_lines(summary: IntervalSummary) -> list[str]:
    """Give the median intervals, and state any first-degree AV block or wide QRS."""
    spreads = {
        "PR": summary.pr,
        "QRS": summary.qrs,
        "paced QRS": summary.paced_qrs,
        "QTc": summary.qtc,
    }
    medians = ", ".join(
        f"{name} {median_ms(spread, summary)}" for name, spread in spreads.items() if spread
    )
    if allowed := allowed_qtc(summary):
        medians = f"{medians}, or {allowed}"
    lines = (medians and f"Median {medians}", first_degree_block(summary), wide_qrs(summary))
    return [line for line in lines if line]


def allowed_qtc(summary: IntervalSummary) -> str:
    """Give the median QTc without what pacing adds to it, or an empty text if it adds nothing."""
    if not (summary.qtc and summary.paced_allowance_ms):
        return ""
    return f"{summary.qtc.median - summary.paced_allowance_ms} ms after allowing for the paced QRS"


def median_ms(spread: Spread, summary: IntervalSummary) -> str:
    """Give a median interval, and its share of the recording if that is under half."""
    share = spread.measured_s / summary.duration_s
    return f"{spread.median} ms" + (f" (in {percent(share)} of the time)" if share < 0.5 else "")


def first_degree_block(summary: IntervalSummary) -> str:
    """State first-degree AV block, or return an empty text if there is none."""
    statement = f"First-degree AV block (PR over {summary.limits.long_pr_ms:g} ms)"
    return _for_how_long(statement, summary.long_pr_s, summary.pr)


def wide_qrs(summary: IntervalSummary) -> str:
    """State a wide QRS in the beats that are not paced, or return an empty text."""
    statement = f"Wide QRS ({summary.limits.wide_qrs_ms:g} ms or more)"
    return _for_how_long(statement, summary.wide_qrs_s, summary.qrs)


def _for_how_long(statement: str, lasting_s: float, spread: Spread | None) -> str:
    if spread is None or not lasting_s:
        return ""
    is_throughout = lasting_s >= _NEARLY_ALL * spread.measured_s
    return statement if is_throughout else f"{statement} for {duration(lasting_s, brief=True)}"


def trend_title(trend: Trend, lead_names: Sequence[str]) -> tuple[str, str]:
    """Return a trend's name and its unit."""
    if trend.lead is not None:
        return f"ST {clipped(lead_names[trend.lead], 6)}", "µV"
    if trend.quantity is None:
        return "Rate", "bpm"
    return "QTc" if trend.quantity is Quantity.QT else trend.quantity.name, "ms"


def epoch_rows(
    delineation: Delineation, epoch: int, lead_names: Sequence[str], leads: Sequence[int]
) -> list[Row]:
    """Return one epoch's rate, intervals and ST levels, or for each the reason why it has none."""

    def missing(quantity: Quantity) -> str:
        reason = Reason(delineation.reasons[epoch, quantity]) or Reason.NOISE
        return f"no value: {REASONS[reason]}"

    rr_ms, qtc_ms = delineation.rr_ms[epoch], delineation.qtc_ms[epoch]
    rate = "no value" if np.isnan(rr_ms) else f"{60_000 / rr_ms:.0f} bpm"
    rows = [Row("Rate", f"{rate}, paced" if delineation.paced[epoch] else rate)]
    for quantity in (Quantity.PR, Quantity.QRS, Quantity.QT):
        length_ms = delineation.interval_ms(quantity)[epoch]
        value = missing(quantity) if np.isnan(length_ms) else f"{length_ms:.0f} ms"
        rows.append(Row(quantity.name, value))
    if np.isfinite(qtc_ms):
        rows.append(Row("QTc", f"{qtc_ms:.0f} ms (Fridericia)"))
    shifts_uv = delineation.st_uv[epoch] - reference_st_uv(delineation)
    for lead in leads:
        level_uv, shift_uv = delineation.st_uv[epoch, lead], shifts_uv[lead]
        value = missing(Quantity.ST) if np.isnan(level_uv) else microvolts(level_uv)
        if np.isfinite(shift_uv):
            value = f"{value}, {microvolts(shift_uv)} from usual"
        rows.append(Row(f"ST {clipped(lead_names[lead], 10)}", value))
    return rows


def caliper_reading(caliper: Caliper) -> str:
    """Give a caliper's length, and its QTc or else the height from its first leg to its second."""
    length = f"{caliper.length_ms} ms"
    if caliper.quantity is None:
        if caliper.rise_uv is None:
            return length
        return f"{length}, {microvolts(caliper.rise_uv)} in {caliper.lead_name}"
    reading = f"{caliper.quantity.name} {length} in {caliper.lead_name}"
    if caliper.quantity is not Quantity.QT:
        return reading
    if caliper.qtc_ms is None:
        return f"{reading}, no QTc without an RR before it"
    return f"{reading}, QTc {caliper.qtc_ms} ms at RR {caliper.rr_ms} ms"
