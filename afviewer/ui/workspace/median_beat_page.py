"""Defines the page that shows an epoch's median beat while the trends are open."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from afviewer.analysis.delineation import Mark
from afviewer.assist.median_beat import MedianBeat
from afviewer.language import N_, _
from afviewer.presentation.intervals import MARK_TITLES, epoch_rows
from afviewer.ui.session.session import Session
from afviewer.ui.session.trend_review import TrendReview
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import CENTRE, LEFT, RIGHT, Scale, draw_tag, line, small_font

_LINE, _GAP, _GRIP = 18, 6, 8  # pixels
_HEAD, _READOUT_WIDTH, _NAME_WIDTH = 2 * _LINE + 2, 270, 66
_START_MS, _END_MS = -500.0, 740.0
_SMALL_BOX_MS, _SMALL_BOX_MV = 40, 0.1
_KEYS = N_(
    "← →: 30 s  ·  Drag a mark, or Alt+↑↓ and Alt+← →  ·  Ctrl+Del: reject  ·  "
    "Enter, Del: decide a finding  ·  Esc: strip"
)


class MedianBeatPage(QWidget):
    """Draws each lead's median beat over the reference beat, with marks that can be dragged."""

    def __init__(self, session: Session, review: TrendReview) -> None:
        super().__init__()
        self._session, self._review = session, review
        self._grabbed: tuple[Mark, int] | None = None  # with the number of its cell
        self._dragged_ms: float | None = None
        self.setAccessibleName(_("Median beat"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        review.changed.connect(self.update)
        session.looks_changed.connect(self.update)

    def cell(self, number: int) -> QRectF:
        """Return the rectangle of the first, second or third lead that is shown."""
        width = max(self.width() - _READOUT_WIDTH, 90) / len(self._review.leads)
        return QRectF(
            number * width, _HEAD + _LINE, width - _GAP, self.height() - _HEAD - _LINE - 2
        )

    def scale(self, number: int) -> Scale:
        """Return a cell's time scale, which is in milliseconds from the beat's time."""
        return Scale(_START_MS, _END_MS, self.cell(number).left(), self.cell(number).width())

    def heading(self) -> str:
        """Return the line that says which beats are shown."""
        clock, review = self._session.clock, self._review
        delineation = self._session.state.delineation
        assert delineation
        start_s, end_s = delineation.edges_s[review.epoch : review.epoch + 2]
        heading = _("Median beat of {time} to {end}").format(
            time=clock.text(start_s), end=clock.text(end_s, day=False)
        )
        if review.reference_epoch is None:
            return heading
        reference = clock.text(delineation.edges_s[review.reference_epoch])
        return _("{heading}, over the reference beat of {reference} in grey").format(
            heading=heading, reference=reference
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, review = self._session.theme, self._review
        if self._session.state.delineation is None:
            return
        beat = review.beat(review.epoch)
        if beat and self._grabbed and self._dragged_ms is not None:
            beat = beat.with_mark_at(self._grabbed[0], self._dragged_ms)
        with QPainter(self) as painter:
            painter.setPen(theme.text)
            painter.setFont(small_font(bold=True))
            painter.drawText(QRectF(4, 0, self.width(), _LINE), LEFT, self.heading())
            painter.setFont(small_font())
            painter.drawText(QRectF(4, _LINE, self.width(), _LINE), LEFT, _(_KEYS))
            self._draw_readout(painter)
            for number, lead in enumerate(review.leads):
                painter.fillRect(self.cell(number), theme.paper)
                if beat:
                    self._draw_lead(painter, number, lead, beat)
                    self._draw_marks(painter, number, beat)
                elif not review.is_loading:
                    painter.drawText(
                        self.cell(number), CENTRE, _("No median beat. Esc shows the strip.")
                    )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grabbed, self._dragged_ms = self._mark_at(event.position()), None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grabbed:
            self._dragged_ms = self.scale(self._grabbed[1]).time_s(event.position().x())
            self.update()
        elif self._mark_at(event.position()):
            self.setCursor(Qt.CursorShape.SplitHCursor)
        else:
            self.unsetCursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grabbed, dragged_ms = self._grabbed, self._dragged_ms
        self._grabbed = self._dragged_ms = None
        if grabbed and dragged_ms is not None:
            self._review.move_mark(grabbed[0], dragged_ms)
        elif grabbed:
            self._review.choose_mark(grabbed[0] - self._review.mark)
        self.update()

    def _mark_at(self, point: QPointF) -> tuple[Mark, int] | None:
        if beat := self._review.beat(self._review.epoch):
            for number in range(len(self._review.leads)):
                distances = np.abs(self.scale(number).xs(beat.marks_ms) - point.x())
                if distances.min() <= _GRIP and point.y() >= _HEAD:
                    return Mark(int(distances.argmin())), number
        return None

    def _draw_readout(self, painter: QPainter) -> None:
        state, review = self._session.state, self._review
        assert state.delineation
        left, top = self.width() - _READOUT_WIDTH + _GAP, float(_HEAD + _LINE)
        wrapped = Qt.TextFlag.TextWordWrap
        for row in epoch_rows(
            state.delineation, review.epoch, state.analysis.source.leads, review.leads
        ):
            painter.setFont(small_font(bold=True))
            painter.drawText(QRectF(left, top, _NAME_WIDTH, _LINE), 0, row.title)
            painter.setFont(small_font())
            room = QRectF(left + _NAME_WIDTH, top, _READOUT_WIDTH - _NAME_WIDTH - _GAP, 2 * _LINE)
            top += painter.drawText(room, wrapped, row.value).height() + 5

    def _draw_lead(self, painter: QPainter, number: int, lead: int, beat: MedianBeat) -> None:
        """Draw one lead on a grid of 40 ms by 0.1 mV, at the gain at which it fills its cell."""
        session, theme = self._session, self._session.theme
        cell, scale, sign = self.cell(number), self.scale(number), session.view.sign(lead)
        reference = self._review.beat(self._review.reference_epoch) or beat
        traces_mv = sign * np.array([reference.levelled_mv[lead], beat.levelled_mv[lead]])
        extent_mv = np.append(np.nan_to_num(traces_mv), [-0.2, 0.3])
        per_mv = 0.92 * cell.height() / np.ptp(extent_mv)
        zero = cell.center().y() + per_mv * (extent_mv.max() + extent_mv.min()) / 2
        painter.save()
        painter.setClipRect(cell)
        for colour, boxes in ((theme.grid_minor, 1), (theme.grid_major, 5)):
            step_x, step_y = boxes * _SMALL_BOX_MS * scale.per_s, boxes * _SMALL_BOX_MV * per_mv
            xs = np.arange(cell.left() + (scale.x(0) - cell.left()) % step_x, cell.right(), step_x)
            ys = np.arange(cell.top() + (zero - cell.top()) % step_y, cell.bottom(), max(step_y, 1))
            painter.setPen(QPen(colour, 0))
            painter.drawLines([QLineF(x, cell.top(), x, cell.bottom()) for x in xs])
            painter.drawLines([QLineF(cell.left(), y, cell.right(), y) for y in ys])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pens: list[tuple[QColor, float]] = [(faded(theme.faint, 0.45), 3), (theme.trace, 1.4)]
        for trace_mv, pen in zip(traces_mv, pens, strict=True):
            if np.isfinite(trace_mv).all():
                points = zip(scale.xs(beat.times_ms), zero - per_mv * trace_mv, strict=True)
                painter.setPen(QPen(*pen))
                painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in points]))
        assert session.state.delineation
        if np.isfinite(session.state.delineation.st_uv[self._review.epoch, lead]):
            st_y = zero - per_mv * sign * beat.st_uv[lead] / 1000
            painter.setPen(QPen(theme.accent, 1.5))
            painter.drawEllipse(QPointF(scale.x(beat.st_point_ms), st_y), 3.5, 3.5)
        name = session.recording.leads[lead].name
        name = _("{name} (inverted)").format(name=name) if sign < 0 else name
        painter.setFont(small_font(bold=True))
        draw_tag(painter, theme, cell.left() + 2, cell.top() + 2, name, theme.text)
        painter.setFont(small_font())
        painter.setPen(theme.faint)
        legend = QRectF(cell.left(), cell.bottom() - _LINE, cell.width() - 4, _LINE)
        painter.drawText(legend, RIGHT, _("box: 40 ms × 0.1 mV"))
        painter.restore()

    def _draw_marks(self, painter: QPainter, number: int, beat: MedianBeat) -> None:
        """Draw a line for each mark. One that gives no value is dotted, but can be dragged."""
        theme, cell = self._session.theme, self.cell(number)
        for mark, x in zip(Mark, self.scale(number).xs(beat.marks_ms), strict=True):
            used, chosen = mark in beat.used_marks, mark is self._review.mark
            style = Qt.PenStyle.SolidLine if used else Qt.PenStyle.DotLine
            painter.setPen(QPen(theme.accent if used else theme.faint, 2 if chosen else 1, style))
            line(painter, x, cell.top(), x, cell.bottom())
            painter.setFont(small_font(bold=chosen))
            painter.drawText(QRectF(x - 20, _HEAD, 40, _LINE), CENTRE, MARK_TITLES[mark][0])
