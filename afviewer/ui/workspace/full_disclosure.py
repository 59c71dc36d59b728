"""Defines the full-disclosure page, which shows every beat."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.dsp.display import Filter
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.painting import (
    RIGHT,
    Scale,
    draw_bands,
    draw_labels,
    draw_trace,
    small_font,
)

ROW_S = 60
_ROW, _BAR, _LEFT = 52, 14, 86  # pixels


class FullDisclosure(QWidget):
    """Draws one lead at a minute to a row, with the rhythm labels under each row."""

    chosen = Signal()  # a place, to be seen on the strip

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.curves: dict[int, tuple[Floats, Floats]] = {}  # by row of the recording
        self.first_row = 0
        self._session = session
        self._asked_for: tuple[int, ...] = ()
        self._job = session.new_job()
        self._job.done.connect(self._on_curves)
        self.setAccessibleName("Full disclosure")
        self.setToolTip(
            "Click to select a segment, or drag for more. Double-click to see it on the strip."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for signal in (session.changed, session.looks_changed, session.view.selected):
            signal.connect(self.update)
        session.view.moved.connect(self._follow)

    @property
    def rows(self) -> range:
        """Return the numbers of the rows that are on the page."""
        return range(
            self.first_row, min(self.first_row + self._rows_per_page, self._row_at(math.inf) + 1)
        )

    def scale(self, row: int) -> Scale:
        """Return a row's time scale. Rows start on the clock's full minutes."""
        start_s = row * ROW_S - self._session.clock.offset_s % ROW_S
        return Scale(start_s, start_s + ROW_S, _LEFT, self.width() - _LEFT - 8)

    def turn(self, pages: float) -> None:
        """Scroll by some pages, and by at least one row."""
        rows = round(pages * self._rows_per_page) or int(np.sign(pages))
        self.first_row = max(
            min(self.first_row + rows, self._row_at(math.inf) + 1 - self._rows_per_page), 0
        )
        self._session.view.scroll(rows * ROW_S)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, theme = self._session, self._session.theme
        lead, selection = session.view.leads[0], session.view.selection
        if self._asked_for != (wanted := (self.rows.start, self.rows.stop, lead, self.width())):
            self._asked_for = wanted
            self._job.request(
                partial(self._read, lead, {row: self.scale(row) for row in self.rows})
            )
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.paper)
            for row in self.rows:
                scale, top = self.scale(row), (row - self.first_row) * _ROW
                painter.setFont(small_font())
                painter.setPen(theme.faint)
                painter.drawText(
                    QRectF(0, top, _LEFT - 6, _ROW),
                    RIGHT,
                    session.clock.text(max(scale.start_s, 0)),
                )
                draw_bands(painter, theme, session.state, scale, top, _ROW - 1, 0.18)
                draw_labels(
                    painter, theme, session.state, scale, top + _ROW - _BAR - 1, _BAR, short=True
                )
                if row in self.curves:
                    times_s, millivolts = self.curves[row]
                    heights = session.view.sign(lead) * (
                        session.traces.scaled_to_row(lead, millivolts) - 0.5
                    )
                    ys = (_ROW - _BAR) / 2 - (_ROW - _BAR - 4) * heights
                    draw_trace(painter, scale.xs(times_s), top + ys, theme.trace)
                if selection.start_s < scale.end_s and selection.end_s > scale.start_s:
                    painter.setPen(QPen(theme.accent, 2))
                    painter.drawRect(scale.rect(*selection, top + 1, _ROW - 3))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._session.keep_view()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.mouseMoveEvent(event)
        else:
            self._session.view.go_to(self._time_at(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._session.view.extend_to(self._session.view.segment_at(self._time_at(event)))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.turn(-event.angleDelta().y() / 600)

    @property
    def _rows_per_page(self) -> int:
        return max(self.height() // _ROW, 1)

    def _row_at(self, time_s: float) -> int:
        time_s = min(max(time_s, 0), self._session.state.duration_s - INSTANT_S)
        return int((time_s + self._session.clock.offset_s % ROW_S) // ROW_S)

    def _time_at(self, event: QMouseEvent) -> float:
        scale = self.scale(
            min(self.first_row + max(int(event.position().y()), 0) // _ROW, self.rows[-1])
        )
        return min(max(scale.time_s(event.position().x()), scale.start_s), scale.end_s - INSTANT_S)

    def _follow(self) -> None:
        if (row := self._row_at(self._session.view.middle_s)) not in self.rows:
            self.first_row = max(row - self._rows_per_page // 3, 0)
        self.update()

    def _read(self, lead: int, scales: dict[int, Scale]) -> dict[int, tuple[Floats, Floats]]:
        curve = self._session.traces.curve
        return {
            row: curve(lead, scale.start_s, scale.end_s, Filter.BASELINE, scale.width)
            for row, scale in scales.items()
        }

    def _on_curves(self, curves: dict[int, tuple[Floats, Floats]]) -> None:
        self.curves = curves
        self.update()
