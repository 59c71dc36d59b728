"""Rates, pauses, ectopy and variability, in words."""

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
    total = len(state.beats.times_s)
    if not state.rules.classifies_beats:
        return [Row("Ectopy and pacing", f"Not looked for. {UNCLASSIFIED}", RowId.ECTOPY_UNKNOWN)]
    if total == 0:
        return [Row("Ectopy and pacing", "unknown, as no beat could be read", RowId.ECTOPY_UNKNOWN)]
    rows = [
        Row(f"{BEAT_TITLES[c]} beats", _ectopy(state, c, total), _ECTOPY_IDS[c]) for c in ECTOPIC
    ]
    return [*rows, Row("Paced beats", _share(state, BeatClass.PACED, total), RowId.PACED_BEATS)]


def variability_rows(state: State) -> list[Row]:
    if not state.rules.classifies_beats:
        return [Row("Withheld", UNCLASSIFIED, RowId.HRV_WITHHELD)]
    if not (found := variability(state)):
        reason = (
            f"There is too little sinus rhythm. It takes {LEAST_NN_S // 60} minutes of normal "
            f"beats in a row, and {LEAST_NN_SHARE:.0%} of the readable time."
        )
        return [Row("Withheld", reason, RowId.HRV_WITHHELD)]
    sdann = "withheld under 30 min" if found.sdann_ms is None else f"{found.sdann_ms:.0f} ms"
    return [
        Row("SDNN", f"{found.sdnn_ms:.0f} ms", RowId.SDNN),
        Row("SDANN", sdann, RowId.SDANN),
        Row("RMSSD", f"{found.rmssd_ms:.0f} ms", RowId.RMSSD),
        Row("pNN50", percent(found.pnn50), RowId.PNN50),
        Row(
            "Basis",
            f"{counted(found.nn_count, 'NN interval')}, {duration(found.nn_s)}",
            RowId.HRV_BASIS,
        ),
    ]


def _pauses(state: State) -> str:
    count, limit = len(pauses(state)), f"of {state.limits.pause_s:g} s or more"
    if others := possible_asystoles(state):
        return f"{count} {limit}; also {_see(others)}" if count else _see(others)
    return f"{count or ('none confirmed' if state.reviewed_only else 'none')} {limit}"


def _ectopy(state: State, beat_class: BeatClass, total: int) -> str:
    found, at = Ectopy.of(state, beat_class), state.analysis.source.clock.text
    patterns = (
        (found.couplets, counted(found.couplets, "couplet")),
        (found.bigeminy, f"bigeminy {counted(found.bigeminy, 'time')}"),
        (found.trigeminy, f"trigeminy {counted(found.trigeminy, 'time')}"),
        (found.runs, counted(len(found.runs), "run")),
    )
    parts = [
        _share(state, beat_class, total),
        *(words for any_found, words in patterns if any_found),
    ]
    if found.runs:
        parts.append(f"the longest {found.longest.detail}, at {at(found.longest.start_s)}")
    if found.runs and found.fastest is not found.longest:
        parts.append(f"the fastest {found.fastest.detail}, at {at(found.fastest.start_s)}")
    return "; ".join(parts)


def _share(state: State, beat_class: BeatClass, total: int) -> str:
    if count := len(state.beats.times_of(beat_class)):
        return f"{count:,} ({percent(count / total)})"
    if others := findings_of_class(state, beat_class):
        return f"none counted, but {_see(others)}"
    return (
        "not looked for, in AF or flutter" if is_hidden_by_af(state, beat_class) else "none found"
    )


def _see(findings: list[Finding]) -> str:
    return f"see “{'” and “'.join(dict.fromkeys(finding.title for finding in findings))}”"
