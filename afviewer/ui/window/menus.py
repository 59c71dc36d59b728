"""Turns the menus of `commands/` into Qt's."""

from collections.abc import Sequence

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from afviewer.ui.commands.command import Command, Menu, Submenu
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.plain_text import plain_menu_text


class MenuBar(QMenuBar):
    """Builds Qt's menus and actions from commands. Each recording gets a new one."""

    def __init__(self, window: QWidget, menus: Sequence[Menu], session: Session | None) -> None:
        super().__init__(window)
        self.commands: dict[QAction, Command] = {}
        self.lists: dict[str, QMenu] = {}
        self._session = session
        for title, groups in menus:
            menu = self.addMenu(title)
            for group in groups:
                if menu.actions():
                    menu.addSeparator()
                for entry in group:
                    if isinstance(entry, Command):
                        self._add_command(menu, entry)
                    else:
                        self._add_submenu(menu, entry)

    def action(self, command_id: str) -> QAction:
        """Return the action of the command with an id."""
        (action,) = (
            candidate for candidate, command in self.commands.items() if command.id == command_id
        )
        return action

    def _add_command(self, menu: QMenu, command: Command) -> None:
        action = menu.addAction(command.title)
        action.setShortcuts([QKeySequence(key) for key in command.keys.split()])
        action.setToolTip(command.tip)
        action.setData(command.label and str(command.label))
        action.setAutoRepeat(not command.button)  # a held key must not decide a whole list
        action.triggered.connect(lambda: command.run(self._session))
        self.commands[action] = command

    def _add_submenu(self, menu: QMenu, entry: Submenu) -> None:
        submenu = self.lists[entry.title] = menu.addMenu(entry.title)

        def fill() -> None:
            submenu.clear()
            for option in entry.options():
                action = submenu.addAction(plain_menu_text(option.title))
                action.setCheckable(option.ticked is not None)
                action.setChecked(bool(option.ticked))
                action.triggered.connect(lambda _=False, callback=option.callback: callback())

        submenu.aboutToShow.connect(fill)
