"""Defines the few kinds of dialog that the window uses. None of them blocks the event loop."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from afviewer.ui.widgets.plain_text import plain_label

_Buttons = QDialogButtonBox.StandardButton


def message_box(parent: QWidget | None, text: str) -> QMessageBox:
    """Build a warning box whose text is never taken for HTML."""
    box = QMessageBox(QMessageBox.Icon.Warning, "afviewer", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def show_message(
    parent: QWidget | None, text: str, offers: Mapping[str, Callable[[], object]] | None = None
) -> QMessageBox:
    """Show a message, with a button for each offer."""
    box = message_box(parent, text)
    for name, callback in (offers or {}).items():
        button = box.addButton(name, QMessageBox.ButtonRole.AcceptRole)
        button.clicked.connect(lambda _=False, callback=callback: callback())
    box.addButton(QMessageBox.StandardButton.Close if offers else QMessageBox.StandardButton.Ok)
    open_dialog(box)
    return box


class Prose(QPlainTextEdit):
    """Edits several lines of text. Enter starts a new line, and Tab goes to the next field."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setTabChangesFocus(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.setMinimumHeight(9 * self.fontMetrics().lineSpacing())
        self.moveCursor(QTextCursor.MoveOperation.End)

    def text(self) -> str:
        """Return the text, under the name that a one-line field uses."""
        return self.toPlainText()

    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), self.minimumHeight())


class Form(QDialog):
    """Asks for fields of text, and gives them to `submit`.

    If that raises ValueError, the form stays open and shows the message.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        fields: Mapping[str, str | Prose],
        submit: Callable[..., object],
        preface: str | QWidget = "",
        offers: Mapping[str, Callable[[], object]] | None = None,
        beside: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.fields = {
            name: QLineEdit(field) if isinstance(field, str) else field
            for name, field in fields.items()
        }
        self.complaint = plain_label(bold=True, wrap=True)
        self.complaint.setObjectName("complaint")
        self._submit = submit
        buttons = QDialogButtonBox(_Buttons.Ok | _Buttons.Cancel)
        self.rename_ok = buttons.button(_Buttons.Ok).setText
        self.rename_ok(title)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        offered = QHBoxLayout()
        for name, callback in (offers or {}).items():
            offered.addWidget(button := QPushButton(name, autoDefault=False))
            button.clicked.connect(lambda _=False, callback=callback: callback())
        self.buttons = partial(self.findChildren, QPushButton)
        columns, layout = QHBoxLayout(self), QFormLayout()
        if beside:
            columns.addWidget(beside)
            layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
            self.resize(QSize(1500, 1100).boundedTo(self.screen().availableSize() - QSize(30, 70)))
        columns.addLayout(layout)
        if preface:
            layout.addRow(plain_label(preface, wrap=True) if isinstance(preface, str) else preface)
        for name, field in self.fields.items():
            layout.addRow(name, field)
        layout.addRow(offered)
        layout.addRow(self.complaint)
        layout.addRow(buttons)
        if isinstance(first := next(iter(self.fields.values())), QLineEdit):
            first.selectAll()
        first.setFocus()
        open_dialog(self)

    def accept(self) -> None:
        """Submit the fields, and close unless they are refused."""
        try:
            self._submit(*(field.text().strip() for field in self.fields.values()))
        except ValueError as error:
            self.complaint.setText(str(error))
        else:
            super().accept()


class Choice(QDialog):
    """Asks the user to choose one or more names from a list."""

    def __init__(
        self,
        parent: QWidget,
        preface: str,
        names: Sequence[str],
        submit: Callable[[list[str]], object],
    ) -> None:
        super().__init__(parent)
        self.list = QListWidget()
        self.list.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        self.list.addItems(list(names))
        buttons = QDialogButtonBox(_Buttons.Open | _Buttons.Cancel)
        open_button = buttons.button(_Buttons.Open)
        open_button.setEnabled(False)
        self.list.itemSelectionChanged.connect(
            lambda: open_button.setEnabled(bool(self.list.selectedItems()))
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: submit([item.text() for item in self.list.selectedItems()]))
        layout = QVBoxLayout(self)
        for widget in (plain_label(preface, wrap=True), self.list, buttons):
            layout.addWidget(widget)
        open_dialog(self)


class SingleChoice(QDialog):
    """Asks for one name, chosen by the arrows or its first letters, and runs its callback."""

    def __init__(
        self, parent: QWidget, title: str, callbacks: Mapping[str, Callable[[], object]]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.list = QListWidget()
        self.list.addItems(list(callbacks))
        self.list.setCurrentRow(0)
        self.list.setMinimumSize(340, self.list.sizeHintForRow(0) * len(callbacks) + 8)
        self.list.itemDoubleClicked.connect(self.accept)
        buttons = QDialogButtonBox(_Buttons.Ok | _Buttons.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: callbacks[self.list.currentItem().text()]())
        layout = QVBoxLayout(self)
        for widget in (plain_label(title, bold=True), self.list, buttons):
            layout.addWidget(widget)
        open_dialog(self)


class NameValueList(QScrollArea):
    """Shows names beside their values, which wrap and scroll."""

    def __init__(self, rows: Sequence[tuple[str, str]]) -> None:
        super().__init__(widgetResizable=True)
        self.rows, sheet = list(rows), QWidget()
        layout = QFormLayout(sheet)
        layout.setVerticalSpacing(2)
        for name, value in rows:
            layout.addRow(plain_label(name, bold=True), plain_label(value, wrap=True))
        self.setWidget(sheet)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)


def table_of(head: Sequence[str], rows: Sequence[Sequence[str]]) -> QTreeWidget:
    """Build a read-only table."""
    table = QTreeWidget()
    table.setRootIsDecorated(False)
    table.setAlternatingRowColors(True)
    table.setHeaderLabels(list(head))
    table.addTopLevelItems([QTreeWidgetItem(list(row)) for row in rows])
    for column in range(len(head)):
        table.resizeColumnToContents(column)
    return table


class Sheet(QDialog):
    """Shows a table in a dialog, with nothing to do but close it."""

    def __init__(self, parent: QWidget, title: str, table: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.table = table
        buttons = QDialogButtonBox(_Buttons.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(table)
        layout.addWidget(buttons)
        self.resize(QSize(900, 620).boundedTo(parent.size() * 0.9))
        open_dialog(self)


def open_dialog(dialog: QDialog) -> None:
    """Show a modal dialog without blocking, and delete it when it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    QDialog.open(dialog)  # that of the print dialog takes arguments
