"""Turns commands and choices into menus."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from afviewer.dsp.display import Filter
from afviewer.export.options import PAPERS
from afviewer.ui import prompts
from afviewer.ui.aids import has_neural_methods
from afviewer.ui.commands import Command, commands, file_commands
from afviewer.ui.opener import Opener
from afviewer.ui.preferences import GAINS_MM_MV, SPEEDS_MM_S, Preferences
from afviewer.ui.session import Session
from afviewer.ui.text import plain_menu_text
from afviewer.ui.workspace import Workspace

Entry = tuple[str, bool | None, Callable[[], object]]  # title, ticked or not or neither, and deed


class MenuBar(QMenuBar):
    """Made anew for each recording, and for the empty window."""

    def __init__(
        self,
        window: QWidget,
        opener: Opener,
        preferences: Preferences,
        workspace: Workspace | None,
        close_recording: Callable[[], object],
    ) -> None:
        super().__init__(window)
        self.commands: dict[QAction, Command] = {}
        self.lists: dict[str, QMenu] = {}
        file = self.addMenu("&File")
        self._add(
            file,
            [
                [
                    Command("Open…", "Ctrl+O", opener.browse),
                    Command("Open a folder…", "Ctrl+Shift+O", opener.browse_folder),
                ]
            ],
            separate=False,
        )
        self._add_list(
            file,
            "Open recent",
            lambda: [(p, None, partial(opener.open, Path(p))) for p in preferences.now.recent],
        )
        self._add(
            file,
            [
                [
                    Command("Open from PhysioNet…", "", opener.ask_physionet),
                    Command("Open the demo", "", opener.open_demo),
                ]
            ],
            separate=False,
        )
        if workspace:
            self._add(file, [file_commands(workspace)])
            self._add_list(file, "Export options", partial(_export_options, preferences))
            self._add(file, [[Command("Close", "Ctrl+W", close_recording)]])
        self._add(
            file,
            [
                [
                    Command("Your name…", "", partial(prompts.reviewer, window, preferences)),
                    Command("Quit", "Ctrl+Q", window.close),
                ]
            ],
        )

        for title, groups in (commands(workspace) if workspace else {"&View": []}).items():
            self._add(view := self.addMenu(title), groups)
            if title == "&Assist" and has_neural_methods():
                methods = {
                    "Plain: k-means, linear, shipped encoder": False,
                    "Neural: IMSAT, VAT, own autoencoder": True,
                }
                self._add_list(view, "Methods", _choices(preferences, "neural", methods))
        if workspace:
            self._add_strip_choices(view, workspace.session)
        self._add_list(
            view,
            "Theme",
            _choices(preferences, "theme", {"As the system": "", "Light": "light", "Dark": "dark"}),
        )
        self._add(
            self.addMenu("&Help"),
            [
                [
                    Command(
                        "Keys and mouse", "F1 ?", partial(prompts.show_keys, window, self.commands)
                    )
                ]
            ],
        )

    def _add(self, menu: QMenu, groups: list[list[Command]], separate: bool = True) -> None:
        for group in groups:
            if separate and menu.actions():
                menu.addSeparator()
            for command in group:
                action = menu.addAction(command.title)
                action.setShortcuts([QKeySequence(key) for key in command.keys.split()])
                action.setToolTip(command.tip)
                action.setData(command.label and str(command.label))
                action.setAutoRepeat(not command.button)  # a held key must not decide a whole list
                action.triggered.connect(lambda _=False, run=command.run: run())
                self.commands[action] = command

    def _add_list(self, menu: QMenu, title: str, entries: Callable[[], Iterable[Entry]]) -> None:
        """A submenu that is filled each time that it opens."""
        submenu = self.lists[title] = menu.addMenu(title)

        def fill() -> None:
            submenu.clear()
            for text, ticked, deed in entries():
                action = submenu.addAction(plain_menu_text(text))
                action.setCheckable(ticked is not None)
                action.setChecked(bool(ticked))
                action.triggered.connect(lambda _=False, deed=deed: deed())

        submenu.aboutToShow.connect(fill)

    def _add_strip_choices(self, menu: QMenu, session: Session) -> None:
        preferences, view = session.preferences, session.view
        leads = list(enumerate(lead.name for lead in session.recording.leads))
        menu.addSeparator()
        self._add_list(
            menu,
            "Speed",
            _choices(preferences, "speed_mm_s", {f"{s:.3g} mm/s": s for s in SPEEDS_MM_S}),
        )
        self._add_list(
            menu,
            "Gain",
            _choices(preferences, "gain_mm_mv", {f"{g:g} mm/mV": g for g in GAINS_MM_MV}),
        )
        self._add_list(
            menu, "Filter", _choices(preferences, "filter", {str(f): str(f) for f in Filter})
        )
        self._add_list(
            menu,
            "Leads",
            lambda: [(n, i in view.leads, partial(view.toggle_lead, i)) for i, n in leads],
        )
        self._add_list(
            menu,
            "Invert",
            lambda: [(n, i in view.inverted, partial(view.toggle_inversion, i)) for i, n in leads],
        )


def _export_options(preferences: Preferences) -> list[Entry]:
    now, choose = preferences.now, preferences.set
    return [
        (
            "Reviewed labels only",
            now.reviewed_only,
            partial(choose, reviewed_only=not now.reviewed_only),
        ),
        (
            "Leave out names, comments and dates",
            now.anonymous,
            partial(choose, anonymous=not now.anonymous),
        ),
        *((f"{p} paper", p == preferences.paper, partial(choose, paper=p)) for p in PAPERS),
    ]


def _choices(
    preferences: Preferences, name: str, values: Mapping[str, object]
) -> Callable[[], list[Entry]]:
    return lambda: [
        (text, getattr(preferences.now, name) == value, partial(preferences.set, **{name: value}))
        for text, value in values.items()
    ]
