"""The report's drawings are made of these few shapes. Their coordinates are in points."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from reportlab.graphics.shapes import DirectDraw, Drawing, Polygon, String
from reportlab.lib.colors import Color
from reportlab.pdfbase.pdfmetrics import stringWidth

from afviewer.arrays import Floats, runs
from afviewer.export.fonts import FONT
from afviewer.export.report.typesetting import FAINT, INK, font_runs

_SIZE = 6.5


class Stroke(DirectDraw):
    """A stroke is a line through points, with a gap wherever y is NaN.

    It writes its own path, since ReportLab's shapes take seconds over the traces of one report.
    """

    _attrMap = None  # so that any attribute may be set

    def __init__(self, points: Floats, colour: Color, width: float) -> None:
        self.points, self.colour, self.width = points, colour, width

    def copy(self) -> "Stroke":
        return Stroke(self.points, self.colour, self.width)

    def getBounds(self) -> tuple[float, float, float, float]:
        (left, foot), (right, top) = np.nanmin(self.points, axis=0), np.nanmax(self.points, axis=0)
        return left, foot, right, top

    def drawDirectly(self, renderer: Any) -> None:
        canvas, path = renderer._canvas, []
        for first, stop in runs(np.isfinite(self.points[:, 1])).tolist():
            operators = "%.2f %.2f m " + "%.2f %.2f l " * (stop - first - 1)
            path.append(operators % tuple(self.points[first:stop].ravel().tolist()))
        canvas.saveState()
        canvas.setStrokeColor(self.colour)
        canvas.setLineWidth(self.width)
        canvas.setLineJoin(1)
        canvas.addLiteral(f"{''.join(path)}S" if path else "")
        canvas.restoreState()


def curve(drawing: Drawing, xs: Floats, ys: Floats, width: float, colour: Color = INK) -> None:
    """Draw a line through some points, with a gap wherever y is NaN."""
    drawing.add(Stroke(np.column_stack([xs, ys]), colour, width))


def lines(
    drawing: Drawing, ends: Iterable[tuple[float, float, float, float]], colour: Color, width: float
) -> None:
    """Draw straight lines from (x1, y1) to (x2, y2)."""
    points = np.reshape([(*line, np.nan, np.nan) for line in ends], (-1, 2))
    drawing.add(Stroke(points, colour, width))


def area(drawing: Drawing, xs: Floats, lows: Floats, highs: Floats, colour: Color) -> None:
    """Fill the area between a lower and an upper outline."""
    outline = np.column_stack([np.append(xs, xs[::-1]), np.append(lows, highs[::-1])])
    shape = Polygon(outline.round(2).ravel().tolist())
    shape.fillColor, shape.strokeColor = colour, None
    drawing.add(shape)


def label(
    drawing: Drawing,
    x: float,
    y: float,
    words: str,
    anchor: Literal["start", "middle", "end"] = "start",
    colour: Color = FAINT,
    font: str = FONT,
) -> None:
    """Write a few words in small type, changing the font wherever a character needs it."""
    parts = [
        (run_font, run, stringWidth(run, run_font, _SIZE))
        for run_font, run in font_runs(words, font)
    ]
    x -= sum(width for *_, width in parts) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    for run_font, run, width in parts:
        drawing.add(String(x, y, run, fontName=run_font, fontSize=_SIZE, fillColor=colour))
        x += width
