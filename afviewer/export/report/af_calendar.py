"""Draws the AF of a long recording as a calendar: a row for each day, and a cell for each hour."""

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.colors import Color, HexColor, linearlyInterpolatedColor, white
from reportlab.lib.units import mm

from afviewer.export.fonts import FONT
from afviewer.export.report.pen import area, label, lines
from afviewer.export.report.style import BANDS, RULE, WIDTH
from afviewer.export.report.typesetting import INK
from afviewer.labels import Label
from afviewer.language import N_
from afviewer.measurements.periods import Period, periods
from afviewer.review.state import State
from afviewer.wording import DAY_S, HOUR_S, percent

CALENDAR_NOTE = N_(
    "Each cell is an hour, with its minutes of AF. A grey hour could mostly not "
    "be read. The day's burden is on the right."
)
_LEFT, _RIGHT, _AXIS, _ROW = 18 * mm, 12 * mm, 4 * mm, 4.2 * mm
_CELL = (WIDTH - _LEFT - _RIGHT) / 24
_LITTLE_AF, _ALL_AF = HexColor("#fbe3cd"), HexColor("#b8520a")
_DAYS_TO_A_DRAWING = 35


def af_calendars(state: State) -> list[Drawing]:
    """Return the calendar, in parts that each fit a page."""
    days = periods(state, DAY_S)
    firsts = range(0, len(days), _DAYS_TO_A_DRAWING)
    return [_calendar(state, days[first : first + _DAYS_TO_A_DRAWING]) for first in firsts]


def _calendar(state: State, days: list[Period]) -> Drawing:
    clock, top = state.analysis.source.clock, len(days) * _ROW
    drawing = Drawing(WIDTH, top + _AXIS, initialFontName=FONT)
    for hour in range(0, 24, 2):
        label(drawing, _LEFT + hour * _CELL, top + 1 * mm, f"{hour:02}:00")
    for number, day in enumerate(days):
        foot = top - (number + 1) * _ROW
        label(drawing, 0, foot + 1.2 * mm, clock.day_text(day.start_s, weekday=True), colour=INK)
        burden = "–" if day.burden is None else percent(day.burden)
        label(drawing, WIDTH, foot + 1.2 * mm, burden, "end", INK)
        by_hour: dict[int, list[Period]] = {}  # a clock that is put back shows one hour twice
        for part in periods(state, HOUR_S):
            if day.start_s <= part.start_s < day.end_s:
                middle_s = clock.since_first_midnight_s((part.start_s + part.end_s) / 2)
                by_hour.setdefault(int(middle_s % DAY_S // HOUR_S), []).append(part)
        for hour, parts in by_hour.items():
            _draw_hour(drawing, Period.joined(parts), _LEFT + hour * _CELL, foot)
    return drawing


def _draw_hour(drawing: Drawing, hour: Period, left: float, foot: float) -> None:
    share, right, roof = min(hour.af_s / HOUR_S, 1), left + _CELL, foot + _ROW
    colour: Color = white
    if hour.af_s > 0.05:
        colour = linearlyInterpolatedColor(_LITTLE_AF, _ALL_AF, 0, 1, share)
    elif hour.analysed_s < (hour.end_s - hour.start_s) / 2:
        colour = BANDS[Label.NOISE]
    area(drawing, np.array([left, right]), np.full(2, foot), np.full(2, roof), colour)
    sides = [(left, y, right, y) for y in (foot, roof)] + [
        (x, foot, x, roof) for x in (left, right)
    ]
    lines(drawing, sides, RULE, 0.25)
    if hour.af_s > 0.05:
        minutes = f"{hour.af_s / 60:.0f}" if hour.af_s >= 60 else "<1"
        label(
            drawing,
            (left + right) / 2,
            foot + 1.2 * mm,
            minutes,
            "middle",
            white if share > 0.6 else INK,
        )
