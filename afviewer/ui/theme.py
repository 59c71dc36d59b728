"""Defines the light and dark themes, whose label colours stay apart for colour-blind readers."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from PySide6.QtGui import QColor, QPalette

from afviewer.labels import BeatClass, Label

NAMES = ("light", "dark")


@dataclass(frozen=True)
class Theme:
    """Holds every colour that the window draws with."""

    name: str
    window: QColor
    panel: QColor
    text: QColor
    faint: QColor
    line: QColor
    paper: QColor
    grid_minor: QColor
    grid_major: QColor
    trace: QColor
    accent: QColor
    alarm: QColor  # for what may be dangerous
    caution: QColor  # for what is urgent, but less so
    night: QColor
    labels: dict[Label, QColor]
    beats: dict[BeatClass, QColor]

    def palette(self) -> QPalette:
        """Return the Qt palette that gives standard widgets the theme's colours."""
        palette, roles = QPalette(self.panel, self.window), QPalette.ColorRole
        for colour, coloured_roles in (
            (self.text, (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText)),
            (self.panel, (roles.Base, roles.Button, roles.ToolTipBase, roles.HighlightedText)),
            (self.window, (roles.AlternateBase,)),
            (self.accent, (roles.Highlight, roles.Link, roles.Accent)),
            (self.faint, (roles.PlaceholderText,)),
        ):
            for role in coloured_roles:
                palette.setColor(role, colour)
        for role in (roles.WindowText, roles.Text, roles.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, role, faded(self.faint, 0.6))
        return palette


@cache
def load_theme(name: str) -> Theme:
    """Read the theme with one of the NAMES from the package's resources."""
    colours = json.loads(files("afviewer.resources").joinpath("themes.json").read_bytes())[name]
    labels = {Label(label): QColor(colour) for label, colour in colours.pop("labels").items()}
    beats = {BeatClass(kind): QColor(colour) for kind, colour in colours.pop("beats").items()}
    return Theme(
        name,
        labels=labels,
        beats=beats,
        **{part: QColor(colour) for part, colour in colours.items()},
    )


def faded(colour: QColor, opacity: float) -> QColor:
    """Return a colour with an opacity from 0 to 1."""
    return QColor(colour.red(), colour.green(), colour.blue(), round(255 * opacity))
