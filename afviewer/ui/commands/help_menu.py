"""Builds the Help menu, which finds any command and lists the keys."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from afviewer.ui.commands.command import Command, Menu, Submenu, anywhere
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.command_search import CommandSearch, Entry
from afviewer.ui.widgets.dialogs import Sheet, table_of
from afviewer.ui.widgets.keys import key_text, shortcuts

_MOUSE = (
    ("Select a segment and place the cursor", "Click"),
    ("Select the whole episode", "Double-click"),
    ("Select from beat to beat", "Shift+drag"),
    ("Scroll", "Drag, or wheel"),
    ("Zoom", "Ctrl+wheel"),
    ("Move an onset or end", "Drag its line"),
)


def help_menu(window: QWidget, others: Sequence[Menu], session: Session | None) -> Menu:
    """Build the Help menu, which knows the commands of the other menus."""

    def show_keys() -> None:
        entries = _entries((*others, menu), session)
        rows = [(entry.title, entry.keys) for entry in entries if entry.keys]
        Sheet(window, "Keys and mouse", table_of(("To do this", "Use"), [*rows, *_MOUSE]))

    def search() -> None:
        CommandSearch(window, list(_entries(others, session)))

    commands = [
        anywhere("find_command", "Find a command…", "Ctrl+K", search),
        anywhere("show_keys", "Keys and mouse", "F1 ?", show_keys),
    ]
    menu = Menu("&Help", [commands])
    return menu


def _entries(
    items: Iterable[Command | Submenu | Menu], session: Session | None, path: Sequence[str] = ()
) -> Iterator[Entry]:
    """Yield each command and each option, named with the menus that it is in."""
    for item in items:
        titles = [*path, re.sub(r"\(&.\)|&", "", item.title).removesuffix("…")]
        if isinstance(item, Menu):
            yield from _entries((each for group in item.groups for each in group), session, titles)
        elif isinstance(item, Submenu):
            for option in item.options():
                yield Entry(" > ".join([*titles, option.title]), "", option.callback)
        else:
            keys = "   ".join(dict.fromkeys(map(key_text, shortcuts(item.keys))))
            yield Entry(" > ".join(titles), keys, partial(item.run, session), item.tip)
