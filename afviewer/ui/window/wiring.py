"""Gives an open recording its menus, buttons and keys."""

from functools import partial

from PySide6.QtCore import Qt

from afviewer.labels import Label
from afviewer.ui.commands import prompts, save_recovery
from afviewer.ui.commands.assist_menu import assist_menu
from afviewer.ui.commands.beats_menu import beats_menu
from afviewer.ui.commands.command import Menu
from afviewer.ui.commands.go_menu import go_menu
from afviewer.ui.commands.measure_menu import measure_menu
from afviewer.ui.commands.report_menu import report_menu
from afviewer.ui.commands.review_menu import review_menu
from afviewer.ui.commands.view_menu import view_menu
from afviewer.ui.widgets.dialogs import show_message
from afviewer.ui.widgets.keys import NumberRow
from afviewer.ui.window.menus import MenuBar
from afviewer.ui.workspace.footer import Footer
from afviewer.ui.workspace.view_bar import VIEWS, ViewBar
from afviewer.ui.workspace.workspace import Workspace

_MENUS = (review_menu, beats_menu, measure_menu, report_menu, go_menu, view_menu, assist_menu)
_LAST_BUTTONS = ("note_told", "print", "export", "sign_off", "next_recording")


def recording_menus(workspace: Workspace) -> list[Menu]:
    """Build the menus that only an open recording has."""
    return [build(workspace) for build in _MENUS]


def add_footer(workspace: Workspace, menus: MenuBar) -> Footer:
    """Put the commands' buttons under a workspace, with those that end a reading on the right."""
    places = {command_id: place for place, command_id in enumerate(_LAST_BUTTONS)}
    commands = sorted(menus.commands.items(), key=lambda pair: places.get(pair[1].id, -1))
    texts = {action: command.button for action, command in commands if command.button}
    footer = Footer(workspace.session, texts)
    footer.save_elsewhere.connect(partial(save_recovery.save_elsewhere, workspace))
    workspace.column.addWidget(footer)
    return footer


def add_view_bar(workspace: Workspace, menus: MenuBar) -> ViewBar:
    """Put the view bar beside the menus, or in the workspace if the system shows those."""
    view_bar = ViewBar(workspace, {name: menus.action(name) for name in VIEWS})
    if menus.isNativeMenuBar():
        workspace.column.insertWidget(0, view_bar, alignment=Qt.AlignmentFlag.AlignRight)
    else:
        menus.setCornerWidget(view_bar)
    view_bar.show()
    return view_bar


def connect(workspace: Workspace, menus: MenuBar) -> None:
    """Connect the header, the strip's own menu, the number row and the session's questions."""
    session, header = workspace.session, workspace.header
    header.patient_clicked.connect(menus.action("patient").trigger)
    header.earlier_clicked.connect(menus.action("compare_with_earlier").trigger)
    workspace.strip.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    workspace.strip.addActions([action for action, each in menus.commands.items() if each.popup])
    NumberRow(workspace, [menus.action(f"relabel_as_{label}") for label in Label])
    session.failed.connect(lambda error: show_message(workspace, str(error)))
    session.asked_to_reopen.connect(partial(prompts.reopen, workspace))
    session.autosave.began_failing.connect(partial(save_recovery.show_failure, workspace))
