"""Turns the menus of `commands/` into Qt's."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from afviewer.ui.commands.command import Command, Menu, Submenu
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.keys import shortcuts
from afviewer.ui.widgets.plain_text import plain_menu_text


class MenuBar(QMenuBar):
    """Builds Qt's menus and actions from commands. Each recording gets a new one."""

    def __init__(self, window: QWidget, menus: Sequence[Menu], session: Session | None) -> None:
        super().__init__(window)
        self.commands: dict[QAction, Command] = {}
        self.lists: dict[str, QMenu] = {}
        self._session = session
        for menu in menus:
            self._fill(self.addMenu(menu.title), menu)

    def action(self, command_id: str) -> QAction:
        """Return the action of the command with an id."""
        (action,) = (
            candidate for candidate, command in self.commands.items() if command.id == command_id
        )
        return action

    def _fill(self, shown: QMenu, menu: Menu) -> None:
        shown.menuAction().setMenuRole(QAction.MenuRole.NoRole)  # or macOS moves it by its title
        for group in menu.groups:
            if shown.actions():
                shown.addSeparator()
            for entry in group:
                if isinstance(entry, Command):
                    self._add_command(shown, entry)
                elif isinstance(entry, Submenu):
                    self._add_submenu(shown, entry)
                else:
                    self._fill(shown.addMenu(entry.title), entry)

    def _add_command(self, menu: QMenu, command: Command) -> None:
        action = menu.addAction(command.title)
        action.setShortcuts(shortcuts(command.keys))
        roles = QAction.MenuRole
        action.setMenuRole(roles.QuitRole if command.id == "quit" else roles.NoRole)
        action.setObjectName(command.id)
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
