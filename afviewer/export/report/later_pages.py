"""The pages behind the first hold all the figures, the tables, the templates and the strips."""

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from afviewer.assist.traces import Traces, leads_to_show
from afviewer.export.options import ExportContext
from afviewer.export.report import strips
from afviewer.export.report.af_calendar import CALENDAR_NOTE, af_calendars
from afviewer.export.report.intervals import interval_section
from afviewer.export.report.strips import CONTEXT_S, SCALE, STRIP_S
from afviewer.export.report.style import grid, pairs
from afviewer.export.report.templates import template_sections
from afviewer.export.report.typesetting import heading, text
from afviewer.presentation.earlier import comparison_rows
from afviewer.presentation.figures.beats import beat_rows, rate_rows, variability_rows
from afviewer.presentation.figures.intervals import SPREAD_NOTE, interval_rows
from afviewer.presentation.figures.pacing import pacing_rows
from afviewer.presentation.figures.readers import reader_rows
from afviewer.presentation.figures.rhythm import rhythm_rows
from afviewer.presentation.moments import moments, with_lead
from afviewer.presentation.rows import Row
from afviewer.presentation.tables import (
    HOURLY_UP_TO_S,
    day_and_night_rows,
    episode_rows,
    event_rows,
    flag_rows,
    period_rows,
)
from afviewer.review.state import State
from afviewer.wording import DAY_S, HOUR_S

_LEADS_SHOWN = 2
_SHORTEST_TABLED_S = 60
_SEVERAL_DAYS_S = 1.5 * DAY_S
_PERIOD_WIDTHS = [2, 1.45, 0.8, 1, 0.85, 1.25, 1.25, 1.25, 1.3, 1, 1.3, 1.15, 1.25, 1, 1.3]
_PERIOD_NOTE = (
    "Min, mean and max are heart rates in bpm, outside VT. An event counts where it begins. "
    "Onsets are those of AF episodes, and S runs are supraventricular."
)
_NO_STRIPS = (
    "No strips are shown, as the recording now gives another signal than the one reviewed. An "
    "older afviewer misread it, or it has changed. Review it anew before relying on this report."
)
_CLASSES = "N normal, S supraventricular, V ventricular, P paced, Q unknown"
_P_WAVES = "P waves: p conducted, p in a box dropped, (p) not conducted for another reason"
_SPIKES = "Pacing spikes, at the foot: A atrial, V ventricular, ! with no beat of its own"


def later_pages(context: ExportContext, traces: Traces | None) -> list[Flowable]:
    """Return all that follows the first page. Without traces, it says why there are no strips."""
    state = context.state
    pages = [*_comparison(state), *_figures(state), *_periods(state), *_events(state)]
    if traces:
        leads = leads_to_show(traces.recording, _LEADS_SHOWN)
        pages += template_sections(state, traces, leads)
        pages += interval_section(state, traces.recording, leads)
        pages += _strips(state, traces, leads)
    else:
        pages += _section("Strips", text(_NO_STRIPS, bold=True))
    return [*pages, KeepTogether([heading("About this report"), pairs(_about(context))])]


def _section(title: str, *body: Flowable) -> list[Flowable]:
    return [CondPageBreak(28 * mm), heading(title), *body]  # room for a few rows


def _comparison(state: State) -> list[Flowable]:
    if not (earlier := state.earlier_recordings):
        return []
    table = grid(comparison_rows(state), [1.3] + [1] * (len(earlier) + 1))
    return _section("Beside the earlier recordings", table)


def _figures(state: State) -> list[Flowable]:
    intervals = f"Intervals and ST ({SPREAD_NOTE})" if state.delineation else "Intervals and ST"
    pacing = pacing_rows(state)
    return [
        *_section("Heart rate and AF", pairs([*rate_rows(state), *rhythm_rows(state)])),
        *_section("Ectopy" if pacing else "Ectopy and pacing", pairs(beat_rows(state))),
        *(_section("Pacing", pairs(pacing)) if pacing else ()),
        *_section(intervals, pairs(interval_rows(state))),
        *_section("Heart-rate variability", pairs(variability_rows(state))),
    ]


def _periods(state: State) -> list[Flowable]:
    tables = {}
    if halves := day_and_night_rows(state):
        tables["Day and night"] = halves
    if state.duration_s > _SEVERAL_DAYS_S:
        tables["By the day"] = period_rows(state, DAY_S)
    if _SHORTEST_TABLED_S < state.duration_s <= HOURLY_UP_TO_S:
        tables["By the hour"] = period_rows(state, HOUR_S)
    sections: list[Flowable] = []
    for title, rows in tables.items():
        note = [] if sections else [text(_PERIOD_NOTE, 7, faint=True)]
        sections += _section(title, *note, grid(rows, _PERIOD_WIDTHS))
    if state.duration_s > _SEVERAL_DAYS_S and state.af_runs:
        first, *rest = af_calendars(state)
        note = [text(CALENDAR_NOTE, 7, faint=True)]
        sections += [KeepTogether([heading("AF by the day and the hour"), *note, first]), *rest]
    return sections


def _events(state: State) -> list[Flowable]:
    sections = []
    if state.clinical_episodes:
        episodes = grid(episode_rows(state), [0.4, 1.3, 1.3, 1.2, 2, 1, 1.4])
        sections += _section("AF episodes", episodes)
    if len(events := event_rows(state)) > 1:
        sections += _section("Other events, one by one", grid(events, [2.6, 1.15, 0.9, 2.8, 1.3]))
    if flags := flag_rows(state):
        sections += _section("Flags", pairs(flags))
    return sections


def _strips(state: State, traces: Traces, leads: list[int]) -> list[Flowable]:
    note = f"{SCALE}; baseline removed; RR in ms."
    note = f"{note} {_CLASSES}." if state.rules.classifies_beats else note
    note = f"{note} {_P_WAVES}." if state.rules.marks_p_waves else note
    note = f"{note} {_SPIKES}." if state.pacing and len(state.pacing.spikes_s) else note
    has_context = state.duration_s > 2 * STRIP_S
    note = f"{note} Under each strip are the {CONTEXT_S} s around it." if has_context else note
    opening: list[Flowable] = [heading("Strips"), text(note, 7, faint=True)]
    shown: list[Flowable] = []
    for caption, time_s, marked, lead in moments(state):
        start_s = max(min(time_s - STRIP_S / 2, state.duration_s - STRIP_S), 0)
        words = text(f"{state.analysis.source.clock.dated(time_s)}  {caption}", bold=True, before=8)
        drawings = [
            strips.strip(state, traces, with_lead(leads, lead), start_s, time_s if marked else None)
        ]
        if has_context:
            drawings.append(
                strips.context(state, traces, leads[0] if lead is None else lead, start_s)
            )
        shown.append(KeepTogether([*opening, words, *drawings]))
        opening = []
    return shown


def _about(context: ExportContext) -> list[Row]:
    """Return the rows on the patient, the recording, its review, and which detector was used."""
    state, source = context.state, context.state.analysis.source
    provenance = state.analysis.provenance
    hashes = " ".join(digest[:8] for digest in provenance.get("models", {}).values())
    rows = [
        Row("Patient", state.patient.identification),
        Row("Recording", f"{source.path.name}; leads {', '.join(source.leads)}"),
        *reader_rows(state),
        Row("Detector", f"afviewer {provenance.get('afviewer', '')}, models {hashes}"),
    ]
    return [row for row in rows if row.value]
