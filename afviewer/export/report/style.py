"""This module holds the report's colours, and lays out its tables."""

from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, KeepTogether, LongTable, Table

from afviewer.export.fonts import BOLD, FONT
from afviewer.export.report.typesetting import INK, heading, is_plain, text
from afviewer.labels import BeatClass, Label
from afviewer.presentation.rows import Row

WIDTH = 180 * mm
RULE = HexColor("#c9ced6")
GRID_MINOR, GRID_MAJOR = HexColor("#f9e6e3"), HexColor("#eab5ad")
# Their lightness differs too, for a printer without colour.
BANDS = {
    Label.AF: HexColor("#f6c59f"),
    Label.AF_REGULAR: HexColor("#b98be0"),
    Label.FLUTTER: HexColor("#7db9de"),
    Label.NOISE: HexColor("#cfd1d4"),
}
PANEL, NIGHT, FINDING_TINT = map(HexColor, ("#f1f4f8", "#e9edf6", "#fcecea"))
RANGE = HexColor("#8d96a3")
MARK = HexColor("#1565a8")  # of wave boundaries and calipers
BEAT_COLOURS = {
    BeatClass.VENTRICULAR: HexColor("#b3141c"),
    BeatClass.SUPRAVENTRICULAR: HexColor("#1565a8"),
    BeatClass.PACED: HexColor("#2c7a3f"),
}
TOP_LEFT: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
TOP_LEFT.append(("FONT", (0, 0), (-1, -1), FONT))  # or the PDF names one that is not embedded


def pairs(
    rows: Sequence[Row],
    width: float = WIDTH,
    name_width: float = 45 * mm,
    size: float = 8,
    ruled: bool = True,
) -> Table:
    """Lay out titles and their values. An alarming title is red."""
    cells = [[text(row.title, size, True, row.alarming), text(row.value, size)] for row in rows]
    style: list[Any] = [*TOP_LEFT, *([("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE)] * ruled)]
    padding = 1.5 if ruled else 0.5
    style += [(f"{side}PADDING", (0, 0), (-1, -1), padding) for side in ("TOP", "BOTTOM", "RIGHT")]
    return Table(cells, [name_width, width - name_width], style=style, hAlign="LEFT", splitInRow=1)


def boxed(content: list[Flowable], width: float) -> Table:
    """Set some flowables on a tinted panel, with a bar on its left."""
    style: list[Any] = [*TOP_LEFT, ("BACKGROUND", (0, 0), (0, 0), PANEL)]
    style += [("LINEBEFORE", (0, 0), (0, 0), 2, MARK), ("LEFTPADDING", (0, 0), (0, 0), 3 * mm)]
    style += [(f"{side}PADDING", (0, 0), (0, 0), 2 * mm) for side in ("TOP", "BOTTOM", "RIGHT")]
    return Table([[content]], [width], style=style, hAlign="LEFT")


def tiled(title: str, note: str, tiles: list[list[Flowable]], across: int) -> list[Flowable]:
    """Lay tiles out in rows under a heading, or return nothing if there are none."""
    rows = [tiles[first : first + across] for first in range(0, len(tiles), across)]
    tables = [side_by_side([row], [WIDTH / across] * len(row)) for row in rows]
    if not tables:
        return []
    return [KeepTogether([heading(title), text(note, 7, faint=True), tables[0]]), *tables[1:]]


def side_by_side(cells: Sequence[list[Any]], widths: Sequence[float]) -> Table:
    """Lay out cells in columns of given widths, with no padding and no lines."""
    flush = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("TOP", "BOTTOM", "RIGHT")]
    return Table(cells, widths, style=[*TOP_LEFT, *flush], hAlign="LEFT")


def grid(
    rows: Sequence[list[str]],
    widths: Sequence[float],
    width: float = WIDTH,
    text_columns: int = 1,
    size: float = 7.5,
) -> Table:
    """Lay out a table whose first row is its head.

    `widths` are relative. The first `text_columns` are set flush left, and the rest flush right.
    """
    shares = [width * share / sum(widths) for share in widths]

    def cell(words: str, column: int, is_head: bool) -> Any:
        """Use a paragraph only for what wraps or needs another font, as they are slow."""
        font, points = (BOLD, size - 0.5) if is_head else (FONT, size)
        if is_plain(words) and stringWidth(words, font, points) <= shares[column] - 1:
            return words
        return text(words, points, is_head, right=column >= text_columns)

    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, size, size + 2),
        ("FONT", (0, 0), (-1, 0), BOLD, size - 0.5, size + 2),
        ("ALIGN", (text_columns, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1.2) for side in ("TOP", "BOTTOM")),
        ("RIGHTPADDING", (0, 0), (text_columns - 1, -1), 2),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, INK),
    ]
    cells = [
        [cell(words, column, number == 0) for column, words in enumerate(row)]
        for number, row in enumerate(rows)
    ]
    return LongTable(cells, shares, style=style, repeatRows=1, splitInRow=1, hAlign="LEFT")
