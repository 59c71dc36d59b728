"""Draws what the strip, the lane, the overview and the full-disclosure page have in common."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QImage, QPainter, QPen
from PySide6.QtWidgets import QApplication

from afviewer.arrays import Floats, runs
from afviewer.findings.finding import Finding
from afviewer.findings.standing import danger_s
from afviewer.labels import Label
from afviewer.review.beats import Beats
from afviewer.review.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.ui.theme import Theme, faded
from afviewer.wording import Clock

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
TAG_HEIGHT = 17
_BEFORE_BEAT_S, _AFTER_BEAT_S = 0.1, 0.2  # of a beat's trace, that take its colour

_TINTED = (Label.NOISE, Label.FLUTTER, Label.AF, Label.AF_REGULAR)  # the last on top
# Colour never stands alone: these labels have a texture too, and the rest their name.
_TEXTURES = {Label.AF_REGULAR: Qt.BrushStyle.VerPattern, Label.NOISE: Qt.BrushStyle.BDiagPattern}


@dataclass(frozen=True, slots=True)
class Scale:
    """Maps a span of time onto a range of pixels."""

    start_s: float
    end_s: float
    left: float
    width: float

    def x(self, time_s: float) -> float:
        """Return the pixel position of a time."""
        return self.left + (time_s - self.start_s) * self.per_s

    def xs(self, times_s: Floats) -> Floats:
        """Return the pixel positions of an array of times."""
        return self.left + (times_s - self.start_s) * self.per_s

    def time_s(self, x: float) -> float:
        """Return the time at a pixel position."""
        return self.start_s + (x - self.left) / self.per_s

    @property
    def per_s(self) -> float:
        """Return the number of pixels to a second."""
        return max(self.width, 1) / (self.end_s - self.start_s)

    def rect(self, start_s: float, end_s: float, top: float, height: float) -> QRectF:
        """Return a span's rectangle, at least a pixel wide and never far outside the range."""
        left = min(max(self.x(start_s), self.left - 4), self.left + self.width + 4)
        right = min(self.x(end_s), self.left + self.width + 4)
        return QRectF(left, top, max(right - left, 1), height)


@cache
def small_font(bold: bool = False, italic: bool = False, struck: bool = False) -> QFont:
    """Return the application's font at nine tenths of its size."""
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.9)
    font.setBold(bold)
    font.setItalic(italic)
    font.setStrikeOut(struck)
    return font


def line(painter: QPainter, x1: float, y1: float, x2: float, y2: float) -> None:
    """Draw a line between two points that need not lie on whole pixels."""
    painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))


def draw_trace(painter: QPainter, xs: Floats, ys: Floats, colour: QColor) -> None:
    """Draw a curve, with a gap at each NaN.

    The pen is one device pixel wide, as any wider one is many times slower.
    """
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 0))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPath(arrayToQPath(xs, ys, connect="finite"))
    painter.restore()


def draw_tag(
    painter: QPainter, theme: Theme, x: float, y: float, text: str, colour: QColor
) -> None:
    """Draw a line of text on a patch of paper, moved or shortened to stay within the widget."""
    metrics = painter.fontMetrics()
    room = painter.viewport().width() / painter.device().devicePixelRatioF()
    text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, int(room) - 70)
    width = metrics.horizontalAdvance(text) + 8
    rect = QRectF(max(min(x, room - width), 0), y, width, TAG_HEIGHT)
    painter.fillRect(rect, faded(theme.paper, 0.85))
    painter.setPen(colour)
    painter.drawText(rect, CENTRE, text)


def tinted(opacities: Floats, colour: QColor) -> QImage:
    """Make an image in one colour from opacities of 0 to 1, with the shape (height, width)."""
    pixels = np.ascontiguousarray(255 * opacities, np.uint32) << 24 | colour.rgb() & 0xFFFFFF
    return QImage(pixels.data, pixels.shape[1], len(pixels), QImage.Format.Format_ARGB32).copy()


def elided(painter: QPainter, text: str, width: float) -> str:
    """Shorten a text to a width in the painter's font."""
    return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))


def item_colour(theme: Theme, item: Finding) -> QColor:
    """Return the colour in which an item is named. A decided one is faint, unless dangerous."""
    if item.dismissed or (item.done and not item.is_dangerous):
        return theme.faint
    if item.is_urgent:
        return theme.alarm if item.is_dangerous else theme.caution
    return theme.labels[label] if (label := item.kind.label) else theme.text


def draw_beats_in_colour(
    painter: QPainter, theme: Theme, beats: Beats, times_s: Floats, xs: Floats, ys: Floats
) -> None:
    """Draw the ectopic beats of a trace once more, in the colours of their classes."""
    for beat_class in ECTOPIC if len(times_s) else ():
        beats_s = beats.times_of(beat_class)
        firsts, stops = np.searchsorted(
            beats_s, [times_s - _AFTER_BEAT_S, times_s + _BEFORE_BEAT_S]
        )
        if (stops > firsts).any():
            for shift in (0, 0.6):  # a wider pen would be slow
                coloured = np.where(stops > firsts, ys, np.nan)
                draw_trace(painter, xs + shift, coloured, theme.beats[beat_class])


def fill_spans(
    painter: QPainter,
    scale: Scale,
    spans_s: Floats,
    top: float,
    height: float,
    fill: QColor | QBrush,
) -> None:
    """Fill each pixel that any of some spans touches, once. The spans have the shape (n, 2)."""
    spans_s = spans_s.clip(scale.start_s, scale.end_s)
    xs = scale.xs(spans_s[spans_s[:, 1] > spans_s[:, 0]]) - scale.left
    firsts, size = xs[:, 0].astype(int), int(scale.width) + 3
    stops = np.maximum(np.rint(xs[:, 1]).astype(int), firsts + 1)
    depth = np.cumsum(np.bincount(firsts, minlength=size) - np.bincount(stops, minlength=size))
    for first, stop in runs(depth > 0).tolist() if len(xs) else ():
        painter.fillRect(QRectF(scale.left + first, top, stop - first, height), fill)


def draw_bands(
    painter: QPainter,
    theme: Theme,
    state: State,
    scale: Scale,
    top: float,
    height: float,
    opacity: float,
) -> None:
    """Tint AF, flutter, noise and any danger, and grey out what is not analysed."""
    analysed_s = state.analysis.analysed_s
    for label in _TINTED:
        spans = state.labels.where([label.code])
        if label is Label.NOISE:
            spans = spans.clip(max=analysed_s)
        fill_spans(painter, scale, spans, top, height, faded(theme.labels[label], opacity))
        if label in _TEXTURES and opacity > 0.2:
            texture = QBrush(faded(theme.labels[label], 0.45), _TEXTURES[label])
            fill_spans(painter, scale, spans, top, height, texture)
    fill_spans(painter, scale, danger_s(state), top, height, faded(theme.alarm, 1.6 * opacity))
    if analysed_s < min(scale.end_s, state.duration_s):
        painter.fillRect(
            scale.rect(analysed_s, state.duration_s, top, height), faded(theme.line, 0.25)
        )


def draw_time_axis(
    painter: QPainter, theme: Theme, clock: Clock, scale: Scale, top: float, height: float
) -> None:
    """Draw ticks at round clock times, with their times as far as there is room."""
    painter.setFont(small_font())
    painter.setPen(theme.faint)
    room = painter.fontMetrics().horizontalAdvance(clock.text(0)) + 24
    for time_s, text in clock.ticks(scale.start_s, scale.end_s, room / scale.per_s):
        x = scale.x(time_s)
        line(painter, x, top, x, top + 5)
        if x + 3 + painter.fontMetrics().horizontalAdvance(text) <= scale.left + scale.width:
            painter.drawText(QRectF(x + 3, top, room, height), LEFT, text)
