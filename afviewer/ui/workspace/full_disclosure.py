"""Defines the full-disclosure page, which shows every beat."""

import math
import time
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.dsp.display import Filter
from afviewer.findings.terms import Chambers
from afviewer.labels import Status
from afviewer.language import N_, _
from afviewer.presentation.tracks import track_of
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    LEFT,
    RIGHT,
    Scale,
    draw_bands,
    draw_beats_in_colour,
    draw_trace,
    small_font,
)
from afviewer.ui.widgets.tracks import labels_in, rhythm_colour
from afviewer.wording import with_commas

_HEAD, _LEFT, _BAR, _LOWEST_TRACE = 20, 64, 2, 14  # pixels
_ROWS_S = (20, 30, 60, 120, 180, 300, 600, 900)
_MOST_ROWS = 30
_FRAME_S = 0.02  # for drawing rows, before the window is let go on
_KEYS = N_("+ −: length  ·  PgDown: next page  ·  View > Leads  ·  Double-click: strip")
_Curves = list[tuple[Floats, Floats]]  # of each lead


class FullDisclosure(QWidget):
    """Draws some leads in rows, up to an hour to a page, with the ectopic beats in colour."""

    chosen = Signal()  # a place, to be seen on the strip

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.curves: dict[int, _Curves] = {}  # by row of the recording
        self.leads = session.view.leads[:1]
        self.first_row = 0
        self._session = session
        self._pictures: dict[int, QPixmap] = {}
        self._layout: tuple[object, ...] = ()  # for which the curves were read
        self._asked_for: list[int] = []
        self._job = session.new_job()
        self._job.done.connect(self._on_curves)
        self.setAccessibleName(_("Full disclosure"))
        self.setToolTip(
            _(
                "Click to select a segment, or drag for more. Double-click to see it on the "
                "strip.\nThe line under a row is solid where a reviewer has looked."
            )
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        session.changed.connect(self._redraw)
        session.looks_changed.connect(self._redraw)
        session.view.selected.connect(self.update)
        session.view.moved.connect(self._follow)

    @property
    def row_s(self) -> int:
        """Return the seconds in a row: the fewest with which the page fits its height."""
        page_s = 60 * self._session.preferences.now.disclosure_minutes
        room = min((self.height() - _HEAD) // (_LOWEST_TRACE * len(self.leads) + _BAR), _MOST_ROWS)
        return next((each for each in _ROWS_S if page_s / each <= room), _ROWS_S[-1])

    @property
    def rows(self) -> range:
        """Return the numbers of the rows that are on the page."""
        return range(self._row_at(math.inf) + 1)[
            self.first_row : self.first_row + self._rows_per_page
        ]

    def scale(self, row: int) -> Scale:
        """Return a row's time scale. Rows start at round times of the clock."""
        start_s = row * self.row_s - self._session.clock.offset_s % self.row_s
        return Scale(start_s, start_s + self.row_s, _LEFT, self.width() - _LEFT - 8)

    def top(self, row: int) -> float:
        """Return the y of a row's upper edge."""
        return _HEAD + (row - self.first_row) * self._row_height

    def turn(self, pages: float) -> None:
        """Scroll by some pages, and by at least one row."""
        rows = round(pages * self._rows_per_page) or int(np.sign(pages))
        last = self._row_at(math.inf) + 1 - self._rows_per_page
        self.first_row = max(min(self.first_row + rows, last), 0)
        self._session.view.scroll(rows * self.row_s)

    def toggle_lead(self, lead: int) -> None:
        """Show or hide a lead. The last one cannot be hidden."""
        self.leads = sorted(set(self.leads) ^ {lead}) or self.leads
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._read_what_is_lacking()
        self._make_pictures()
        session, theme, selection = self._session, self._session.theme, self._session.view.selection
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.paper)
            self._draw_heading(painter)
            for row in self.rows:
                scale, top = self.scale(row), self.top(row)
                if row in self._pictures:
                    painter.drawPixmap(QPointF(0, top), self._pictures[row])
                painter.setPen(theme.faint)
                clock = session.clock.text(max(scale.start_s, 0), self.row_s < 60, day=False)
                painter.drawText(QRectF(0, top, _LEFT - 6, self._row_height), RIGHT, clock)
                if selection.start_s < scale.end_s and selection.end_s > scale.start_s:
                    painter.setPen(QPen(theme.accent, 2))
                    painter.drawRect(scale.rect(*selection, top + 1, self._row_height - 2))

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
        return max(60 * self._session.preferences.now.disclosure_minutes // self.row_s, 1)

    @property
    def _row_height(self) -> int:
        return max((self.height() - _HEAD) // self._rows_per_page, 1)

    def _row_at(self, time_s: float) -> int:
        time_s = min(max(time_s, 0), self._session.state.duration_s - INSTANT_S)
        return int((time_s + self._session.clock.offset_s % self.row_s) // self.row_s)

    def _time_at(self, event: QMouseEvent) -> float:
        below = max(int(event.position().y()) - _HEAD, 0) // self._row_height
        scale = self.scale(min(self.first_row + below, self.rows[-1]))
        return min(max(scale.time_s(event.position().x()), scale.start_s), scale.end_s - INSTANT_S)

    def _follow(self) -> None:
        if self.isVisible() and (row := self._row_at(self._session.view.middle_s)) not in self.rows:
            self.first_row = max(row - self._rows_per_page // 3, 0)
        self.update()

    def _redraw(self) -> None:
        self._pictures = {}
        self.update()

    def _draw_heading(self, painter: QPainter) -> None:
        session, room = self._session, QRectF(6, 0, self.width() - 14, _HEAD)
        names = with_commas(session.recording.leads[lead].name for lead in self.leads)
        start = session.clock.dated(max(self.scale(self.first_row).start_s, 0), seconds=False)
        minutes = session.preferences.now.disclosure_minutes
        painter.setPen(session.theme.text)
        painter.setFont(small_font(bold=True))
        painter.drawText(
            room,
            LEFT,
            _("{minutes} min from {start}, in {names}").format(
                minutes=minutes, start=start, names=names
            ),
        )
        painter.setPen(session.theme.faint)
        painter.setFont(small_font())
        painter.drawText(room, RIGHT, _(_KEYS))

    def _read_what_is_lacking(self) -> None:
        if self._layout != (layout := (self.row_s, self._row_height, self.width(), *self.leads)):
            self._layout, self.curves, self._pictures, self._asked_for = layout, {}, {}, []
            self._follow()
        lacking = [row for row in self.rows if row not in self.curves]
        if lacking and lacking != self._asked_for:
            self._asked_for = lacking
            self._job.request(
                partial(self._read, layout, self.leads, {r: self.scale(r) for r in lacking})
            )

    def _make_pictures(self) -> None:
        """Draw as many rows as fit into one frame, since a page at once would stall the window."""
        due = time.perf_counter() + _FRAME_S
        for row in (row for row in self.rows if row in self.curves and row not in self._pictures):
            if time.perf_counter() > due:
                QTimer.singleShot(0, self, self.update)
                return
            self._pictures[row] = self._picture(row)

    def _picture(self, row: int) -> QPixmap:
        session, theme, state = self._session, self._session.theme, self._session.state
        scale, height, ratio = self.scale(row), self._row_height - _BAR, self.devicePixelRatioF()
        picture = QPixmap(round(self.width() * ratio), round(self._row_height * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(theme.paper)
        with QPainter(picture) as painter:
            draw_bands(painter, theme, state, scale, 0, height, 0.12)
            each = height / len(self.leads)
            for number, (times_s, millivolts) in enumerate(self.curves[row]):
                lead = self.leads[number]
                heights = session.view.sign(lead) * (
                    session.traces.scaled_to_row(lead, millivolts) - 0.5
                )
                xs, ys = scale.xs(times_s), each * (number + 0.5 - heights)
                draw_trace(painter, xs, ys, faded(theme.trace, 0.8))
                draw_beats_in_colour(painter, theme, state.beats, times_s, xs, ys)
            self._draw_labels(painter, scale, height)
        return picture

    def _draw_labels(self, painter: QPainter, scale: Scale, top: float) -> None:
        """Underline the time that has been looked at, and name each rhythm where it begins."""
        theme, state = self._session.theme, self._session.state
        painter.setFont(small_font(bold=True))
        for start_s, end_s, label, status, in_bulk in labels_in(state, scale.start_s, scale.end_s):
            if status is not Status.UNREVIEWED:
                colour = faded(theme.labels[label], 0.25 if in_bulk else 1)
                painter.fillRect(scale.rect(start_s, end_s, top, _BAR), colour)
        span = scale.start_s - 0.01, scale.end_s
        for track in (track_of(state, chambers, *span) for chambers in Chambers):
            for start_s, _end_s, code in track.timeline.spans(*span):
                rhythm = track.rhythms[code]
                if start_s >= scale.start_s and rhythm.is_arrhythmia:
                    width = painter.fontMetrics().horizontalAdvance(rhythm.title) + 4
                    tag = QRectF(
                        min(scale.x(start_s), self.width() - width), 0, width, min(top, 14)
                    )
                    painter.setPen(rhythm_colour(theme, rhythm))  # a patch would hide the event
                    painter.drawText(tag.adjusted(2, 0, 0, 0), LEFT, rhythm.title)

    def _read(
        self, layout: tuple[object, ...], leads: list[int], scales: dict[int, Scale]
    ) -> tuple[tuple[object, ...], dict[int, _Curves]]:
        curve = self._session.traces.curve
        return layout, {
            row: [curve(lead, s.start_s, s.end_s, Filter.BASELINE, s.width) for lead in leads]
            for row, s in scales.items()
        }

    def _on_curves(self, result: tuple[tuple[object, ...], dict[int, _Curves]]) -> None:
        if result[0] == self._layout:
            self.curves = {
                row: kept for row, kept in self.curves.items() if row in self.rows
            } | result[1]
            self._pictures = {row: kept for row, kept in self._pictures.items() if row in self.rows}
            self._asked_for = []
            self.update()
