"""Any text is set in embedded fonts. A character that cannot be printed is shown by its number."""

import unicodedata
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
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
) -> Paragraph:
    """Return a paragraph that shows some words as they are, whatever markup they may look like."""
    style = ParagraphStyle(
        "",
        fontName=FONT,
        fontSize=size,
        leading=1.28 * size,
        textColor=ALARM if alarm else FAINT if faint else INK,
        spaceBefore=before,
        spaceAfter=before / 4,
        alignment=TA_RIGHT if right else TA_LEFT,
    )
    return Paragraph(_markup(words, bold), style)


def spans(*parts: tuple[str, bool]) -> Paragraph:
    """Return a paragraph of some words, each part of which is bold or not."""
    return Paragraph("".join(_markup(words, bold) for words, bold in parts), text("").style)


def is_plain(words: str) -> bool:
    """Say whether the usual font prints some words as they are, on one line."""
    return font_runs(words) in ([], [(FONT, words)])


def _markup(words: str, bold: bool) -> str:
    font = BOLD if bold else FONT
    load_font(font)
    return "".join(
        f'<font name="{name}">{escape(run)}</font>' for name, run in font_runs(words, font)
    )


def heading(words: str) -> Paragraph:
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
    return next((name for name in (font, _JAPANESE) if ord(character) in load_font(name)), None)
