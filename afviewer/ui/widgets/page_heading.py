"""Defines the two lines over a page: what it shows, and what the keys do there."""

import html
from collections.abc import Iterable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from afviewer.ui.widgets.painting import small_font
from afviewer.ui.widgets.plain_text import plain_label


class PageHeading(QWidget):
    """Shows a page's title, a few notes on the right, and its keys."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.notes = plain_label(bold=True), plain_label()
        self.keys = QLabel(textFormat=Qt.TextFormat.RichText)
        for label in (self.notes, self.keys):
            label.setFont(small_font())
        for label in (self.title, self.keys):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = QGridLayout(self)
        layout.setContentsMargins(4, 0, 2, 1)
        layout.setVerticalSpacing(1)
        layout.addWidget(self.title, 0, 0)
        layout.addWidget(self.notes, 0, 1)
        layout.addWidget(self.keys, 1, 0, 1, 2)
        layout.setColumnStretch(0, 1)

    def show_texts(self, title: str, notes: Iterable[str], keys: Mapping[str, str]) -> None:
        """Set all the texts. `keys` has what each key does."""
        self.title.setText(title)
        self.notes.setText("  ·  ".join(filter(None, notes)))
        parts = (f"<b>{html.escape(key)}</b> {html.escape(does)}" for key, does in keys.items())
        self.keys.setText("&nbsp;&nbsp;&nbsp;&nbsp;".join(parts))
