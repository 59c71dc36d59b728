"""Draws the calipers on the strip: those in the reader's hand, and those that were kept."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from afviewer.dsp.display import Filter
from afviewer.language import _
from afviewer.presentation.intervals import caliper_reading
from afviewer.ui.session import calipers
from afviewer.ui.session.session import Session
from afviewer.ui.strip.paper import Paper
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import TAG_HEIGHT, draw_tag, line, small_font
from afviewer.wording import bpm, microvolts

_MOST_MARCHED_STEPS = 200
_KEPT_ROWS = 3


def draw_calipers(
    painter: QPainter, session: Session, paper: Paper, legs_s: tuple[float, float], lead: int
) -> None:
    """Draw the two legs with their reading, and the same distance marched out on both sides."""
    theme, scale = session.theme, paper.scale
    caliper = calipers.measure(session, lead, legs_s)
    step_s = caliper.end_s - caliper.start_s
    if step_s * _MOST_MARCHED_STEPS > scale.end_s - scale.start_s:
        painter.setPen(QPen(faded(theme.accent, 0.7), 1, Qt.PenStyle.DashLine))
        first_s = scale.start_s + (caliper.start_s - scale.start_s) % step_s
        for x in scale.xs(np.arange(first_s, scale.end_s, step_s)):
            line(painter, x, paper.top, x, paper.bottom)
    left, right = scale.x(caliper.start_s), scale.x(caliper.end_s)
    y = paper.top + (paper.bottom - paper.top) / (
        paper.rows if paper.rows > 1 else 4
    )  # between leads
    painter.setPen(QPen(theme.accent, 2))
    for x in (left, right):
        line(painter, x, paper.top, x, paper.bottom)
    line(painter, left, y, right, y)
    if step_s > 0 and right > 0 and left < scale.width:
        reading = f"{caliper.length_ms} ms · {bpm(60 / step_s)}"
        if caliper.rise_uv is not None:
            reading = _("{reading} · {shift} in {lead_name}").format(
                reading=reading, shift=microvolts(caliper.rise_uv), lead_name=caliper.lead_name
            )
            _draw_contacts(painter, session, paper, legs_s, lead)
        painter.setFont(small_font(bold=True))
        draw_tag(painter, theme, left + 4, y - TAG_HEIGHT - 3, reading, theme.accent)


def draw_kept_calipers(painter: QPainter, session: Session, paper: Paper) -> None:
    """Draw a bracket with its reading for each kept caliper in view."""
    theme, scale = session.theme, paper.scale
    in_view = (
        caliper
        for caliper in session.state.calipers
        if caliper.start_s < scale.end_s and caliper.end_s > scale.start_s
    )
    painter.setFont(small_font(bold=True))
    for number, caliper in enumerate(in_view):
        y = paper.bottom - 50 - number % _KEPT_ROWS * (TAG_HEIGHT + 8)
        left, right = scale.x(caliper.start_s), scale.x(caliper.end_s)
        painter.setPen(QPen(theme.accent, 1))
        for x in (left, right):
            line(painter, x, paper.top, x, y + 3)
        line(painter, left, y, right, y)
        draw_tag(painter, theme, left, y + 4, f"★ {caliper_reading(caliper)}", theme.accent)


def _draw_contacts(
    painter: QPainter, session: Session, paper: Paper, legs_s: tuple[float, float], lead: int
) -> None:
    """Ring the two points of the trace between which the height is read."""
    view = session.view
    if session.preferences.filter is Filter.RAW:
        return  # a raw trace is drawn about its middle, and not at its true height
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for time_s in legs_s:
        row = view.leads.index(lead)
        height = calipers.trace_mv(session, lead, time_s) * paper.per_mv(row) * view.sign(lead)
        centre = QPointF(paper.scale.x(time_s), paper.baseline(row) - height)
        painter.drawEllipse(centre, 4, 4)
