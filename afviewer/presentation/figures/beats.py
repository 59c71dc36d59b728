"""These rows give rates, pauses, ectopy and heart-rate variability."""

from afviewer.labels import BeatClass
from afviewer.measurements.ectopy import Ectopy, findings_of_class, is_hidden_by_af
from afviewer.measurements.hrv import LEAST_NN_S, LEAST_NN_SHARE, variability
from afviewer.measurements.pauses import longest_rr, pauses, possible_asystoles
from afviewer.measurements.rates import heart_rates, listed_svt_runs
from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row, RowId
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.wording import BEAT_TITLES, UNCLASSIFIED, counted, duration, percent

_ECTOPY_IDS = {
    BeatClass.VENTRICULAR: RowId.VENTRICULAR_BEATS,
    BeatClass.SUPRAVENTRICULAR: RowId.SUPRAVENTRICULAR_BEATS,
}


def rate_rows(state: State) -> list[Row]:
    """Return the rows on the analysed time, the heart rate, the longest RR and pauses."""
    summary, at = Summary.of(state), state.analysis.source.clock.text
    excluded_s = summary.duration_s - summary.analysed_s
    excluded = duration(excluded_s) if excluded_s > 0.05 else "none"
    rows = [
        Row("Analysed", f"{duration(summary.analysed_s)}; excluded: {excluded}", RowId.ANALYSED),
        Row("Beats", f"{len(state.beats.times_s):,}", RowId.BEATS),
    ]
    if rates := heart_rates(state):
        rows.append(Row("Mean rate", f"{rates.mean:.0f}/min", RowId.MEAN_RATE))
    if rates and len(state.analysis.edges_s) > 2:  # one segment has no extremes
        peak = max((run.per_minute for run in listed_svt_runs(state)), default=0)
        in_run = f"; {peak:.0f}/min in a run" if peak >= rates.highest + 1 else ""
        rows += [
            Row(
                "Lowest rate",
                f"{rates.lowest:.0f}/min over 10 s, at {at(rates.lowest_at_s)}",
                RowId.LOWEST_RATE,
            ),
            Row(
                "Highest rate",
                f"{rates.highest:.0f}/min over 10 s, at {at(rates.highest_at_s)}{in_run}",
                RowId.HIGHEST_RATE,
            ),
        ]
    if longest := longest_rr(state):
        rows += [
            Row(
                "Longest RR",
                f"{longest[1] - longest[0]:.2f} s, at {at(longest[0])}",
                RowId.LONGEST_RR,
            ),
            Row("Pauses", _pauses(state), RowId.PAUSES),
        ]
    return rows


def beat_rows(state: State) -> list[Row]:
    """Return the rows on PVCs, PACs and paced beats, or one that says why they are unknown."""
    total = len(state.beats.times_s)
    if not state.rules.classifies_beats:
        return [Row("Ectopy and pacing", f"Not looked for. {UNCLASSIFIED}", RowId.ECTOPY_UNKNOWN)]
    if total == 0:
        return [Row("Ectopy and pacing", "unknown, as no beat could be read", RowId.ECTOPY_UNKNOWN)]
    rows = [
        Row(
            f"{BEAT_TITLES[beat_class]} beats",
            _ectopy(state, beat_class, total),
            _ECTOPY_IDS[beat_class],
        )
        for beat_class in ECTOPIC
    ]
    return [*rows, Row("Paced beats", _share(state, BeatClass.PACED, total), RowId.PACED_BEATS)]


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
    return [
        Row("SDNN", f"{measures.sdnn_ms:.0f} ms", RowId.SDNN),
        Row("SDANN", sdann, RowId.SDANN),
        Row("RMSSD", f"{measures.rmssd_ms:.0f} ms", RowId.RMSSD),
        Row("pNN50", percent(measures.pnn50), RowId.PNN50),
        Row(
            "Basis",
            f"{counted(measures.nn_count, 'NN interval')}, {duration(measures.nn_s)}",
            RowId.HRV_BASIS,
        ),
    ]


def _pauses(state: State) -> str:
    """Count the pauses, and refer to any possible asystole in place of saying "none"."""
    count, limit = len(pauses(state)), f"of {state.limits.pause_s:g} s or more"
    if others := possible_asystoles(state):
        return f"{count} {limit}; also {_see(others)}" if count else _see(others)
    return f"{count or ('none confirmed' if state.reviewed_only else 'none')} {limit}"


def _ectopy(state: State, beat_class: BeatClass, total: int) -> str:
    """Give the count of an ectopic class, its patterns, and its longest and fastest runs."""
    ectopy, at = Ectopy.of(state, beat_class), state.analysis.source.clock.text
    patterns = (
        (ectopy.couplets, counted(ectopy.couplets, "couplet")),
        (ectopy.bigeminy, f"bigeminy {counted(ectopy.bigeminy, 'time')}"),
        (ectopy.trigeminy, f"trigeminy {counted(ectopy.trigeminy, 'time')}"),
        (ectopy.runs, counted(len(ectopy.runs), "run")),
    )
    parts = [
        _share(state, beat_class, total),
        *(words for any_found, words in patterns if any_found),
    ]
    if ectopy.runs:
        parts.append(f"the longest {ectopy.longest.detail}, at {at(ectopy.longest.start_s)}")
    if ectopy.runs and ectopy.fastest is not ectopy.longest:
        parts.append(f"the fastest {ectopy.fastest.detail}, at {at(ectopy.fastest.start_s)}")
    return "; ".join(parts)


def _share(state: State, beat_class: BeatClass, total: int) -> str:
    """Give the count and the share of a class of beats, or say why there is none."""
    if count := len(state.beats.times_of(beat_class)):
        return f"{count:,} ({percent(count / total)})"
    if others := findings_of_class(state, beat_class):
        return f"none counted, but {_see(others)}"
    return (
        "not looked for, in AF or flutter" if is_hidden_by_af(state, beat_class) else "none found"
    )


def _see(findings: list[Finding]) -> str:
    """Refer the reader to some findings by their titles."""
    return f"see “{'” and “'.join(dict.fromkeys(finding.title for finding in findings))}”"
