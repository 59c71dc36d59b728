"""Defines the main window, which only wires the parts together."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from afviewer.locating.locations import ReviewLocation
from afviewer.records import Recording
from afviewer.ui.commands import prompts, save_recovery
from afviewer.ui.commands.assist_menu import assist_menu
from afviewer.ui.commands.beats_menu import beats_menu
from afviewer.ui.commands.file_menu import file_menu
from afviewer.ui.commands.go_menu import go_menu
from afviewer.ui.commands.help_menu import help_menu
from afviewer.ui.commands.measure_menu import measure_menu
from afviewer.ui.commands.review_menu import review_menu
from afviewer.ui.commands.view_menu import view_menu
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Session
from afviewer.ui.style import apply_theme
from afviewer.ui.widgets.dialogs import show_message
from afviewer.ui.window.folder_view import FolderView
from afviewer.ui.window.menus import MenuBar
from afviewer.ui.window.opener import Opener
from afviewer.ui.window.welcome import Welcome
from afviewer.ui.workspace.footer import Footer
from afviewer.ui.workspace.view_bar import VIEWS, ViewBar
from afviewer.ui.workspace.workspace import Workspace


class MainWindow(QMainWindow):
    """Shows the welcome page, a folder's list or one recording, with the menus for each."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.workspace: Workspace | None = None
        self.folder: FolderView | None = None
        self._folder_path: Path | None = None  # that closing a recording goes back to
        self.preferences = Preferences(self)
        self.preferences.changed.connect(self._apply_theme)
        self.opener = Opener(self, before=self._secure_edits)
        self.opener.opened.connect(self.show_recording)
        self.opener.opened_folder.connect(self.show_folder)
        self._apply_theme()
        self.resize(self.screen().availableSize().boundedTo(QSize(1600, 900)))
        self.restoreGeometry(QByteArray.fromHex(self.preferences.now.geometry.encode()))
        self._welcome()

    def show_recording(self, recording: Recording, location: ReviewLocation) -> Workspace:
        """Replace what is shown by the workspace of a recording, and return that."""
        self._release()
        session = Session(recording, location.review, location.path, self.preferences)
        workspace = self.workspace = Workspace(session)
        commands = self._set_menus(workspace).commands
        self.footer = Footer(
            session,
            {action: command.button for action, command in commands.items() if command.button},
        )
        self.view_bar = ViewBar(workspace, {name: self.menus.action(name) for name in VIEWS})
        self.menus.setCornerWidget(self.view_bar)
        self.view_bar.show()
        workspace.header.patient_clicked.connect(self.menus.action("patient").trigger)
        workspace.header.earlier_clicked.connect(self.menus.action("compare_with_earlier").trigger)
        self.footer.save_elsewhere.connect(partial(save_recovery.save_elsewhere, workspace))
        workspace.column.addWidget(self.footer)
        workspace.strip.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        workspace.strip.addActions(
            [action for action, command in commands.items() if command.popup]
        )
        session.failed.connect(lambda error: show_message(workspace, str(error)))
        session.asked_to_reopen.connect(partial(prompts.reopen, workspace))
        session.autosave.began_failing.connect(partial(save_recovery.show_failure, workspace))
        self.setCentralWidget(workspace)
        self.setWindowTitle(f"{recording.path.name} – afviewer")
        self.preferences.opened(
            location.path if location.review else recording.path, recording.path
        )
        workspace.begin()
        save_recovery.show_notes(workspace, location)
        return workspace

    def show_folder(self, path: Path) -> None:
        """Replace what is shown by the list of a folder's recordings."""
        self._release()
        self.folder, self._folder_path = FolderView(path, self.opener, self.preferences), path
        self.setCentralWidget(self.folder)
        self.setWindowTitle(f"{path.name} – afviewer")
        self._set_menus(None)
        self.preferences.opened(path, path)
        self.folder.table.setFocus()

    def close_recording(self) -> None:
        """Go back to the folder or the welcome page, once the edits are safe."""
        if not self._secure_edits():
            return
        if self._folder_path:
            self.show_folder(self._folder_path)
        else:
            self._release()
            self._welcome()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._secure_edits())
        if event.isAccepted():
            self.opener.close()
            self._release()
            self.preferences.set(geometry=bytes(self.saveGeometry().data()).hex())
            self.preferences.store()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()[:1]))

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def _welcome(self) -> None:
        self.setCentralWidget(Welcome(self.opener, self.preferences))
        self.setWindowTitle("afviewer")
        self._set_menus(None)

    def _set_menus(self, workspace: Workspace | None) -> MenuBar:
        menus = [file_menu(self, self.opener, self.preferences, workspace, self.close_recording)]
        if workspace:
            menus += [
                review_menu(workspace),
                beats_menu(workspace),
                measure_menu(workspace),
                go_menu(workspace),
                assist_menu(workspace),
            ]
        menus.append(view_menu(self.preferences, workspace))
        session = workspace.session if workspace else None
        self.menus = MenuBar(self, [*menus, help_menu(self, menus)], session)
        self.setMenuBar(self.menus)
        self.menus.show()  # Qt would only do so later, and until then its keys do nothing
        return self.menus

    def _release(self) -> None:
        """Stop the work of the folder view or workspace that is about to be replaced."""
        if self.folder:
            self.folder.end()
            self.folder = None
        if workspace := self.workspace:
            self.workspace = None
            self.menus.setEnabled(False)  # its keys must not outlive it
            self.view_bar.hide()  # Qt would hand it on to the next menu bar
            self.view_bar.deleteLater()
            workspace.end()

    def _secure_edits(self) -> bool:
        return self.workspace is None or save_recovery.secure_edits(self.workspace)

    def _apply_theme(self) -> None:
        apply_theme(self.preferences.theme)
