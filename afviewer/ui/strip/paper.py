"""This module holds the strip's geometry, and draws the ECG paper behind its traces."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QImage, QPaintEngine, QPainter, QPen

from afviewer.arrays import Floats
from afviewer.ui.session.preferences import GAINS_MM_MV
from afviewer.ui.theme import Theme, load_theme
from afviewer.ui.widgets.painting import Scale

TRACK, BEAT_ROW, P_WAVE_ROW, AXIS = 18, 18, 14, 18  # heights in pixels
TRACKS = 2 * TRACK + 1
MARGINS = TRACKS + BEAT_ROW + P_WAVE_ROW + AXIS


@dataclass(frozen=True, slots=True)
class Paper:
    """The paper says where times and voltages lie on the strip, in pixels."""

    scale: Scale
    height: float
    per_mm: float  # pixels, across and up alike, so that the boxes are square
    speed_mm_s: float
    gains_mm_mv: tuple[float, ...]  # of each row
    middles_mv: tuple[float, ...]  # of each row's usual beat, which is centred in the row

    @property
    def top(self) -> float:
        """This is the y of the grid's upper edge, under the tracks, the beats and P waves."""
        return TRACKS + BEAT_ROW + P_WAVE_ROW

    @property
    def bottom(self) -> float:
        """This is the y of the grid's lower edge, over the time axis."""
        return self.height - AXIS

    @property
    def rows(self) -> int:
        """This is the number of leads that are shown."""
        return len(self.gains_mm_mv)

    def per_mv(self, row: int) -> float:
        """Return the number of pixels to a millivolt in a row."""
        return self.per_mm * self.gains_mm_mv[row]

    def baseline(self, row: int) -> float:
        """Return the y of 0 mV for the lead in a row. It lies on a line of the grid."""
        height = (self.bottom - self.top) / self.rows
        shift = np.clip(self.middles_mv[row] * self.per_mv(row), -0.35 * height, 0.35 * height)
        return self.top + round(((row + 0.5) * height + float(shift)) / self.per_mm) * self.per_mm


def fitting_gain(range_mv: Floats, row_mm: float, steps: int = 0, fixed_mm_mv: float = 0) -> float:
    """Return the highest standard gain at which a range fits a row, moved by some steps."""
    fitting = [gain for gain in GAINS_MM_MV if gain * np.ptp(range_mv) <= row_mm]
    place = GAINS_MM_MV.index(fixed_mm_mv) if fixed_mm_mv else max(len(fitting) - 1, 0)
    return GAINS_MM_MV[min(max(place + steps, 0), len(GAINS_MM_MV) - 1)]


def draw_paper(painter: QPainter, theme: Theme, paper: Paper) -> None:
    """Draw the grid: on screen as a shifted picture, and in a vector file as lines."""
    box, ratio = 5 * paper.per_mm, painter.device().devicePixelRatioF()
    size = QSizeF(paper.scale.width + box, paper.bottom - paper.top)
    painter.save()
    painter.translate(round((paper.scale.x(0) % box - box) * ratio) / ratio, paper.top)
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        painter.drawImage(
            0, 0, _grid_picture(theme.name, size.width(), size.height(), paper.per_mm, ratio)
        )
    else:
        _draw_grid(painter, theme, size, paper.per_mm)
    painter.restore()


@lru_cache(maxsize=2)
def _grid_picture(theme: str, width: float, height: float, per_mm: float, ratio: float) -> QImage:
    picture = QImage(
        math.ceil(width * ratio), max(math.ceil(height * ratio), 1), QImage.Format.Format_RGB32
    )
    picture.setDevicePixelRatio(ratio)
    with QPainter(picture) as painter:
        _draw_grid(painter, load_theme(theme), QSizeF(width + 1, height + 1), per_mm)
    return picture


def _draw_grid(painter: QPainter, theme: Theme, size: QSizeF, per_mm: float) -> None:
    width, height = size.width(), size.height()
    painter.fillRect(QRectF(0, 0, width, height), theme.paper)
    for colour, step in ((theme.grid_minor, per_mm), (theme.grid_major, 5 * per_mm)):
        painter.setPen(QPen(colour, 0))
        painter.drawLines([QLineF(x, 0, x, height) for x in np.arange(0, width, step)])
        painter.drawLines([QLineF(0, y, width, y) for y in np.arange(0, height, step)])


def pulse_mv(paper: Paper, row: int) -> float:
    """Return the height of a row's calibration pulse: 1 mV, or less if that would not fit."""
    room = paper.baseline(row) - paper.top - row * (paper.bottom - paper.top) / paper.rows
    return next((mv for mv in (1, 0.5, 0.25) if mv * paper.per_mv(row) <= room), 0.1)


def draw_calibration(painter: QPainter, theme: Theme, paper: Paper, row: int) -> None:
    """Draw a lead's calibration pulse, which is 5 mm wide and `pulse_mv` high."""
    mm, zero = paper.per_mm, paper.baseline(row)
    high = zero - paper.per_mv(row) * pulse_mv(paper, row)
    corners = ((1, zero), (2, zero), (2, high), (7, high), (7, zero), (8, zero))
    painter.setPen(QPen(theme.faint, 1.4))
    painter.drawPolyline([QPointF(x * mm, y) for x, y in corners])
