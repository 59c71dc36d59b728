"""Labels and tips that show names and comments as they are: Qt would take them for HTML."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QLabel


def plain_label(text: str = "", bold: bool = False, wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


def plain_tip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def plain_menu_text(text: str) -> str:
    return text.replace("&", "&&")


def set_colour(label: QLabel, colour: QColor) -> None:
    if label.palette().color(QPalette.ColorRole.WindowText) == colour:
        return
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.WindowText, colour)
    label.setPalette(palette)
