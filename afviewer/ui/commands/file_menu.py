"""Builds the File menu, which opens, saves and exports."""

from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtWidgets import QWidget

from afviewer.language import _
from afviewer.ui.commands import exporting, prompts, reporting, save_recovery
from afviewer.ui.commands.command import (
    Callback,
    Command,
    Group,
    Menu,
    OffStrip,
    Option,
    Submenu,
    anywhere,
    choice_of,
)
from afviewer.ui.commands.languages import language_options, report_language_options
from afviewer.ui.commands.models import model_options
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.workspace.workspace import Workspace


class Opens(Protocol):
    """This is what the File menu needs from the window's opener."""

    def open(self, path: Path) -> None: ...
    def browse(self) -> None: ...
    def browse_folder(self) -> None: ...
    def ask_physionet(self) -> None: ...
    def open_demo(self) -> None: ...


def file_menu(window: QWidget, opener: Opens, preferences: Preferences, *groups: Group) -> Menu:
    """Build the File menu, with some groups for the recording that is open."""

    def recent() -> list[Option]:
        return [
            Option(path, None, partial(opener.open, Path(path))) for path in preferences.now.recent
        ]

    samples = [
        anywhere("open_demo", _("Open the demo"), "", opener.open_demo),
        anywhere("open_from_physionet", _("Open from PhysioNet…"), "", opener.ask_physionet),
    ]
    opening: Group = [
        anywhere("open", _("Open…"), "Ctrl+O", opener.browse),
        anywhere("open_folder", _("Open a folder…"), "Ctrl+Shift+O", opener.browse_folder),
        Submenu(_("Open recent"), recent),
        Menu(_("Open a sample"), [samples]),
    ]
    heading = partial(prompts.report_heading, window, preferences)
    settings: Group = [
        anywhere(
            "set_reviewer", _("Your name…"), "", partial(prompts.reviewer, window, preferences)
        ),
        anywhere("set_report_heading", _("The report's heading…"), "", heading),
        choice_of(
            _("Theme"),
            preferences,
            "theme",
            {_("As the system"): "", _("Light"): "light", _("Dark"): "dark"},
        ),
        Submenu(_("Language"), partial(language_options, window, preferences)),
        Submenu(_("The report's language"), partial(report_language_options, preferences)),
        Submenu(_("Detector's models"), partial(model_options, window, preferences)),
    ]
    ending: Group = [
        Menu(_("Settings"), [settings]),
        anywhere("quit", _("Quit"), "Ctrl+Q", window.close),
    ]
    return Menu(_("&File"), [opening, *groups, ending])


def saving(workspace: Workspace) -> Group:
    """Return the commands that print, export and save. They have buttons once it is signed."""
    session = workspace.session
    return [
        Command(
            "print",
            _("Print the report…"),
            "Ctrl+P",
            partial(reporting.print_report, workspace),
            button=lambda: _("Print…") if session.state.signature else "",
            off_strip=OffStrip.RUN,
        ),
        Command(
            "export",
            _("Export…"),
            "Ctrl+Shift+S",
            partial(exporting.choose_export, workspace),
            button=lambda: _("Export…") if session.state.signature else "",
            off_strip=OffStrip.RUN,
        ),
        anywhere(
            "save_elsewhere",
            _("Save the review elsewhere…"),
            "",
            partial(save_recovery.save_elsewhere, workspace),
        ),
    ]


def leaving(workspace: Workspace, close: Callback, go_to_next: Callback) -> Group:
    """Return the commands that leave a recording. The next one is offered once this one is done."""
    session = workspace.session
    return [
        Command(
            "next_recording",
            _("Next recording"),
            "Ctrl+N",
            go_to_next,
            _("Open the most urgent recording of this folder that waits for you"),
            button=lambda: (
                _("Next recording") if session.state.signature or session.has_handed_over else ""
            ),
            off_strip=OffStrip.RUN,
        ),
        anywhere("close", _("Close"), "Ctrl+W", close),
    ]
