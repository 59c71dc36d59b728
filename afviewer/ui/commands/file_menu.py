"""Builds the File menu, which opens, saves and exports."""

from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtWidgets import QWidget

from afviewer.export import FORMATS
from afviewer.export.options import PAPERS
from afviewer.ui.commands import exporting, prompts, save_recovery, signing_off
from afviewer.ui.commands.command import (
    Callback,
    Group,
    Menu,
    Option,
    Submenu,
    anywhere,
)
from afviewer.ui.commands.models import model_options
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.workspace.workspace import Workspace

_EXPORT_KEYS = {"pdf": "Ctrl+Shift+S"}


class Opens(Protocol):
    """This is what the File menu needs from the window's opener."""

    def open(self, path: Path) -> None: ...
    def browse(self) -> None: ...
    def browse_folder(self) -> None: ...
    def ask_physionet(self) -> None: ...
    def open_demo(self) -> None: ...


def file_menu(
    window: QWidget,
    opener: Opens,
    preferences: Preferences,
    workspace: Workspace | None,
    close_recording: Callback,
) -> Menu:
    """Build the File menu. Without a workspace, it has no commands to save or export."""

    def recent() -> list[Option]:
        return [
            Option(path, None, partial(opener.open, Path(path))) for path in preferences.now.recent
        ]

    groups: list[Group] = [
        [
            anywhere("open", "Open…", "Ctrl+O", opener.browse),
            anywhere("open_folder", "Open a folder…", "Ctrl+Shift+O", opener.browse_folder),
            Submenu("Open recent", recent),
            anywhere("open_from_physionet", "Open from PhysioNet…", "", opener.ask_physionet),
            anywhere("open_demo", "Open the demo", "", opener.open_demo),
        ]
    ]
    if workspace:
        groups += [_saving(workspace), [anywhere("close", "Close", "Ctrl+W", close_recording)]]
    name = anywhere(
        "set_reviewer", "Your name…", "", partial(prompts.reviewer, window, preferences)
    )
    heading = anywhere(
        "set_report_heading",
        "The report's heading…",
        "",
        partial(prompts.report_heading, window, preferences),
    )
    models = Submenu("Detector's models", partial(model_options, window, preferences))
    leave = anywhere("quit", "Quit", "Ctrl+Q", window.close)
    return Menu("&File", [*groups, [name, heading, models], [leave]])


def _saving(workspace: Workspace) -> Group:
    export = partial(exporting.export_review, workspace)
    return [
        anywhere(
            "print", "Print the report…", "Ctrl+P", partial(signing_off.print_report, workspace)
        ),
        anywhere(
            "save_elsewhere",
            "Save the review elsewhere…",
            "",
            partial(save_recovery.save_elsewhere, workspace),
        ),
        *(
            anywhere(
                f"export_{name}",
                f"Export {file_format.title}…",
                _EXPORT_KEYS.get(name, ""),
                partial(export, name),
            )
            for name, file_format in FORMATS.items()
        ),
        anywhere(
            "export_as_signed",
            "Export the report as it was last signed…",
            "",
            partial(export, "pdf", as_signed=True),
        ),
        anywhere(
            "export_strip",
            "Export the strip as PNG or SVG…",
            "",
            partial(exporting.export_strip, workspace),
        ),
        Submenu("Export options", partial(_export_options, workspace.session.preferences)),
    ]


def _export_options(preferences: Preferences) -> list[Option]:
    def switch(title: str, name: str) -> Option:
        on = getattr(preferences.now, name)
        return Option(title, on, partial(preferences.set, **{name: not on}))

    return [
        switch("Reviewed labels only", "reviewed_only"),
        switch("Leave out names, comments and dates", "anonymous"),
        *(
            Option(
                f"{paper} paper", paper == preferences.paper, partial(preferences.set, paper=paper)
            )
            for paper in PAPERS
        ),
    ]
