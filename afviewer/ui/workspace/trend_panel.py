"""Defines the trends of rate, PR, QRS, QTc and ST, which open under the overview."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from afviewer.findings.finding import spans_of
from afviewer.findings.standing import findings_of
from afviewer.language import _
from afviewer.measurements.intervals import main_reason
from afviewer.measurements.trends import Trend, trends
from afviewer.presentation.intervals import REASONS, trend_title
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.session.trend_review import TrendReview
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    CENTRE,
    LEFT,
    Scale,
    draw_trace,
    fill_spans,
    line,
    small_font,
)
from afviewer.ui.workspace.overview import Overview

_ROW, _GAP, _LINE = 42, 5, 13  # pixels
_ROWS_WITHOUT_ST = 4


class TrendPanel(QWidget):
    """Draws a row for each trend on the overview's time axis. A click selects an epoch."""

    def __init__(self, session: Session, review: TrendReview, overview: Overview) -> None:
        super().__init__()
        self._session, self._review, self._overview = session, review, overview
        self._background: QPixmap | None = None  # all but the selection
        self._drawn_leads: list[int] = []
        self.setAccessibleName(_("Trends"))
        self.setToolTip(
            _(
                "Click to see the median beat of those 30 s, or drag to select more.\nDashed "
                "lines are the limits; for ST they lie around the patient's usual level."
            )
        )
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        session.changed.connect(self._redraw)
        session.looks_changed.connect(self._redraw)
        overview.zoomed.connect(self._redraw)
        review.changed.connect(self.update)

    def sizeHint(self) -> QSize:
        """Ask for a row for each trend, but leave the median beat its room on a small screen."""
        rows = _ROWS_WITHOUT_ST + len(self._review.leads)
        return QSize(0, min(rows * _ROW, self.window().height() // 3))

    def paintEvent(self, event: QPaintEvent) -> None:
        size, leads = self.size() * self.devicePixelRatioF(), self._review.leads
        if (
            self._background is None
            or self._background.size() != size
            or self._drawn_leads != leads
        ):
            self._background, self._drawn_leads = self._draw_background(), leads
        theme, view, scale = self._session.theme, self._session.view, self._overview.scale
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._background)
            painter.fillRect(
                scale.rect(*view.selection, 0, self.height()), faded(theme.accent, 0.14)
            )
            painter.setPen(QPen(theme.accent, 1))
            line(painter, scale.x(view.cursor_s), 0, scale.x(view.cursor_s), self.height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._review.select(self._overview.scale.time_s(event.position().x()), extend)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._review.select(self._overview.scale.time_s(event.position().x()), extend=True)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._review.toggle()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._review.step(-round(event.angleDelta().y() / 120))

    def _redraw(self) -> None:
        self._background = None
        self.updateGeometry()
        self.update()

    def _draw_background(self) -> QPixmap:
        state, scale = self._session.state, self._overview.scale
        background = QPixmap(self.size() * self.devicePixelRatioF())
        background.setDevicePixelRatio(self.devicePixelRatioF())
        background.fill(self._session.theme.panel)
        rows = (
            trends(state.delineation, state.limits, self._review.leads) if state.delineation else []
        )
        with QPainter(background) as painter:
            for number, trend in enumerate(rows):
                height = self.height() / len(rows)
                room = QRectF(scale.left, number * height + _GAP / 2, scale.width, height - _GAP)
                self._draw_frame(painter, trend, scale, room)
                self._draw_values(painter, trend, scale, room)
        return background

    def _draw_frame(self, painter: QPainter, trend: Trend, scale: Scale, room: QRectF) -> None:
        theme, state = self._session.theme, self._session.state
        painter.fillRect(room, theme.window)
        spans_s = spans_of(filter(trend.shows, findings_of(state)))
        fill_spans(painter, scale, spans_s, room.top(), room.height(), faded(theme.caution, 0.2))
        painter.setPen(QPen(faded(theme.alarm, 0.6), 1, Qt.PenStyle.DashLine))
        for y in room.bottom() - room.height() * trend.heights(np.array(trend.guides)):
            line(painter, room.left(), y, room.right(), y)
        name, unit = trend_title(trend, state.analysis.source.leads)
        low, high = (f"{value:g}".replace("-", "−") for value in trend.axis)
        left = QRectF(6, room.center().y() - _LINE, scale.left - 6, _LINE)
        right = QRectF(room.right() + 4, room.top() - 2, self.width() - room.right(), _LINE)
        painter.setFont(small_font())
        painter.setPen(theme.faint)
        painter.drawText(left.translated(0, _LINE), LEFT, unit)
        painter.drawText(right, LEFT, high)
        painter.drawText(right.translated(0, room.height() + 4 - _LINE), LEFT, low)
        painter.setFont(small_font(bold=True))
        painter.setPen(theme.text)
        painter.drawText(left, LEFT, name)

    def _draw_values(self, painter: QPainter, trend: Trend, scale: Scale, room: QRectF) -> None:
        theme, delineation = self._session.theme, self._session.state.delineation
        assert delineation
        if np.isnan(trend.values).all():
            reason = None if trend.quantity is None else main_reason(delineation, trend.quantity)
            painter.setFont(small_font())
            painter.drawText(
                room,
                CENTRE,
                _("No value: {reason}").format(reason=REASONS[reason]) if reason else _("No value"),
            )
            return
        first, last = map(delineation.epoch_at, (scale.start_s, scale.end_s - INSTANT_S))
        shown = replace(trend, values=trend.values[first : last + 1])
        edges_s, values = shown.binned(delineation.edges_s[first : last + 2], int(scale.width))
        xs = scale.xs(edges_s).clip(room.left(), room.right())
        lows, medians, highs = room.bottom() - room.height() * trend.heights(values)
        ranges = zip((xs[:-1] + xs[1:]) / 2, lows, highs, strict=True)
        painter.setPen(QPen(faded(theme.faint, 0.6), 0))
        painter.drawLines([QLineF(x, low, x, high) for x, low, high in ranges if low > high])
        draw_trace(painter, np.repeat(xs, 2)[1:-1], np.repeat(medians, 2), theme.trace)
