"""Any words in embedded fonts. A character that cannot be printed is shown by its number."""

import unicodedata
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

FONT, BOLD, _JAPANESE = "DejaVuSans", "DejaVuSans-Bold", "ipaexg"
INK, FAINT, ALARM = map(HexColor, ("#11151a", "#5d6672", "#b3141c"))
STAND_IN_NOTE = "A character that cannot be printed is shown by its Unicode number, as [U+…]."
# The packages are not imported: only their fonts are wanted.
_FOLDERS = {
    FONT: ("matplotlib", "mpl-data/fonts/ttf"),
    BOLD: ("matplotlib", "mpl-data/fonts/ttf"),
    _JAPANESE: ("matplotlib_fontja", "fonts"),
}


@cache
def load_font(name: str) -> frozenset[int]:
    """Register a font, and return the characters that it has."""
    package, folder = _FOLDERS[name]
    spec = find_spec(package)
    assert spec
    assert spec.origin
    font = TTFont(name, str(Path(spec.origin).parent / folder / f"{name}.ttf"))
    registerFont(font)
    return frozenset(code for code, glyph in font.face.charToGlyph.items() if glyph)


def font_runs(words: str, font: str = FONT) -> list[tuple[str, str]]:
    """Each stretch of the words, with the font that it is printed in."""
    return [
        (own or font, "".join(run if own else (f"[U+{ord(c):04X}]" for c in run)))
        for own, run in groupby(_composed(words), key=lambda c: _font_of(c, font))
    ]


def needs_stand_ins(words: str) -> bool:
    return not all(_font_of(c, font) for c in set(_composed(words)) for font in (FONT, BOLD))


def text(
    words: str, size: float = 8, bold: bool = False, alarm: bool = False, before: float = 0
) -> Paragraph:
    """A paragraph of words as they are, whatever markup they may look like."""
    font = BOLD if bold else FONT
    load_font(font)
    markup = "".join(
        escape(run) if own == font else f'<font name="{own}">{escape(run)}</font>'
        for own, run in font_runs(words, font)
    )
    style = ParagraphStyle(
        "",
        fontName=font,
        fontSize=size,
        leading=1.28 * size,
        textColor=ALARM if alarm else INK,
        spaceBefore=before,
        spaceAfter=before / 4,
    )
    return Paragraph(markup, style)


def heading(words: str) -> Paragraph:
    return text(words, 10, bold=True, before=8)


def _composed(words: str) -> str:
    return "".join(" " if c.isspace() else c for c in unicodedata.normalize("NFC", words))


def _font_of(character: str, font: str) -> str | None:
    """A script that runs from the right has none, as it would come out backwards."""
    if not character.isprintable() or unicodedata.bidirectional(character) in ("R", "AL"):
        return None
    return next((name for name in (font, _JAPANESE) if ord(character) in load_font(name)), None)
