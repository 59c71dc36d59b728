"""These rows give rates, ectopy and heart-rate variability."""

from dataclasses import replace

from afviewer.findings import ventricular
from afviewer.findings.standing import events_of
from afviewer.labels import BeatClass
from afviewer.language import _, counted, number
from afviewer.measurements.ectopy import Ectopy, beat_share, findings_of_class, is_hidden_by_af
from afviewer.measurements.hrv import LEAST_NN_S, LEAST_NN_SHARE, variability
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row, RowId
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_PLURALS,
    HOUR_S,
    UNCLASSIFIED,
    all_of,
    bpm,
    duration,
    percent,
    quoted,
    with_semicolons,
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
    excluded = duration(excluded_s) if excluded_s > 0.05 else _("none")
    rows = [
        Row(
            _("Analysed"),
            _("{length}; excluded: {excluded}").format(
                length=duration(summary.analysed_s), excluded=excluded
            ),
            RowId.ANALYSED,
        ),
        Row(_("Beats"), _beats(state), RowId.BEATS),
    ]
    if rates := heart_rates(state):
        rows.append(Row(_("Mean rate"), bpm(rates.mean), RowId.MEAN_RATE))
    if rates and len(state.analysis.edges_s) > 2:  # one segment has no extremes
        lowest = _("{lowest:.0f} bpm over 10 s, at {time}").format(
            lowest=rates.lowest, time=at(rates.lowest_at_s)
        )
        highest = _("{highest:.0f} bpm over 10 s, at {time}").format(
            highest=rates.highest, time=at(rates.highest_at_s)
        )
        highest = with_semicolons([highest, *rates_beyond(state, rates.highest)])
        rows.append(Row(_("Lowest rate"), lowest, RowId.LOWEST_RATE))
        rows.append(Row(_("Highest rate"), highest, RowId.HIGHEST_RATE))
    if span := longest_rr(state):
        longest = _("{span:.2f} s, at {time}").format(span=span[1] - span[0], time=at(span[0]))
        rows.append(Row(_("Longest RR"), longest, RowId.LONGEST_RR))
    return rows


def rates_beyond(state: State, highest: float) -> list[str]:
    """Give the rates of VT and of runs that are over the highest rate, which leaves them out."""
    events, parts = events_of(state), []
    for arrhythmia in (row for row in events if row.peak_as):
        peak = max((event.per_minute for event in events[arrhythmia]), default=0)
        if peak >= highest + 1:
            parts.append(
                (
                    peak,
                    _("{rate} in {peak_as}").format(rate=bpm(peak), peak_as=_(arrhythmia.peak_as)),
                )
            )
        elif arrhythmia is ventricular.VT_ROW and not all(e.per_minute for e in events[arrhythmia]):
            parts.append((0, _("VT or VF not counted")))
    return [words for __, words in sorted(parts, reverse=True)]


def beat_rows(state: State) -> list[Row]:
    """Return the rows on PVCs, PACs and paced beats, or one that says why they are unknown."""
    if not state.rules.classifies_beats:
        return [
            Row(
                _("Ectopy and pacing"),
                _("Not looked for. {unclassified}").format(unclassified=_(UNCLASSIFIED)),
                RowId.ECTOPY_UNKNOWN,
            )
        ]
    if beat_share(state, BeatClass.NORMAL) is None:
        return [
            Row(
                _("Ectopy and pacing"), _("unknown, as no beat could be read"), RowId.ECTOPY_UNKNOWN
            )
        ]
    rows = [
        Row(name, _ectopy(state, beat_class), _ECTOPY_IDS[beat_class])
        for beat_class, name in ECTOPIC_PLURALS.items()
    ]
    if escapes := len(state.beats.escapes_s):
        rows.append(Row(_("Escape beats"), number(escapes), RowId.ESCAPE_BEATS))
    if not state.pacing:  # which has rows of its own
        rows.append(Row(_("Paced beats"), _share(state, BeatClass.PACED), RowId.PACED_BEATS))
    return rows


def how_frequent(share: float) -> str:
    """Grade a share of ectopic beats as rare, occasional or frequent."""
    if share < _RARE_UNDER:
        return _("rare")
    return _("frequent") if share > FREQUENT_OVER else _("occasional")


def why_none(state: State, beat_class: BeatClass) -> str:
    """Say why the lack of any beat of a class does not rule them out, or return an empty text."""
    if not state.rules.classifies_beats:
        return _("not looked for")
    if others := findings_of_class(state, beat_class):
        titles = dict.fromkeys(quoted(finding.title) for finding in others)
        return _("none counted, but see {names}").format(names=all_of(list(titles)))
    if beat_share(state, beat_class) is None:
        return _("unknown, as no beat could be read")
    return _("not looked for, in AF or flutter") if is_hidden_by_af(state, beat_class) else ""


def variability_rows(state: State) -> list[Row]:
    """Return the rows on heart-rate variability, or one that says why it is withheld."""
    if not state.rules.classifies_beats:
        return [Row(_("Withheld"), _(UNCLASSIFIED), RowId.HRV_WITHHELD)]
    if not (measures := variability(state)):
        reason = _(
            "There is too little sinus rhythm. It takes {minutes} minutes of normal "
            "beats in a row, and {least_nn_share:.0%} of the readable time."
        ).format(minutes=LEAST_NN_S // 60, least_nn_share=LEAST_NN_SHARE)
        return [Row(_("Withheld"), reason, RowId.HRV_WITHHELD)]
    sdann = (
        _("withheld under 30 min") if measures.sdann_ms is None else f"{measures.sdann_ms:.0f} ms"
    )
    basis = counted(
        "{length} of sinus rhythm, {count} NN interval",
        "{length} of sinus rhythm, {count} NN intervals",
        measures.nn_count,
        length=duration(measures.nn_s),
    )
    if measures.nn_s < _FULL_DAY_OF_NN_S:
        basis = _("{basis}. That is too short for the normal values of 24 h").format(basis=basis)
    return [
        Row(_("Measured over"), basis, RowId.HRV_BASIS),
        Row("SDNN", f"{measures.sdnn_ms:.0f} ms", RowId.SDNN),
        Row("SDANN", sdann, RowId.SDANN),
        Row("RMSSD", f"{measures.rmssd_ms:.0f} ms", RowId.RMSSD),
        Row("pNN50", percent(measures.pnn50), RowId.PNN50),
        Row(_("Triangular index"), f"{measures.triangular_index:.1f}", RowId.TRIANGULAR_INDEX),
    ]


def titled_variability_rows(state: State) -> list[Row]:
    """Return the rows on heart-rate variability, for a list in which they have no heading."""
    return [
        replace(row, title=_("HRV: {title}").format(title=row.title))
        for row in variability_rows(state)
    ]


def _beats(state: State) -> str:
    total, unknown = len(state.beats.times_s), len(state.beats.times_of(BeatClass.UNKNOWN))
    if unknown and state.rules.classifies_beats:
        return _("{total:,}, with {unknown:,} excluded or unknown, which no share counts").format(
            total=total, unknown=unknown
        )
    return number(total)


def _ectopy(state: State, beat_class: BeatClass) -> str:
    """Give the count of an ectopic class and its patterns. Its runs are among the arrhythmias."""
    ectopy = Ectopy.of(state, beat_class)
    patterns = (
        (ectopy.couplets, counted("{count} couplet", "{count} couplets", ectopy.couplets)),
        (
            ectopy.bigeminy,
            counted("bigeminy {count} time", "bigeminy {count} times", ectopy.bigeminy),
        ),
        (
            ectopy.trigeminy,
            counted("trigeminy {count} time", "trigeminy {count} times", ectopy.trigeminy),
        ),
    )
    return with_semicolons(
        [_share(state, beat_class), *(words for count, words in patterns if count)]
    )


def _share(state: State, beat_class: BeatClass) -> str:
    """Give the count and the share of a class of beats, or say why there is none."""
    if share := beat_share(state, beat_class):
        return f"{len(state.beats.counted_s(beat_class)):,} ({percent(share)})"
    return why_none(state, beat_class) or _("none found")
