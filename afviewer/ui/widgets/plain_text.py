"""Shows names and comments as they were typed, where Qt would take them for HTML."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QLabel


def plain_label(text: str = "", bold: bool = False, wrap: bool = False) -> QLabel:
    """Build a label whose text is never taken for HTML."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


def plain_tip(text: str) -> str:
    """Escape a text for a tooltip, keeping its line breaks."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def plain_menu_text(text: str) -> str:
    """Escape a text for a menu or button, where an ampersand would mark a shortcut."""
    return text.replace("&", "&&")


def set_colour(label: QLabel, colour: QColor) -> None:
    """Set a label's text colour, without a repaint if it has that colour already."""
    if label.palette().color(QPalette.ColorRole.WindowText) == colour:
        return
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.WindowText, colour)
    label.setPalette(palette)
