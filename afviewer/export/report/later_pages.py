"""After the first page come the strips, then the tables, and last what is for the lab."""

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak

from afviewer.analysis.analysis import RHYTHM_LEADS
from afviewer.assist.traces import Traces, leads_to_show
from afviewer.export.options import ExportContext
from afviewer.export.report.af_calendar import CALENDAR_NOTE, af_calendars
from afviewer.export.report.intervals import interval_section
from afviewer.export.report.regular_af import regular_af_section
from afviewer.export.report.strip_pages import strip_section
from afviewer.export.report.style import grid, pairs
from afviewer.export.report.templates import template_sections
from afviewer.export.report.typesetting import heading, text
from afviewer.language import N_, _
from afviewer.measurements.periods import periods
from afviewer.presentation.earlier import comparison_rows
from afviewer.presentation.figures.arrhythmias import left_out_rows
from afviewer.presentation.figures.beats import beat_rows, rate_rows, variability_rows
from afviewer.presentation.figures.intervals import interval_rows
from afviewer.presentation.figures.pacing import pacing_rows
from afviewer.presentation.figures.readers import bulk_rows, reader_rows
from afviewer.presentation.figures.rhythm import rhythm_rows
from afviewer.presentation.moments import flag_moments, moments
from afviewer.presentation.rows import Row, RowId
from afviewer.presentation.tables import (
    day_and_night_rows,
    episode_rows,
    event_rows,
    flag_rows,
    period_rows,
)
from afviewer.review.state import State
from afviewer.wording import DAY_S, HOUR_S, with_commas

_LEADS_SHOWN = 2
_SEVERAL_DAYS_S = 1.5 * DAY_S
_PERIOD_WIDTHS = [
    *(2, 1.4, 1.55, 0.8, 1, 0.85, 1.2, 1.25, 1.2),
    *(1.25, 1, 0.7, 1.25, 1.2, 1.1, 1.25, 1, 1.35),
]
_PERIOD_NOTE = N_(
    "Min, mean and max are heart rates in bpm, outside VT. An event counts where "
    "it begins. Onsets are those of AF episodes, pairs are ventricular couplets, "
    "S runs are supraventricular, and Brady counts the periods of a low rate."
)
_NO_STRIPS = N_(
    "No strips are shown, as the recording now gives another signal than the one "
    "reviewed. An older afviewer misread it, or it has changed. Review it anew "
    "before relying on this report."
)


def later_pages(context: ExportContext, traces: Traces | None) -> list[Flowable]:
    """Return all that follows the first page. Without traces, it says why there are no strips."""
    state = context.state
    tables = [*_comparison(state), *_figures(state), *_events(state)]
    if traces is None:
        strips = _section(_("Strips"), text(_(_NO_STRIPS), bold=True))
        return [*strips, *tables, *_periods(state), *_for_the_lab(context, [])]
    leads = leads_to_show(traces.recording, _LEADS_SHOWN)
    return [
        *regular_af_section(state, traces.recording),
        *strip_section(_("Strips"), moments(state), state, traces, leads),
        *tables,
        *template_sections(state, traces, leads),
        *interval_section(state, traces.recording, leads),
        *_periods(state),
        *_for_the_lab(
            context, strip_section(_("Flags"), flag_moments(state), state, traces, leads)
        ),
    ]


def _section(title: str, *body: Flowable) -> list[Flowable]:
    return [CondPageBreak(28 * mm), heading(title), *body]  # room for a few rows


def _comparison(state: State) -> list[Flowable]:
    if not (earlier := state.earlier_recordings):
        return []
    table = grid(comparison_rows(state), [1.3] + [1] * (len(earlier) + 1))
    return _section(_("Beside the earlier recordings"), table)


def _figures(state: State) -> list[Flowable]:
    intervals = (
        _("Intervals and ST (median, and 5th to 95th percentile)")
        if state.delineation
        else _("Intervals and ST")
    )
    pacing = pacing_rows(state)
    return [
        *_section(_("Heart rate and AF"), pairs([*rate_rows(state), *rhythm_rows(state)])),
        *_section(_("Ectopy") if pacing else _("Ectopy and pacing"), pairs(beat_rows(state))),
        *(_section(_("Pacing"), pairs(pacing)) if pacing else ()),
        *_section(intervals, pairs(interval_rows(state))),
        *_section(_("Heart-rate variability"), pairs(variability_rows(state))),
    ]


def _periods(state: State) -> list[Flowable]:
    tables = {}
    if halves := day_and_night_rows(state):
        tables[_("Day and night")] = halves
    if state.duration_s > _SEVERAL_DAYS_S:
        tables[_("By the day")] = period_rows(state, DAY_S)
    if len(periods(state, HOUR_S)) > 1:
        tables[_("By the hour")] = period_rows(state, HOUR_S)
    sections: list[Flowable] = []
    for title, rows in tables.items():
        note = [] if sections else [text(_(_PERIOD_NOTE), 7, faint=True)]
        sections += _section(title, *note, grid(rows, _PERIOD_WIDTHS, size=6.5))
    if state.duration_s > _SEVERAL_DAYS_S and state.af_runs:
        first, *rest = af_calendars(state)
        note = [text(_(CALENDAR_NOTE), 7, faint=True)]
        sections += [KeepTogether([heading(_("AF by the day and the hour")), *note, first]), *rest]
    return sections


def _events(state: State) -> list[Flowable]:
    sections = []
    if state.clinical_episodes:
        episodes = grid(episode_rows(state), [0.4, 1.3, 1.3, 1.2, 2, 1, 1.4])
        sections += _section(_("AF episodes"), episodes)
    if len(events := event_rows(state)) > 1:
        sections += _section(
            _("Other events, one by one"), grid(events, [2.6, 1.15, 0.9, 2.8, 1.3])
        )
    return sections


def _for_the_lab(context: ExportContext, flagged_strips: list[Flowable]) -> list[Flowable]:
    """Return the working notes, which begin a page that a referrer can go without."""
    state, notes = context.state, []
    if handed := state.pre_read:
        when = "" if context.options.anonymous else f", {handed.time:%Y-%m-%d %H:%M %z}"
        note = handed.changes[0].text
        notes.append(Row(_("Pre-read by"), f"{handed.reviewer}{when}{note and f': {note}'}"))
    notes += [row for row in left_out_rows(state) if row.id is not RowId.NOT_LOOKED_FOR]
    notes += [*bulk_rows(state), *flag_rows(state)]
    about = KeepTogether([heading(_("About this report")), pairs(_about(context), size=7)])
    if not notes:
        return [about]
    return [PageBreak(), heading(_("For the lab")), pairs(notes), about, *flagged_strips]


def _about(context: ExportContext) -> list[Row]:
    """Return the rows on the patient, the recording, its review, and which detector was used."""
    state, source = context.state, context.state.analysis.source
    provenance = state.analysis.provenance
    hashes = " ".join(digest[:8] for digest in provenance.get("models", {}).values())
    rows = [
        Row(_("Patient"), state.patient.identification),
        Row(
            _("Recording"),
            _("{name}; leads {leads}").format(
                name=source.path.name, leads=with_commas(source.leads)
            ),
        ),
        Row(
            _("Rhythm read in"),
            with_commas(source.leads[i] for i in provenance.get(RHYTHM_LEADS, ())),
        ),
        *reader_rows(state),
        Row(
            _("Detector"),
            _("afviewer {version}, models {hashes}").format(
                version=provenance.get("afviewer", ""), hashes=hashes
            ),
        ),
    ]
    return [row for row in rows if row.value]
