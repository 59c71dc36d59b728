"""Gives each command keys that every keyboard has."""

import sys

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence

_TWINS = {"Return": "Enter", "Delete": "Backspace"}  # the keypad's, and a Mac's only one
_TAKEN_BY_MACOS = ("Ctrl+H",)  # which Qt reads as Command-H, and that hides the program
# The codes of the keys 1 to 7 in the top row. They are the same in every layout.
_NUMBER_ROWS = {"win32": range(2, 9), "darwin": (18, 19, 20, 21, 23, 22, 26)}
_X11_NUMBER_ROW = range(10, 17)


def shortcuts(keys: str) -> list[QKeySequence]:
    """Return the shortcuts for a command's keys, which are separated by spaces."""
    names = [key for key in keys.split() if sys.platform != "darwin" or key not in _TAKEN_BY_MACOS]
    twins = [key.replace(a, b) for key in names for a, b in _TWINS.items() if key.endswith(a)]
    return [QKeySequence(key) for key in names + twins]


def key_text(keys: QKeySequence) -> str:
    """Name a shortcut as this system's keyboards do."""
    return keys.toString(QKeySequence.SequenceFormat.NativeText).replace("Return", "Enter")


class NumberRow(QObject):
    """Makes the keys 1 to 7 work without Shift where they give other signs, as in French."""

    def __init__(self, parent: QObject, actions: list[QAction]) -> None:
        super().__init__(parent)
        codes = _NUMBER_ROWS.get(sys.platform, _X11_NUMBER_ROW)
        self._actions = dict(zip(codes, actions, strict=True))
        parent.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.text().isdecimal():
            return False
        code = event.nativeVirtualKey() if sys.platform == "darwin" else event.nativeScanCode()
        if code not in self._actions or event.modifiers() != Qt.KeyboardModifier.NoModifier:
            return False
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            self._actions[code].trigger()
        event.accept()  # which also keeps the sign on that key from being taken as a shortcut
        return True
