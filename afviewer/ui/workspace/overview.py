"""Defines the overview, which shows the whole recording at a glance."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.assist.tachogram import density, tachogram_height
from afviewer.labels import Status
from afviewer.review.findings.kinds import Role
from afviewer.ui.session.session import Session
from afviewer.ui.strip.gestures import scroll_by_wheel
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    RIGHT,
    Scale,
    draw_bands,
    draw_time_axis,
    line,
    small_font,
    tinted,
)

_LEFT, _RIGHT = 66, 8  # margins
_MARKS, _PICTURE, _REVIEWED, _AXIS = 10, 72, 6, 17  # heights
_GUIDES_MS = (400, 800, 1600)
_ECTOPY = 11  # the height of each of its two rows


class Overview(QWidget):
    """Draws the RR intervals, labels, ectopy, findings and reviewed time of the whole recording."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.density: Floats | None = None
        self._session = session
        self._background: QPixmap | None = None  # all but the frame, which moves far more often
        self._drawn_place = QRect()
        self._asked_for: tuple[object, int] = (None, 0)
        self._job = session.new_job()
        self._job.done.connect(self._on_density)
        self.setAccessibleName("Overview")
        self.setToolTip(
            "RR intervals: sinus rhythm is a line, ectopy draws bands, and AF is a cloud.\n"
            "Regular-RR AF is a line too, so it is striped. Triangles are findings."
        )
        self.setFixedHeight(_MARKS + _PICTURE + 2 * _ECTOPY + _REVIEWED + _AXIS)
        session.changed.connect(self._redraw)
        session.looks_changed.connect(self._redraw)
        session.view.moved.connect(self._follow)

    @property
    def scale(self) -> Scale:
        """Return the time scale, which spans the whole recording."""
        return Scale(0, self._session.state.duration_s, _LEFT, self.width() - _LEFT - _RIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (
            self._background is None
            or self._background.size() != self.size() * self.devicePixelRatioF()
        ):
            self._background, self._drawn_place = self._draw_background(), self._place()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._background)

            painter.setPen(QPen(self._session.theme.accent, 2))
            painter.drawRect(self._place())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._session.keep_view()
        self._session.view.go_to(self.scale.time_s(event.position().x()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        scroll_by_wheel(self._session, event)

    def _place(self) -> QRect:
        """Return the frame that shows which part of the recording is on the strip."""
        view = self._session.view
        place = self.scale.rect(
            max(view.start_s, 0), view.end_s, _MARKS - 2, _PICTURE + 2 * _ECTOPY + _REVIEWED + 3
        )
        return place.toRect().adjusted(-1, 0, 1, 0)

    def _follow(self) -> None:
        """Repaint only where the view was and where it is."""
        before, self._drawn_place = self._drawn_place, self._place()
        if before != self._drawn_place:
            for place in (before, self._drawn_place):
                self.update(place.adjusted(-3, -3, 3, 3))

    def _on_density(self, picture: Floats) -> None:
        self.density = picture
        self._redraw()

    def _redraw(self) -> None:
        self._background = None
        self.update()

    def _draw_background(self) -> QPixmap:
        session, scale, theme = self._session, self.scale, self._session.theme
        state, width = session.state, max(int(scale.width), 1)
        if self._asked_for[0] is not state.beats or self._asked_for[1] != width:
            self._asked_for = (state.beats, width)
            self._job.request(partial(density, state.beats, state.duration_s, width, _PICTURE))
        background = QPixmap(self.size() * self.devicePixelRatioF())
        background.setDevicePixelRatio(self.devicePixelRatioF())
        background.fill(theme.panel)
        with QPainter(background) as painter:
            draw_bands(painter, theme, state, scale, _MARKS, _PICTURE, 0.3)
            self._draw_tachogram(painter, scale)
            self._draw_ectopy(painter, scale, _MARKS + _PICTURE)
            self._draw_reviewed(painter, scale, _MARKS + _PICTURE + 2 * _ECTOPY)
            self._draw_marks(painter, scale)
            draw_time_axis(painter, theme, session.clock, scale, self.height() - _AXIS, _AXIS)
        return background

    def _draw_tachogram(self, painter: QPainter, scale: Scale) -> None:
        theme = self._session.theme
        painter.setFont(small_font())
        for rr_ms in _GUIDES_MS:
            y = _MARKS + float(tachogram_height(rr_ms / 1000)) * _PICTURE
            painter.setPen(faded(theme.line, 0.6))
            line(painter, scale.left, y, scale.left + scale.width, y)
            painter.setPen(theme.faint)
            painter.drawText(QRectF(0, y - 8, _LEFT - 5, 16), RIGHT, f"{rr_ms} ms")
        if self.density is not None:
            image = tinted(self.density, theme.trace)
            painter.drawImage(QRectF(scale.left, _MARKS, scale.width, _PICTURE), image)

    def _draw_ectopy(self, painter: QPainter, scale: Scale, top: float) -> None:
        """Draw a bar in each pixel that has ectopic beats, as high as their share is great."""
        theme, state = self._session.theme, self._session.state
        edges_s = np.linspace(0, state.duration_s, max(int(scale.width), 1) + 1)
        beats = np.diff(np.searchsorted(state.beats.times_s, edges_s)).clip(1)
        for row, beat_class in enumerate(state.rules.ectopic_classes):
            room = QRectF(scale.left, top + row * _ECTOPY, scale.width, _ECTOPY - 1)
            painter.setPen(theme.beats[beat_class])
            painter.drawText(QRectF(0, room.top() - 2, _LEFT - 5, 14), RIGHT, beat_class.letter)
            shares = np.diff(np.searchsorted(state.beats.times_of(beat_class), edges_s)) / beats
            heights = np.where(shares > 0, 2 + (_ECTOPY - 3) * np.sqrt(shares), 0)
            bars = np.arange(_ECTOPY - 1, 0, -1)[:, None] <= heights
            painter.drawImage(room, tinted(bars.astype(float), theme.beats[beat_class]))

    def _draw_reviewed(self, painter: QPainter, scale: Scale, top: float) -> None:
        theme, state = self._session.theme, self._session.state
        painter.setPen(theme.faint)
        painter.drawText(QRectF(0, top - 2, _LEFT - 5, 14), RIGHT, "reviewed")
        painter.fillRect(scale.rect(0, state.duration_s, top, _REVIEWED), theme.line)
        for start_s, end_s in state.statuses.where([Status.ACCEPTED.code, Status.RELABELLED.code]):
            painter.fillRect(scale.rect(start_s, end_s, top, _REVIEWED), theme.text)

    def _draw_marks(self, painter: QPainter, scale: Scale) -> None:
        """Draw a triangle for each finding, and a diamond for each flag or symptom."""
        theme = self._session.theme
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        shown = (
            item
            for item in self._session.items
            if item.kind.traits.role in (Role.FINDING, Role.NOTE) and not item.dismissed
        )
        marks = {
            (round(scale.x(item.time_s)), item.kind.traits.role is Role.NOTE) for item in shown
        }
        urgent = (finding for finding in self._session.state.findings if finding.is_urgent)
        marks |= {(round(scale.x(finding.start_s)), False) for finding in urgent}  # gathered too
        for x, is_note in marks:
            corners = ((-4, 5), (0, 1), (4, 5), (0, 9)) if is_note else ((-4, 2), (4, 2), (0, 9))
            painter.setBrush(theme.accent if is_note else theme.alarm)
            painter.drawPolygon([QPointF(x + dx, y) for dx, y in corners])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
