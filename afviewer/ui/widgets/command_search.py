"""Defines the dialog that finds any command by a few letters of its name."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QTreeWidgetItem, QVBoxLayout, QWidget

from afviewer.language import _
from afviewer.ui.widgets.dialogs import open_dialog, table_of


class Entry(NamedTuple):
    """An entry is one thing that can be found and run."""

    title: str
    keys: str
    run: Callable[[], object]
    more_words: str = ""  # by which it is found too


class CommandSearch(QDialog):
    """Lists the entries that have all the typed words. Enter runs the one at the cursor."""

    def __init__(self, parent: QWidget, entries: Sequence[Entry]) -> None:
        super().__init__(parent)
        self.setWindowTitle(_("Find a command"))
        self._entries, self.found = entries, list[Entry]()
        self.field = QLineEdit(placeholderText=_("Type what you want to do"))
        self.table = table_of((_("Command"), _("Keys")), [])
        self.table.setColumnWidth(0, 500)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.itemDoubleClicked.connect(self.accept)
        self.field.textChanged.connect(self._search)
        self.field.returnPressed.connect(self.accept)
        layout = QVBoxLayout(self)
        layout.addWidget(self.field)
        layout.addWidget(self.table)
        self.resize(720, 440)
        self._search("")
        open_dialog(self)

    def accept(self) -> None:
        """Close, and run the entry at the cursor."""
        if self.found:
            entry = self.found[self.table.currentIndex().row()]
            super().accept()
            entry.run()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self.table.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _search(self, text: str) -> None:
        """List what is found. An entry comes first if its own name begins with what was typed."""
        words = text.casefold().split()
        self.found = [
            entry
            for entry in self._entries
            if all(word in f"{entry.title} {entry.more_words}".casefold() for word in words)
        ]
        self.found.sort(key=lambda entry: f"> {' '.join(words)}" not in entry.title.casefold())
        rows = [QTreeWidgetItem([entry.title, entry.keys]) for entry in self.found]
        self.table.clear()
        self.table.addTopLevelItems(rows)
        if rows:
            self.table.setCurrentItem(rows[0])
