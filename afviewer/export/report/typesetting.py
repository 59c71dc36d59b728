"""Any text is set in embedded fonts. A character that cannot be printed is shown by its number."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph

from afviewer.export.fonts import BOLD, FONT, JAPANESE, font_path
from afviewer.export.report.line_breaks import has_japanese, unbreakable
from afviewer.language import N_

INK, FAINT, ALARM = map(HexColor, ("#11151a", "#5d6672", "#b3141c"))
STAND_IN_NOTE = N_("A character that cannot be printed is shown by its Unicode number, as [U+…].")


@cache
def load_font(name: str) -> frozenset[int]:
    """Register a font, and return the characters that it has."""
    font = TTFont(name, str(font_path(name)))
    registerFont(font)
    return frozenset(code for code, glyph in font.face.charToGlyph.items() if glyph)


def font_runs(words: str, font: str = FONT) -> list[tuple[str, str]]:
    """Split some words into runs, and return each with the font that it is printed in."""
    if words and words.isascii() and words.isprintable():
        return [(font, words)]
    return [
        (
            run_font or font,
            "".join(run if run_font else (f"[U+{ord(character):04X}]" for character in run)),
        )
        for run_font, run in groupby(
            _composed(words), key=lambda character: _font_of(character, font)
        )
    ]


def needs_stand_ins(words: str) -> bool:
    """Say whether some words have a character that no font can print."""
    return not all(_font_of(c, font) for c in set(_composed(words)) for font in (FONT, BOLD))


def text(
    words: str,
    size: float = 8,
    bold: bool = False,
    alarm: bool = False,
    faint: bool = False,
    before: float = 0,
    right: bool = False,
) -> Flowable:
    """Return a paragraph that shows some words as they are, whatever markup they may look like."""
    return _paragraph([(words, bold)], _style(size, alarm, faint, before, right))


def spans(*parts: tuple[str, bool]) -> Flowable:
    """Return a paragraph of some words, each part of which is bold or not."""
    return _paragraph(parts, _style(8, False, False, 0, False))


def write(
    canvas: Canvas, x: float, y: float, words: str, font: str, size: float, right: bool = False
) -> None:
    """Write a line straight onto a page, from a point or up to it."""
    x -= _width(words, font, size) if right else 0
    for run_font, run in font_runs(words, font):
        canvas.setFont(run_font, size)
        canvas.drawString(x, y, run)
        x += stringWidth(run, run_font, size)


def _style(size: float, alarm: bool, faint: bool, before: float, right: bool) -> ParagraphStyle:
    return ParagraphStyle(
        "",
        fontName=FONT,
        fontSize=size,
        leading=1.28 * size,
        textColor=ALARM if alarm else FAINT if faint else INK,
        spaceBefore=before,
        spaceAfter=before / 4,
        alignment=TA_RIGHT if right else TA_LEFT,
    )


def _paragraph(parts: Sequence[tuple[str, bool]], style: ParagraphStyle) -> Flowable:
    if any(has_japanese(words) for words, _bold in parts):
        return _JapaneseParagraph(parts, style)
    return Paragraph("".join(_markup(words, bold) for words, bold in parts), style)


class _JapaneseParagraph(Flowable):
    """This breaks its own lines, as ReportLab's rules for Japanese leave marks stranded."""

    def __init__(self, parts: Sequence[tuple[str, bool]], style: ParagraphStyle) -> None:
        super().__init__()
        self.style = style
        # The Japanese font has no bold, so a paragraph that is all bold is outlined instead.
        self._is_outlined = all(bold for _words, bold in parts)
        self._pieces = [
            (piece, bold and not self._is_outlined)
            for words, bold in parts
            for piece in unbreakable(_composed(words))
        ]
        self._lines = Paragraph("", style)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        markup, used = [], 0.0
        for piece, bold in self._pieces:
            font, size = BOLD if bold else FONT, self.style.fontSize
            if used and used + _width(piece.rstrip(), font, size) > width - 0.5:
                markup.append("<br/>")
                used = 0.0
            markup.append(_markup(piece, bold))
            used += _width(piece, font, size)
        self._lines = Paragraph("".join(markup), self.style)
        self.width, self.height = self._lines.wrap(width, height)
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        return list(self._lines.split(width, height))

    def draw(self) -> None:
        if self._is_outlined:
            self.canv.setStrokeColor(self.style.textColor)
            self.canv.setLineWidth(self.style.fontSize / 32)
            self.canv.addLiteral("2 Tr")  # which fills and strokes each glyph
        self._lines.drawOn(self.canv, 0, 0)


def _width(words: str, font: str, size: float) -> float:
    load_font(font)
    return sum(stringWidth(run, run_font, size) for run_font, run in font_runs(words, font))


def is_plain(words: str) -> bool:
    """Say whether the usual font prints some words as they are, on one line."""
    return font_runs(words) in ([], [(FONT, words)])


def _markup(words: str, bold: bool) -> str:
    font = BOLD if bold else FONT
    load_font(font)
    return "".join(
        f'<font name="{name}">{escape(run)}</font>' for name, run in font_runs(words, font)
    )


def heading(words: str) -> Flowable:
    """Return a paragraph in the style of a section's heading."""
    return text(words, 10, bold=True, before=8)


def _composed(words: str) -> str:
    """Compose accents with their letters, and turn all white space into spaces."""
    return "".join(" " if c.isspace() else c for c in unicodedata.normalize("NFC", words))


def _font_of(character: str, font: str) -> str | None:
    """Return the font that prints a character, or None if there is none.

    A script that runs from the right has none, as it would come out backwards.
    """
    if not character.isprintable() or unicodedata.bidirectional(character) in ("R", "AL"):
        return None
    return next((name for name in (font, JAPANESE) if ord(character) in load_font(name)), None)
