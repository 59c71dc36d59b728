"""Builds the Help menu, which finds any command and lists the keys."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from afviewer.language import N_, _
from afviewer.ui.commands.command import Command, Menu, Submenu, anywhere
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.command_search import CommandSearch, Entry
from afviewer.ui.widgets.dialogs import Sheet, table_of
from afviewer.ui.widgets.keys import key_text, shortcuts

_MOUSE = (
    (N_("Select a segment and place the cursor"), N_("Click")),
    (N_("Select the whole episode"), N_("Double-click")),
    (N_("Select from beat to beat"), N_("Shift+drag")),
    (N_("Scroll"), N_("Drag, or wheel")),
    (N_("Zoom"), N_("Ctrl+wheel")),
    (N_("Move an onset or end"), N_("Drag its line")),
)


def help_menu(window: QWidget, others: Sequence[Menu], session: Session | None) -> Menu:
    """Build the Help menu, which knows the commands of the other menus."""

    def show_keys() -> None:
        entries = _entries((*others, menu), session)
        rows = [(entry.title, entry.keys) for entry in entries if entry.keys]
        Sheet(
            window,
            _("Keys and mouse"),
            table_of(
                (_("To do this"), _("Use")), [*rows, *((_(what), _(how)) for what, how in _MOUSE)]
            ),
        )

    def search() -> None:
        CommandSearch(window, list(_entries(others, session)))

    commands = [
        anywhere("find_command", _("Find a command…"), "Ctrl+K", search),
        anywhere("show_keys", _("Keys and mouse"), "F1 ?", show_keys),
    ]
    menu = Menu(_("&Help"), [commands])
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
