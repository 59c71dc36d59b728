"""Defines the one dialog from which everything is exported."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QListWidget,
    QWidget,
)

from afviewer.export.options import PAPERS
from afviewer.language import _
from afviewer.ui.commands.languages import language_names
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.dialogs import open_dialog

_Buttons = QDialogButtonBox.StandardButton


class ExportDialog(QDialog):
    """Asks what to export and with which options. Those are kept in the preferences."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        titles: Mapping[str, str],
        export: Callable[[str], object],
    ) -> None:
        """Offer some exports by their titles, and give the name of the chosen one to `export`."""
        super().__init__(parent)
        self.setWindowTitle(_("Export"))
        self._preferences, self._names, self._export = preferences, list(titles), export
        self.list, self.paper = QListWidget(), QComboBox()
        self.list.addItems(list(titles.values()))
        self.list.setCurrentRow(0)
        self.list.setMinimumSize(360, self.list.sizeHintForRow(0) * len(titles) + 8)
        self.list.itemDoubleClicked.connect(self.accept)
        self.reviewed_only = QCheckBox(_("Reviewed labels only"))
        self.reviewed_only.setChecked(preferences.now.reviewed_only)
        self.anonymous = QCheckBox(_("Leave out names, comments and dates"))
        self.anonymous.setChecked(preferences.now.anonymous)
        self.paper.addItems(PAPERS)
        self.paper.setCurrentText(preferences.paper)
        self.language = QComboBox()
        for code, name in language_names().items():
            self.language.addItem(name, code)
        self.language.setCurrentIndex(self.language.findData(preferences.report_language))
        buttons = QDialogButtonBox(_Buttons.Ok | _Buttons.Cancel)
        buttons.button(_Buttons.Ok).setText(_("Export…"))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        for widget in (self.list, self.reviewed_only, self.anonymous):
            layout.addRow(widget)
        layout.addRow(_("Paper"), self.paper)
        layout.addRow(_("The report's language"), self.language)
        layout.addRow(buttons)
        open_dialog(self)

    def accept(self) -> None:
        """Keep the options, close, and export."""
        self._preferences.set(
            reviewed_only=self.reviewed_only.isChecked(),
            anonymous=self.anonymous.isChecked(),
            paper=self.paper.currentText(),
        )
        if self.language.currentData() != self._preferences.report_language:
            self._preferences.set(report_language=self.language.currentData())
        name = self._names[self.list.currentRow()]
        super().accept()
        self._export(name)
