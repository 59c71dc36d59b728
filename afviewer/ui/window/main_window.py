"""Defines the main window, which only wires the parts together."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from afviewer.batch.outcomes import ReviewStage
from afviewer.locating.locations import ReviewLocation
from afviewer.records import Recording
from afviewer.ui.commands import save_recovery
from afviewer.ui.commands.command import Group, Menu
from afviewer.ui.commands.file_menu import file_menu, leaving, saving
from afviewer.ui.commands.folder_menu import FOLDER_BUTTONS, folder_menu
from afviewer.ui.commands.help_menu import help_menu
from afviewer.ui.session.folder import Folder
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Session
from afviewer.ui.style import apply_theme
from afviewer.ui.widgets.dialogs import show_message
from afviewer.ui.window import wiring
from afviewer.ui.window.folder_view import FolderView
from afviewer.ui.window.localisation import localise
from afviewer.ui.window.menus import MenuBar
from afviewer.ui.window.opener import Opener
from afviewer.ui.window.welcome import Welcome
from afviewer.ui.workspace.workspace import Workspace

_FRAME = QSize(8, 40)  # that the system draws around the window


class MainWindow(QMainWindow):
    """Shows the welcome page, a folder's list or one recording, with the menus for each."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.workspace: Workspace | None = None
        self.folder: FolderView | None = None
        self._home: Folder | None = None  # that closing a recording goes back to
        self.preferences = Preferences(self)
        localise(self, self.preferences.language)
        self.preferences.changed.connect(self._apply_theme)
        self.opener = Opener(self, before=self._secure_edits)
        self.opener.opened.connect(self.show_recording)
        self.opener.opened_folder.connect(self.show_folder)
        self._apply_theme()
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1600, 900)))
        self.restoreGeometry(QByteArray.fromHex(self.preferences.now.geometry.encode()))
        self._welcome()

    def show_recording(self, recording: Recording, location: ReviewLocation) -> Workspace:
        """Replace what is shown by the workspace of a recording, and return that."""
        self._release()
        session = Session(recording, location.review, location.path, self.preferences)
        workspace = self.workspace = Workspace(session)
        of_file = saving(workspace), leaving(workspace, self.close_recording, self.open_next)
        self._set_menus(wiring.recording_menus(workspace), of_file)
        self.footer = wiring.add_footer(workspace, self.menus)
        self.view_bar = wiring.add_view_bar(workspace, self.menus)
        wiring.connect(workspace, self.menus)
        self.setCentralWidget(workspace)
        self.setWindowTitle(f"{recording.path.name} – afviewer")
        self.preferences.opened(
            location.path if location.review else recording.path, recording.path
        )
        workspace.begin()
        save_recovery.show_notes(workspace, location)
        return workspace

    def show_folder(self, path: Path) -> FolderView:
        """Replace what is shown by the list of a folder's recordings, and return that."""
        self._release()
        if not self._home or self._home.path != path:
            self._leave_home()
            self._home = Folder(self, path, self.preferences)
            self._home.failed.connect(lambda error: show_message(self, str(error)))
        view = self.folder = FolderView(self._home, self.opener)
        self.setCentralWidget(view)
        self.setWindowTitle(f"{path.name} – afviewer")
        self._set_menus([folder_menu(view, self._home, lambda: view.selected, view.open)])
        view.add_buttons([self.menus.action(name) for name in FOLDER_BUTTONS])
        self.preferences.opened(path, path)
        view.table.setFocus()
        self._home.watch()
        return view

    def close_recording(self) -> None:
        """Go back to the folder or the welcome page, once the edits are safe."""
        if not self._secure_edits():
            return
        if self._home:
            self.show_folder(self._home.path)
        else:
            self._release()
            self._welcome()

    def open_next(self) -> None:
        """Go by way of the list to the next recording, once the edits are safe."""
        if self.workspace and self._secure_edits():
            session, passed = self.workspace.session, [ReviewStage.SIGNED, ReviewStage.FAILED]
            passed += [ReviewStage.PRE_READ] if session.has_handed_over else []
            path = session.recording.path
            self.show_folder(self._home.path if self._home else path.parent).open_next(passed, path)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._secure_edits())
        if event.isAccepted():
            self.opener.close()
            self._release()
            self._leave_home()
            self.preferences.set(geometry=bytes(self.saveGeometry().data()).hex())
            self.preferences.store()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()[:1]))

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def _welcome(self) -> None:
        self.setCentralWidget(Welcome(self.opener, self.preferences))
        self.setWindowTitle("afviewer")
        self._set_menus()

    def _set_menus(self, menus: Sequence[Menu] = (), of_file: Sequence[Group] = ()) -> None:
        menus = [file_menu(self, self.opener, self.preferences, *of_file), *menus]
        session = self.workspace.session if self.workspace else None
        self.menus = MenuBar(self, [*menus, help_menu(self, menus, session)], session)
        self.setMenuBar(self.menus)
        self.menus.show()  # Qt would only do so later, and until then its keys do nothing

    def _leave_home(self) -> None:
        if self._home:
            self._home.close()
            self._home = None

    def _release(self) -> None:
        """Stop the work of the folder view or workspace that is about to be replaced."""
        if self.folder:
            self.folder.folder.pause()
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
