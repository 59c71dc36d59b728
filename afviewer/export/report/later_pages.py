"""The pages behind the first hold the tables, the templates and the strips."""

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from afviewer.assist.traces import Traces, leads_to_show
from afviewer.errors import RecordingError
from afviewer.export.options import ExportContext
from afviewer.export.report import strips
from afviewer.export.report.intervals import interval_section
from afviewer.export.report.strips import GAIN_MM_MV, SPEED_MM_S, STRIP_S, TILE_WIDTH
from afviewer.export.report.style import WIDTH, grid, pairs, side_by_side
from afviewer.export.report.typesetting import heading, text
from afviewer.presentation.figures.beats import variability_rows
from afviewer.presentation.moments import moments, with_lead
from afviewer.presentation.tables import (
    each_finding_rows,
    episode_rows,
    flag_rows,
    main_templates,
    period_rows,
)
from afviewer.review.state import State
from afviewer.review.storage.opening import RecordingMisread

_LEADS_SHOWN = 2
_NO_STRIPS = (
    "No strips are shown, as the recording now gives another signal than the one reviewed. An "
    "older afviewer misread it, or it has changed. Review it anew before relying on this report."
)
_SCALE = f"{SPEED_MM_S} mm/s and {GAIN_MM_MV} mm/mV, printed at 100%"
_CLASSES = "N normal, S supraventricular, V ventricular, P paced, Q unknown"
_P_WAVES = "P waves: p conducted, p in a box dropped, (p) not conducted for another reason"


def later_pages(context: ExportContext, left_over: list[Flowable]) -> list[Flowable]:
    """Return all that follows the first page, starting with what did not fit on it.

    It raises RecordingError if the signal of a strip cannot be read.
    """
    state = context.state
    try:
        traces = Traces(context.open_recording())
    except RecordingMisread:
        return [*left_over, *_tables(state), *_section("Strips", text(_NO_STRIPS, bold=True))]
    leads = leads_to_show(traces.recording, _LEADS_SHOWN)
    pages = [
        *left_over,
        *_tables(state),
        *interval_section(state, traces.recording, leads),
        *_templates(state, traces, leads),
        *_strips(state, traces, leads),
    ]
    if traces.trouble:
        raise RecordingError(traces.trouble)
    return pages


def _section(title: str, body: Flowable) -> list[Flowable]:
    return [CondPageBreak(25 * mm), heading(title), body]  # room for a few rows


def _tables(state: State) -> list[Flowable]:
    title, periods = period_rows(state)
    widths = [1.15, 1.4, 1.4, 1, 0.95, 0.95, 0.8, 1, 1, 0.9, 1, 0.9, 1.1]
    tables = [
        *_section(f"{title}, with heart rates a minute", grid(periods, widths)),
        *_section("Heart-rate variability", pairs(variability_rows(state))),
    ]
    if state.clinical_episodes:
        episodes = grid(episode_rows(state), [0.4, 1.2, 1.2, 1.2, 2.2, 1, 1.1])
        tables += _section("AF episodes", episodes)
    if state.findings:
        findings = grid(each_finding_rows(state), [2.5, 1, 0.9, 3, 1.3])
        tables += _section("Findings, one by one", findings)
    if flags := flag_rows(state):
        tables += _section("Flags", pairs(flags))
    return tables


def _templates(state: State, traces: Traces, leads: list[int]) -> list[Flowable]:
    tiles = [strips.tile(state, traces, leads, template) for template in main_templates(state)]
    if not tiles:
        return []
    across = int(WIDTH // TILE_WIDTH)
    rows = [tiles[first : first + across] for first in range(0, len(tiles), across)]
    note = text(f"The most typical beat of each, over others of its kind; {_SCALE}.", 7)
    tables = [side_by_side([row], [TILE_WIDTH] * len(row)) for row in rows]
    return [KeepTogether([heading("Main templates"), note, tables[0]]), *tables[1:]]


def _strips(state: State, traces: Traces, leads: list[int]) -> list[Flowable]:
    note = f"{_SCALE}; baseline removed; RR in ms."
    note = f"{note} {_CLASSES}." if state.rules.classifies_beats else note
    note = f"{note} {_P_WAVES}." if state.rules.marks_p_waves else note
    opening: list[Flowable] = [heading("Strips"), text(note, 7)]
    shown: list[Flowable] = []
    for caption, time_s, marked, lead in moments(state):
        start_s = max(min(time_s - STRIP_S / 2, state.duration_s - STRIP_S), 0)
        words = text(f"{state.analysis.source.clock.text(time_s)}  {caption}", bold=True, before=8)
        drawing = strips.strip(
            state, traces, with_lead(leads, lead), start_s, time_s if marked else None
        )
        shown.append(KeepTogether([*opening, words, drawing]))
        opening = []
    return shown
