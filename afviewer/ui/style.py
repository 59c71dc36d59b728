"""Gives Qt's own widgets the theme's look, and draws the icons in its colours."""

import json
from functools import cache
from importlib.resources import files
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from afviewer.ui.theme import Theme, faded

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="{path}" fill="none" '
    'stroke="{colour}" stroke-width="1.3" stroke-linejoin="round" stroke-linecap="round"/></svg>'
)
_ICON_SIZES = (16, 32, 48)


def apply_theme(theme: Theme) -> None:
    """Give the whole application a theme, unless it has it already."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    colours = {name: value for name, value in vars(theme).items() if isinstance(value, QColor)}
    colours |= {f"{name}_tint": faded(colours[name], 0.13) for name in ("accent", "alarm")}
    names = {name: colour.name(QColor.NameFormat.HexArgb) for name, colour in colours.items()}
    sheet = Template(_resource("style.qss")).substitute(names)
    if app.styleSheet() != sheet:
        app.setPalette(theme.palette())
        app.setStyleSheet(sheet)


def set_tone(widget: QWidget, tone: str) -> None:
    """Choose one of the looks that the style sheet has for a widget, such as "danger"."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().polish(widget)


def icon(name: str, colour: QColor) -> QIcon:
    """Draw one of the icons in `resources/icons.json`."""
    svg = _ICON.format(path=json.loads(_resource("icons.json"))[name], colour=colour.name())
    drawn = QIcon()
    for size in _ICON_SIZES:
        picture = QPixmap(size, size)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            QSvgRenderer(svg.encode()).render(painter)
        drawn.addPixmap(picture)
    return drawn


@cache
def _resource(name: str) -> str:
    return files("afviewer.resources").joinpath(name).read_text(encoding="utf-8")
