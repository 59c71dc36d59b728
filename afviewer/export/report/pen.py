"""The report's drawings are made of these few shapes. Their coordinates are in points."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from reportlab.graphics.shapes import Drawing, Path, Polygon, PolyLine, String
from reportlab.lib.colors import Color
from reportlab.pdfbase.pdfmetrics import stringWidth

from afviewer.arrays import Floats, runs
from afviewer.export.report.typesetting import FAINT, FONT, INK, font_runs

_SIZE = 6.5


def curve(drawing: Drawing, xs: Floats, ys: Floats, width: float, colour: Color = INK) -> None:
    """Draw a line through some points, with a gap wherever y is NaN."""
    for first, stop in runs(np.isfinite(ys)):
        if stop - first > 1:
            points = np.column_stack([xs, ys])[first:stop].round(2).ravel().tolist()
            drawing.add(PolyLine(points, strokeColor=colour, strokeWidth=width, strokeLineJoin=1))


def lines(
    drawing: Drawing, ends: Iterable[tuple[float, float, float, float]], colour: Color, width: float
) -> None:
    """Draw straight lines from (x1, y1) to (x2, y2), as one path since that is much faster."""
    path = Path(strokeColor=colour, strokeWidth=width, fillColor=None)
    for x1, y1, x2, y2 in ends:
        path.moveTo(round(x1, 2), round(y1, 2))
        path.lineTo(round(x2, 2), round(y2, 2))
    if path.points:
        drawing.add(path)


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
