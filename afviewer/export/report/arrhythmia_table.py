"""Lays out page one's table of arrhythmias, each with a small strip of its gravest event."""

from typing import Any

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Table

from afviewer.assist.traces import Traces, leads_to_show
from afviewer.dsp.display import Filter
from afviewer.export.fonts import FONT
from afviewer.export.report.pen import area, curve, lines
from afviewer.export.report.style import FINDING_TINT, GRID_MAJOR, RULE, TOP_LEFT
from afviewer.export.report.typesetting import INK, text
from afviewer.findings import standstill
from afviewer.findings.finding import Finding
from afviewer.language import _, number
from afviewer.presentation.figures.arrhythmias import ArrhythmiaRow, arrhythmia_rows
from afviewer.presentation.moments import moment_of
from afviewer.review.state import State
from afviewer.wording import capitalised, with_full_stops

_TITLE, _COUNT, _STRIP, _HEIGHT = 44 * mm, 11 * mm, 52 * mm, 10.5 * mm
_SHORTEST_S, _LONGEST_S, _MARGIN_S = 6.0, 14.0, 1.2


class ArrhythmiaTable:
    """This class draws the strips once, and lays the table out at any width."""

    def __init__(self, state: State, traces: Traces | None) -> None:
        self._rows = arrhythmia_rows(state)
        self._strips = [
            _small_strip(state, traces, row.example)
            if traces and row.example and not row.arrhythmia.is_technical
            else None
            for row in self._rows
        ]

    def flowable(self, width: float, most_strips: int) -> Flowable:
        """Return the table. Beyond the gravest few, an arrhythmia has one line and no strip."""
        style: list[Any] = [*TOP_LEFT, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
        style += [(f"{side}PADDING", (0, 0), (-1, -1), 1.3) for side in ("TOP", "BOTTOM")]
        style += [("RIGHTPADDING", (0, 0), (-1, -1), 2), ("RIGHTPADDING", (3, 0), (3, -1), 0)]
        style += [
            ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, INK),
        ]
        head = (
            _("Arrhythmia"),
            _("Count"),
            "",
            _("The gravest; a line each second") if any(self._strips) else "",
        )
        cells: list[list[Any]] = [[text(words, 7, bold=True) for words in head]]
        for place, (row, strip) in enumerate(zip(self._rows, self._strips, strict=True)):
            strip = strip if place < most_strips else None
            cells.append([*_words(row, on_one_line=not strip), strip or ""])
            style += [] if strip else [("SPAN", (2, place + 1), (3, place + 1))]
        widths = [_TITLE, _COUNT, width - _TITLE - _COUNT - _STRIP, _STRIP]
        return Table(cells, widths, style=style, hAlign="LEFT")


def _words(row: ArrhythmiaRow, on_one_line: bool) -> list[Any]:
    """Return the cells of a row's title, its count and its details."""
    if not row.count:
        return [
            text(row.title, 8),
            text("0" if row.is_ruled_out else "", faint=True),
            text(with_full_stops(row.details), 7.5, faint=row.is_ruled_out),
        ]
    title: list[Flowable] = [text(row.title, 8.5, bold=True, alarm=row.is_alarming)]
    details = (
        [with_full_stops([*row.details, capitalised(row.status)])] if on_one_line else row.details
    )
    if not on_one_line:
        title.append(text(row.status, 7, bold=row.is_open, faint=True))
    count = text(number(row.count), 10 if row.count < 1000 else 8, bold=True, alarm=row.is_alarming)
    return [title, count, [text(line, 7.5) for line in details]]


def _small_strip(state: State, traces: Traces, event: Finding) -> Drawing:
    """Draw an event in one lead, scaled to fit, with a line for each second."""
    moment, whole_s = moment_of(event), event.duration_s + 2 * _MARGIN_S
    if whole_s <= _LONGEST_S:
        length_s = max(whole_s, _SHORTEST_S)
        start_s = (event.start_s + event.end_s - length_s) / 2
    else:
        is_slow = event.row in standstill.FAMILY.rows
        length_s = _LONGEST_S if is_slow else _SHORTEST_S + 2
        start_s = (
            moment.time_s - length_s / 2 if moment.lead is not None else event.start_s - _MARGIN_S
        )
    start_s = max(min(start_s, state.duration_s - length_s), 0)
    lead = leads_to_show(traces.recording, 2)[0] if moment.lead is None else moment.lead
    times_s, millivolts = traces.curve(lead, start_s, start_s + length_s, Filter.BASELINE, 500)
    drawing, per_s = Drawing(_STRIP, _HEIGHT, initialFontName=FONT), _STRIP / length_s
    sides = ((np.array([event.start_s, event.end_s]) - start_s) * per_s).clip(0, _STRIP)
    area(drawing, sides, np.zeros(2), np.full(2, _HEIGHT), FINDING_TINT)
    lines(
        drawing, ((x, 0, x, _HEIGHT) for x in np.arange(0, _STRIP + 0.01, per_s)), GRID_MAJOR, 0.25
    )
    heights = np.interp(
        millivolts, traces.range_of(lead, millivolts), [0.3 * mm, _HEIGHT - 0.3 * mm]
    )
    curve(drawing, ((times_s - start_s) * per_s).clip(0, _STRIP), heights, 0.4)
    return drawing
