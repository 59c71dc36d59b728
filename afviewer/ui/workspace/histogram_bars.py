"""Draws the histograms, which stand over the thumbnails of the chosen bar."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from afviewer.language import _
from afviewer.measurements.histograms import Histogram, Measure
from afviewer.presentation.histograms import HISTOGRAM_TITLES
from afviewer.ui.session.histogram_review import HistogramReview
from afviewer.ui.session.session import Session
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import CENTRE, LEFT, RIGHT, line, small_font

_LINE, _COUNTS = 17, 34  # pixels
_TICKS = {Measure.RR: 500, Measure.PREMATURITY: 25, Measure.RATE: 40, Measure.SPIKE: 400}


class Bars(QWidget):
    """Draws the histograms side by side. Counts are on a log scale, so that a single beat shows."""

    def __init__(self, session: Session, review: HistogramReview) -> None:
        super().__init__()
        self._session, self._review = session, review
        self.setAccessibleName(_("Histograms"))
        review.changed.connect(self.update)
        session.looks_changed.connect(self.update)

    def room(self, number: int) -> QRectF:
        """Return the rectangle in which a histogram's bars stand."""
        return self._frame(number).adjusted(_COUNTS, _LINE + 6, -14, -_LINE)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for number, histogram in enumerate(self._review.histograms):
                self._draw_histogram(painter, number, histogram)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        for number in range(len(self._review.histograms)):
            if self._frame(number).contains(event.position()):
                self._choose(number, event, extend)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._review.histograms:
            self._choose(self._review.chosen, event, extend=True)

    def _choose(self, number: int, event: QMouseEvent, extend: bool) -> None:
        room, bars = self.room(number), len(self._review.histograms[number].counts)
        share = (event.position().x() - room.left()) / room.width()
        self._review.choose(number, int(share * bars), extend)

    def _frame(self, number: int) -> QRectF:
        width = self.width() / len(self._review.histograms)
        return QRectF(number * width + 2, 0, width - 4, self.height() - 2)

    def _draw_histogram(self, painter: QPainter, number: int, histogram: Histogram) -> None:
        theme, review = self._session.theme, self._review
        frame, room, counts = self._frame(number), self.room(number), histogram.counts
        painter.fillRect(frame, theme.panel)
        painter.setFont(small_font(bold=True))
        painter.setPen(theme.text)
        title = QRectF(frame.left() + 6, 2, frame.width(), _LINE)
        painter.drawText(title, LEFT, HISTOGRAM_TITLES[histogram.measure])
        painter.setFont(small_font())
        decades = np.log10(max(counts.max(), 10)) + 0.5

        def top_of(count: float) -> float:
            return float(room.bottom() - room.height() * (np.log10(count) + 0.5) / decades)

        for count, name in ((1, "1"), (100, "100"), (10_000, "10k")):
            if count <= max(counts.max(), 1):
                painter.setPen(faded(theme.line, 0.7))
                line(painter, room.left(), top_of(count), room.right(), top_of(count))
                painter.setPen(theme.faint)
                painter.drawText(
                    QRectF(frame.left(), top_of(count) - 8, _COUNTS - 4, 16), RIGHT, name
                )
        width = room.width() / len(counts)
        for bar in np.flatnonzero(counts).tolist():
            is_chosen, top = number == review.chosen and bar in review.bars, top_of(counts[bar])
            rect = QRectF(room.left() + bar * width, top, max(width - 1, 1), room.bottom() - top)
            painter.fillRect(rect, theme.accent if is_chosen else faded(theme.faint, 0.55))
            if is_chosen and bar == review.bar:
                painter.setPen(theme.accent)
                painter.drawText(QRectF(rect.center().x() - 8, top - 14, 16, 14), CENTRE, "▼")
        painter.setPen(theme.faint)
        for place in np.flatnonzero(histogram.edges % _TICKS[histogram.measure] == 0).tolist():
            x, name = room.left() + place * width, f"{histogram.edges[place]:g}".replace("-", "−")
            line(painter, x, room.bottom(), x, room.bottom() + 3)
            painter.drawText(QRectF(x - 25, room.bottom() + 2, 50, _LINE - 2), CENTRE, name)
