"""Defines the row of buttons that switches between the strip and the other pages."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from afviewer.language import N_, _
from afviewer.ui.style import icon
from afviewer.ui.widgets.keys import key_text
from afviewer.ui.workspace.workspace import Workspace

# By the id of the command that opens it: each page's title and icon.
VIEWS = {
    "show_strip": (N_("ECG"), "strip"),
    "toggle_events": (N_("Events"), "events"),
    "toggle_templates": (N_("Templates"), "templates"),
    "toggle_histograms": (N_("Histograms"), "histograms"),
    "toggle_trends": (N_("Trends"), "trends"),
    "full_disclosure": (N_("Full disclosure"), "disclosure"),
}


class ViewBar(QWidget):
    """Has a button for each page, and marks the one that is on screen."""

    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self.buttons: dict[str, QToolButton] = {}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 1, 6, 0)
        layout.setSpacing(2)
        for command_id, (title, __) in VIEWS.items():
            action, button = actions[command_id], QToolButton()
            button.setObjectName("view")
            button.setCheckable(True)
            button.setText(_(title))
            button.setToolTip(f"{action.text()} ({key_text(action.shortcut()) or 'Esc'})")
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(action.trigger)
            button.clicked.connect(self._mark)
            layout.addWidget(button)
            self.buttons[command_id] = button
        workspace.pages.currentChanged.connect(self._mark)
        workspace.session.looks_changed.connect(self._draw_icons)
        self._mark()
        self._draw_icons()

    def _mark(self) -> None:
        workspace = self._workspace
        pages = (
            *(workspace.chart, workspace.event_page, workspace.template_page),
            *(workspace.histogram_page, workspace.median_beat, workspace.disclosure),
        )
        for button, page in zip(self.buttons.values(), pages, strict=True):
            button.setChecked(page is workspace.pages.currentWidget())

    def _draw_icons(self) -> None:
        for command_id, button in self.buttons.items():
            button.setIcon(icon(VIEWS[command_id][1], self._workspace.session.theme.faint))
