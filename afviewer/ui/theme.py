"""The light and dark themes. Label colours stay apart for colour-blind readers."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from PySide6.QtGui import QColor, QPalette

from afviewer.labels import BeatClass, Label

NAMES = ("light", "dark")


@dataclass(frozen=True)
class Theme:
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
    alarm: QColor
    labels: dict[Label, QColor]
    beats: dict[BeatClass, QColor]

    def palette(self) -> QPalette:
        palette, role = QPalette(self.panel, self.window), QPalette.ColorRole
        for colour, roles in (
            (self.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
            (self.panel, (role.Base, role.Button, role.ToolTipBase, role.HighlightedText)),
            (self.window, (role.AlternateBase,)),
            (self.accent, (role.Highlight, role.Link, role.Accent)),
            (self.faint, (role.PlaceholderText,)),
        ):
            for each in roles:
                palette.setColor(each, colour)
        for each in (role.WindowText, role.Text, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, faded(self.faint, 0.6))
        return palette


@cache
def load_theme(name: str) -> Theme:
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
    return QColor(colour.red(), colour.green(), colour.blue(), round(255 * opacity))
