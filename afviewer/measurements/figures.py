"""Gathers all of a review's figures as plain numbers, lists and dictionaries.

A signature keeps all that is gathered here.
"""

import math
from dataclasses import asdict
from typing import Any

from afviewer.analysis import Conduction
from afviewer.findings import bradycardia
from afviewer.findings.families import ROWS
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, findings_of, parts_of
from afviewer.labels import BeatClass
from afviewer.measurements.earlier import main_figures
from afviewer.measurements.ectopy import CLASSIFIED, Ectopy, beat_share, class_counts, counted_runs
from afviewer.measurements.hrv import variability
from afviewer.measurements.intervals import Spread, epoch_columns, highest_lasting_qtc
from afviewer.measurements.pacing import pacing_summary
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.periods import Period, periods
from afviewer.measurements.rates import fast_af_s, heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.measurements.symptoms import symptoms_of
from afviewer.review.log.edits import Action
from afviewer.review.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.review.tables import Table, episode_table, flutter_table, with_bulk_column
from afviewer.wording import DAY_S

_FIRST_KINDS = (
    *("ventricular", "ventricular_run", "asystole", "capture_failure", "pause", "av_block", "slow"),
    *("st_episode", "long_qt", "added", "supraventricular_run", "fast_regular", "junctional"),
    *("atrial_rhythm_unclear", "fast", "signal_lost"),
)
# These fields of a finding are public.
_SPAN = ("kind", "start_s", "end_s")
_IF_KNOWN = (
    *("beats", "per_minute", "diagnosis", "typed_diagnosis", "dropped_beats", "lowest_per_minute"),
    *("moment_s", "st_shift_uv", "lead_name", "qtc_ms", "qrs_allowance_ms", "within"),
)


def review_figures(state: State) -> dict[str, Any]:
    """Return a review's summary, episodes and findings, under their names in the JSON export."""
    summary = Summary.of(state)
    rates = {"in_af": heart_rates(state, True), "outside_af": heart_rates(state, False)}
    hrv = variability(state)
    return {
        "summary": {
            "analysed_s": summary.analysed_s,
            "af_s": summary.af_s,
            "af_burden": summary.burden,
            "regular_af_s": summary.regular_af_s,
            "reviewed_s": summary.reviewed_s,
            "reviewed_in_bulk_s": summary.in_bulk_s,
            "flutter_s": summary.flutter_s,
            "hrv": hrv and asdict(hrv),
            "heart_rate": {name: measured and asdict(measured) for name, measured in rates.items()},
            **_beat_figures(state),
            "pacing": _pacing(state),
            "p_waves": _p_wave_counts(state),
            "measurements": _measurements(state, summary),
            "arrhythmias": {name: len(events) for name, events in events_of(state).items()},
            "days": [_day(state, day) for day in periods(state, DAY_S)],
        },
        "episodes": table_rows(with_bulk_column(state, episode_table(state))),
        "flutter_episodes": table_rows(with_bulk_column(state, flutter_table(state))),
        "short_runs": [asdict(run) for run in state.af_runs if not state.is_episode(run)],
        "findings": _findings(state),
        "symptoms": [
            {"time_s": each.time_s, "text": each.text, "label": each.label}
            | {"findings": each.finding_kinds}
            | {"event": each.event and {name: getattr(each.event, name) for name in _SPAN}}
            for each in symptoms_of(state)
        ],
        "earlier": [
            {"name": each.file_name, "start": each.start or None, "signed": each.signed}
            | each.figures
            for each in state.earlier_recordings
        ],
        "calipers": [
            asdict(caliper)
            | {"quantity": None if caliper.quantity is None else caliper.quantity.name.lower()}
            | {"qtc_ms": caliper.qtc_ms}
            for caliper in state.calipers
        ],
    }


def report_figures(state: State) -> dict[str, float | None]:
    """Return, by id, the numbers that the report prints and the JSON export does not give."""
    peak = state.delineation and highest_lasting_qtc(state.delineation)
    return main_figures(state) | {
        "fast_af_s": fast_af_s(state),
        "unclear_s": unclear_s(state),
        "highest_qtc_ms": peak[0] if peak else None,
    }


def _beat_figures(state: State) -> dict[str, Any]:
    """Return the counts of beats and of ectopy. What was not looked for is null, and not 0."""
    counts, longest = class_counts(state), longest_rr(state)
    classes = (beat_class for beat_class in BeatClass if beat_class is not BeatClass.ARTEFACT)
    return {
        "beats": {"total": len(state.beats.times_s)}
        | {beat_class: counts and counts[beat_class] for beat_class in classes},
        "ectopy": counts and {beat_class: _ectopy(state, beat_class) for beat_class in ECTOPIC},
        "escape_beats": counts and len(state.beats.escapes_s),
        "longest_rr_s": longest and longest[1] - longest[0],
    }


def _ectopy(state: State, beat_class: BeatClass) -> dict[str, Any]:
    runs = [  # `findings` has the diagnoses
        {name: getattr(run, name) for name in (*_SPAN, "beats", "per_minute")} | {"diagnosis": None}
        for run in counted_runs(state, beat_class)
    ]
    return asdict(Ectopy.of(state, beat_class)) | {
        "runs": runs,
        "share": beat_share(state, beat_class),
    }


def _day(state: State, day: Period) -> dict[str, Any]:
    """Give the main figures of one calendar day."""
    date = state.analysis.source.clock.date_at(day.start_s)
    rates = day.rates and {name: getattr(day.rates, name) for name in ("mean", "lowest", "highest")}
    is_classified = state.rules.classifies_beats
    return {
        "date": date and date.isoformat(),
        "start_s": day.start_s,
        "end_s": day.end_s,
        "analysed_s": day.analysed_s,
        "af_s": day.af_s,
        "af_burden": day.burden,
        "heart_rate": rates,
        "longest_rr_s": day.longest_rr_s,
        "beats": {each: day.beats[each] if is_classified else None for each in CLASSIFIED},
        "arrhythmias": {row: day.events[row] for row in ROWS},
    }


def _pacing(state: State) -> dict[str, float | None] | None:
    """Count the paced beats by their chamber, or return None if nothing was paced."""
    if not (state.pacing and state.pacing.is_seen and (summary := pacing_summary(state))):
        return None
    interval_s = state.pacing.lower_interval_s
    return {chamber.name.lower(): count for chamber, count in summary.beats.items()} | {
        "qrs_ms": summary.qrs_ms,
        "lower_rate": interval_s and 60 / interval_s,
    }


def _p_wave_counts(state: State) -> dict[str, int] | None:
    """Count the P waves by what became of them, or return None if they were not looked for."""
    if (p_waves := state.p_waves) is None:
        return None
    return {code.name.lower(): len(p_waves.times_of(code)) for code in Conduction}


def _measurements(state: State, summary: Summary) -> dict[str, Any] | None:
    """Give the median and range of RR, PR, QRS, QT and ST, or None if they were not measured."""
    if (delineation := state.delineation) is None or (intervals := summary.intervals) is None:
        return None
    columns = epoch_columns(delineation, state.analysis.source.leads)
    spreads = {name: Spread.of(delineation, values) for name, values in columns.items()}
    return {
        **{name: spread and asdict(spread) for name, spread in spreads.items()},
        "first_degree_block_s": intervals.pr and intervals.long_pr_s,
        "wide_qrs_s": intervals.qrs and intervals.wide_qrs_s,
    }


def _findings(state: State) -> list[dict[str, Any]]:
    """List the findings that stand, followed by those that are counted within one of them.

    The report gives such a part no row of its own, but a program may look for its kind alone.
    """
    low_rates = [
        Finding(
            bradycardia.LOW_RATE,
            *each.span,
            verdict=each.verdict,
            in_bulk=each.in_bulk,
            within=each.kind,
        )
        for each in findings_of(state)
        if each.lowest_per_minute
    ]
    groups = findings_of(state), low_rates, parts_of(state)
    return [_finding(finding) for group in groups for finding in sorted(group, key=_as_exported)]


def _as_exported(finding: Finding) -> tuple[int, float]:
    """Programs may rely on the order of the first releases: by kind, and then by time."""
    return (*_FIRST_KINDS, finding.kind).index(finding.kind), finding.start_s


def _finding(finding: Finding) -> dict[str, Any]:
    """Give a finding's kind, span and verdict, and those of its other fields that have a value."""
    known = (name for name in _IF_KNOWN if getattr(finding, name))
    fields = {name: getattr(finding, name) for name in (*_SPAN, *known)}
    graded = finding.diagnosis and finding.diagnosis.graded
    subtypes = finding.subtype, graded(finding) if graded else None
    verdict = {"confirmed": finding.verdict is Action.CONFIRM, "in_bulk": finding.in_bulk}
    return fields | dict(each.export for each in subtypes if each and each.export) | verdict


def table_rows(table: Table) -> list[dict[str, Any]]:
    """Turn a table's columns into a list of rows, with null for NaN."""
    columns = (
        [
            value if isinstance(value, str) else None if math.isnan(value) else round(value, 4)
            for value in column.tolist()
        ]
        for column in table.values()
    )
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]
