"""These rows give rates, ectopy and heart-rate variability."""

from afviewer.findings import ventricular
from afviewer.findings.standing import events_of
from afviewer.labels import BeatClass
from afviewer.measurements.ectopy import Ectopy, beat_share, findings_of_class, is_hidden_by_af
from afviewer.measurements.hrv import LEAST_NN_S, LEAST_NN_SHARE, variability
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row, RowId
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_TITLES,
    HOUR_S,
    UNCLASSIFIED,
    counted,
    duration,
    listing,
    percent,
)

_ECTOPY_IDS = {
    BeatClass.VENTRICULAR: RowId.VENTRICULAR_BEATS,
    BeatClass.SUPRAVENTRICULAR: RowId.SUPRAVENTRICULAR_BEATS,
}
_FULL_DAY_OF_NN_S = 18 * HOUR_S
_RARE_UNDER, FREQUENT_OVER = 0.01, 0.05  # shares of the beats


def rate_rows(state: State) -> list[Row]:
    """Return the rows on the analysed time, the heart rate and the longest RR."""
    summary, at = Summary.of(state), state.analysis.source.clock.dated
    excluded_s = summary.duration_s - summary.analysed_s
    excluded = duration(excluded_s) if excluded_s > 0.05 else "none"
    rows = [
        Row("Analysed", f"{duration(summary.analysed_s)}; excluded: {excluded}", RowId.ANALYSED),
        Row("Beats", _beats(state), RowId.BEATS),
    ]
    if rates := heart_rates(state):
        rows.append(Row("Mean rate", f"{rates.mean:.0f} bpm", RowId.MEAN_RATE))
    if rates and len(state.analysis.edges_s) > 2:  # one segment has no extremes
        lowest = f"{rates.lowest:.0f} bpm over 10 s, at {at(rates.lowest_at_s)}"
        highest = f"{rates.highest:.0f} bpm over 10 s, at {at(rates.highest_at_s)}"
        highest = "; ".join([highest, *rates_beyond(state, rates.highest)])
        rows.append(Row("Lowest rate", lowest, RowId.LOWEST_RATE))
        rows.append(Row("Highest rate", highest, RowId.HIGHEST_RATE))
    if span := longest_rr(state):
        longest = f"{span[1] - span[0]:.2f} s, at {at(span[0])}"
        rows.append(Row("Longest RR", longest, RowId.LONGEST_RR))
    return rows


def rates_beyond(state: State, highest: float) -> list[str]:
    """Give the rates of VT and of runs that are over the highest rate, which leaves them out."""
    events, parts = events_of(state), []
    for arrhythmia in (row for row in events if row.peak_as):
        peak = max((event.per_minute for event in events[arrhythmia]), default=0)
        if peak >= highest + 1:
            parts.append((peak, f"{peak:.0f} bpm in {arrhythmia.peak_as}"))
        elif arrhythmia is ventricular.VT_ROW and not all(e.per_minute for e in events[arrhythmia]):
            parts.append((0, "VT or VF not counted"))
    return [words for _, words in sorted(parts, reverse=True)]


def beat_rows(state: State) -> list[Row]:
    """Return the rows on PVCs, PACs and paced beats, or one that says why they are unknown."""
    if not state.rules.classifies_beats:
        return [Row("Ectopy and pacing", f"Not looked for. {UNCLASSIFIED}", RowId.ECTOPY_UNKNOWN)]
    if beat_share(state, BeatClass.NORMAL) is None:
        return [Row("Ectopy and pacing", "unknown, as no beat could be read", RowId.ECTOPY_UNKNOWN)]
    rows = [
        Row(f"{name}s", _ectopy(state, beat_class), _ECTOPY_IDS[beat_class])
        for beat_class, name in ECTOPIC_TITLES.items()
    ]
    if escapes := len(state.beats.escapes_s):
        rows.append(Row("Escape beats", f"{escapes:,}", RowId.ESCAPE_BEATS))
    if not state.pacing:  # which has rows of its own
        rows.append(Row("Paced beats", _share(state, BeatClass.PACED), RowId.PACED_BEATS))
    return rows


def how_frequent(share: float) -> str:
    """Grade a share of ectopic beats as rare, occasional or frequent."""
    return "rare" if share < _RARE_UNDER else "frequent" if share > FREQUENT_OVER else "occasional"


def why_none(state: State, beat_class: BeatClass) -> str:
    """Say why the lack of any beat of a class does not rule them out, or return an empty text."""
    if not state.rules.classifies_beats:
        return "not looked for"
    if others := findings_of_class(state, beat_class):
        titles = dict.fromkeys(f"“{finding.title}”" for finding in others)
        return f"none counted, but see {listing(list(titles))}"
    if beat_share(state, beat_class) is None:
        return "unknown, as no beat could be read"
    return "not looked for, in AF or flutter" if is_hidden_by_af(state, beat_class) else ""


def variability_rows(state: State) -> list[Row]:
    """Return the rows on heart-rate variability, or one that says why it is withheld."""
    if not state.rules.classifies_beats:
        return [Row("Withheld", UNCLASSIFIED, RowId.HRV_WITHHELD)]
    if not (measures := variability(state)):
        reason = (
            f"There is too little sinus rhythm. It takes {LEAST_NN_S // 60} minutes of normal "
            f"beats in a row, and {LEAST_NN_SHARE:.0%} of the readable time."
        )
        return [Row("Withheld", reason, RowId.HRV_WITHHELD)]
    sdann = "withheld under 30 min" if measures.sdann_ms is None else f"{measures.sdann_ms:.0f} ms"
    basis = (
        f"{duration(measures.nn_s)} of sinus rhythm, {counted(measures.nn_count, 'NN interval')}"
    )
    if measures.nn_s < _FULL_DAY_OF_NN_S:
        basis = f"{basis}. That is too short for the normal values of 24 h"
    return [
        Row("Measured over", basis, RowId.HRV_BASIS),
        Row("SDNN", f"{measures.sdnn_ms:.0f} ms", RowId.SDNN),
        Row("SDANN", sdann, RowId.SDANN),
        Row("RMSSD", f"{measures.rmssd_ms:.0f} ms", RowId.RMSSD),
        Row("pNN50", percent(measures.pnn50), RowId.PNN50),
        Row("Triangular index", f"{measures.triangular_index:.1f}", RowId.TRIANGULAR_INDEX),
    ]


def _beats(state: State) -> str:
    total, unknown = len(state.beats.times_s), len(state.beats.times_of(BeatClass.UNKNOWN))
    if unknown and state.rules.classifies_beats:
        return f"{total:,}, with {unknown:,} excluded or unknown, which no share counts"
    return f"{total:,}"


def _ectopy(state: State, beat_class: BeatClass) -> str:
    """Give the count of an ectopic class and its patterns. Its runs are among the arrhythmias."""
    ectopy = Ectopy.of(state, beat_class)
    patterns = (
        (ectopy.couplets, counted(ectopy.couplets, "couplet")),
        (ectopy.bigeminy, f"bigeminy {counted(ectopy.bigeminy, 'time')}"),
        (ectopy.trigeminy, f"trigeminy {counted(ectopy.trigeminy, 'time')}"),
    )
    return "; ".join([_share(state, beat_class), *(words for count, words in patterns if count)])


def _share(state: State, beat_class: BeatClass) -> str:
    """Give the count and the share of a class of beats, or say why there is none."""
    if share := beat_share(state, beat_class):
        return f"{len(state.beats.counted_s(beat_class)):,} ({percent(share)})"
    return why_none(state, beat_class) or "none found"
