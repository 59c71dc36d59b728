"""The strip's geometry, and the ECG paper behind its traces."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from afviewer.ui.painting import Scale
from afviewer.ui.theme import Theme

LABEL_BAR, BEAT_ROW, AXIS = 22, 18, 18  # heights in pixels


@dataclass(frozen=True, slots=True)
class Paper:
    scale: Scale
    height: float
    per_mm: float  # pixels, across and up alike, so that the boxes are square
    speed_mm_s: float
    gain_mm_mv: float
    rows: int

    @property
    def top(self) -> float:
        return LABEL_BAR + BEAT_ROW

    @property
    def bottom(self) -> float:
        return self.height - AXIS

    @property
    def per_mv(self) -> float:
        return self.per_mm * self.gain_mm_mv

    def baseline(self, row: int) -> float:
        """The y of a lead's 0 mV, on a bold line."""
        box = 5 * self.per_mm
        return self.top + round((row + 0.55) * (self.bottom - self.top) / self.rows / box) * box


def draw_paper(painter: QPainter, theme: Theme, paper: Paper) -> None:
    scale = paper.scale
    painter.fillRect(QRectF(0, 0, scale.width, paper.height), theme.paper)
    for colour, millimetres in ((theme.grid_minor, 1), (theme.grid_major, 5)):
        step = millimetres * paper.per_mm
        across = np.arange(scale.x(0) % step, scale.width, step).tolist()
        down = np.arange(paper.top, paper.bottom, step).tolist()
        painter.setPen(QPen(colour, 0))
        painter.drawLines([QLineF(x, paper.top, x, paper.bottom) for x in across])
        painter.drawLines([QLineF(0, y, scale.width, y) for y in down])


def draw_calibration(painter: QPainter, theme: Theme, paper: Paper, row: int) -> None:
    """1 mV high and 5 mm wide."""
    mm, zero = paper.per_mm, paper.baseline(row)
    high = zero - paper.per_mv
    corners = ((1, zero), (2, zero), (2, high), (7, high), (7, zero), (8, zero))
    painter.setPen(QPen(theme.faint, 1.4))
    painter.drawPolyline([QPointF(x * mm, y) for x, y in corners])
