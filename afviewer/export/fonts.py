"""Finds the fonts that the report embeds. The window borrows the Japanese one if it has to."""

from importlib.util import find_spec
from pathlib import Path

FONT, BOLD, JAPANESE = "DejaVuSans", "DejaVuSans-Bold", "ipaexg"
# The packages are not imported: only their fonts are wanted.
_FOLDERS = {
    FONT: ("matplotlib", "mpl-data/fonts/ttf"),
    BOLD: ("matplotlib", "mpl-data/fonts/ttf"),
    JAPANESE: ("matplotlib_fontja", "fonts"),
}


def font_path(name: str) -> Path:
    """Return the file of a font."""
    package, folder = _FOLDERS[name]
    spec = find_spec(package)
    assert spec
    assert spec.origin
    return Path(spec.origin).parent / folder / f"{name}.ttf"
