"""This module holds the report's colours, and lays out its tables."""

from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.platypus import LongTable, Table

from afviewer.export.report.typesetting import BOLD, FONT, INK, text
from afviewer.labels import BeatClass, Label
from afviewer.presentation.rows import Row, RowId

WIDTH = 180 * mm
RULE = HexColor("#c9ced6")
GRID_MINOR, GRID_MAJOR = HexColor("#f9e6e3"), HexColor("#eab5ad")
# Their lightness differs too, for a printer without colour.
BANDS = {
    Label.AF: HexColor("#f6c59f"),
    Label.AF_REGULAR: HexColor("#b98be0"),
    Label.FLUTTER: HexColor("#7db9de"),
    Label.NOISE: HexColor("#e3e5e8"),
}
RANGE = HexColor("#8d96a3")
MARK = HexColor("#1565a8")  # of wave boundaries and calipers
BEAT_COLOURS = {
    BeatClass.VENTRICULAR: HexColor("#b3141c"),
    BeatClass.SUPRAVENTRICULAR: HexColor("#1565a8"),
    BeatClass.PACED: HexColor("#2c7a3f"),
}
_TOP_LEFT: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
_TOP_LEFT.append(("FONT", (0, 0), (-1, -1), FONT))  # or the PDF names one that is not embedded


def pairs(rows: Sequence[Row], width: float = WIDTH, name_width: float = 50 * mm) -> Table:
    """Lay out titles and their values. The AF burden is bold, and an alarming title is red."""
    cells = [
        [
            text(row.title, bold=True, alarm=row.alarming),
            text(row.value, bold=row.id is RowId.AF_BURDEN),
        ]
        for row in rows
    ]
    style: list[Any] = [*_TOP_LEFT, ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE)]
    style += [(f"{side}PADDING", (0, 0), (-1, -1), 1.5) for side in ("TOP", "BOTTOM", "RIGHT")]
    return Table(cells, [name_width, width - name_width], style=style, hAlign="LEFT", splitInRow=1)


def side_by_side(cells: Sequence[list[Any]], widths: Sequence[float]) -> Table:
    """Lay out cells in columns of given widths, with no padding and no lines."""
    flush = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("TOP", "BOTTOM", "RIGHT")]
    return Table(cells, widths, style=[*_TOP_LEFT, *flush], hAlign="LEFT")


def grid(rows: Sequence[list[str]], widths: Sequence[float]) -> Table:
    """Lay out a table whose first row is its head.

    `widths` are relative. The cells must not hold a user's text, as they get no fallback font.
    """
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, 7.5),
        ("FONT", (0, 0), (-1, 0), BOLD, 7),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, INK),
    ]
    shares = [WIDTH * width / sum(widths) for width in widths]
    return LongTable(rows, shares, 12, style=style, repeatRows=1)
