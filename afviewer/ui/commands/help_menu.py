"""Builds the Help menu, which shows the sheet of keys."""

from collections.abc import Iterable, Sequence

from PySide6.QtWidgets import QWidget

from afviewer.ui.commands.command import Command, Menu, anywhere
from afviewer.ui.widgets.dialogs import Sheet, table_of

_MOUSE = (
    ("Select a segment and place the cursor", "Click"),
    ("Select the whole episode", "Double-click"),
    ("Select from beat to beat", "Shift+drag"),
    ("Scroll", "Drag, or wheel"),
    ("Zoom", "Ctrl+wheel"),
    ("Move an onset or end", "Drag its line"),
)


def help_menu(window: QWidget, others: Sequence[Menu]) -> Menu:
    """Build the Help menu, whose sheet lists the keys of the other menus."""

    def show_keys() -> None:
        rows = [row for listed_menu in (*others, menu) for row in _key_rows(listed_menu)]
        Sheet(window, "Keys and mouse", table_of(("To do this", "Use"), [*rows, *_MOUSE]))

    menu = Menu("&Help", [[anywhere("show_keys", "Keys and mouse", "F1 ?", show_keys)]])
    return menu


def _key_rows(menu: Menu) -> Iterable[tuple[str, str]]:
    for group in menu.groups:
        for command in group:
            if isinstance(command, Command) and command.keys:
                keys = dict.fromkeys(command.keys.replace("Return", "Enter").split())
                yield command.title.removesuffix("…"), "  or  ".join(keys)
