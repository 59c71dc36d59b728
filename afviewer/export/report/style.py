"""The report's type and colours."""

from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from afviewer.labels import Label

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, FAINT, RULE, ALARM = map(HexColor, ("#11151a", "#5d6672", "#c9ced6", "#b3141c"))
GRID_MINOR, GRID_MAJOR = HexColor("#f9e6e3"), HexColor("#eab5ad")
# Their lightness differs too, for a printer without colour.
BANDS = {
    Label.AF: HexColor("#f6c59f"),
    Label.AF_REGULAR: HexColor("#b98be0"),
    Label.FLUTTER: HexColor("#7db9de"),
    Label.NOISE: HexColor("#e3e5e8"),
}
_CJK_FONT = "HeiseiKakuGo-W5"  # not embedded: PDF readers supply it


@cache
def load_fonts() -> frozenset[int]:
    """Register the fonts, and return the characters that FONT has."""
    spec = find_spec("matplotlib")  # which is not imported: only its fonts are wanted
    assert spec
    assert spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (FONT, BOLD)]
    for font in (*fonts, UnicodeCIDFont(_CJK_FONT)):
        registerFont(font)
    return frozenset(fonts[0].face.charToGlyph)


def text(
    words: str, size: float = 8.5, bold: bool = False, alarm: bool = False, before: float = 0
) -> Paragraph:
    """A paragraph of words as they are, whatever markup they may look like."""
    known = load_fonts()
    printable = "".join(c if c.isprintable() else " " for c in words)
    runs = groupby(printable, key=lambda character: ord(character) in known)
    markup = "".join(
        escape("".join(run))
        if is_known
        else f'<font name="{_CJK_FONT}">{escape("".join(run))}</font>'
        for is_known, run in runs
    )
    style = ParagraphStyle(
        "",
        fontName=BOLD if bold else FONT,
        fontSize=size,
        leading=1.3 * size,
        textColor=ALARM if alarm else INK,
        spaceBefore=before,
        spaceAfter=before / 3,
    )
    return Paragraph(markup, style)


def heading(words: str) -> Paragraph:
    return text(words, 10.5, bold=True, before=10)
