"""Lists a folder's recordings, the most urgent first."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QItemSelectionModel, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from afviewer.batch.outcomes import Outcome, ReviewStage
from afviewer.language import N_, _, counted
from afviewer.ui.session.folder import Folder, FolderFilter
from afviewer.ui.widgets.plain_text import plain_label
from afviewer.ui.window.folder_rows import HEADS, passes_filter, row_of
from afviewer.ui.window.opener import Opener

_STAGE_FILTERS = {
    N_("Every stage"): tuple(ReviewStage),
    N_("Not signed"): tuple(stage for stage in ReviewStage if stage is not ReviewStage.SIGNED),
    N_("New"): (ReviewStage.NOT_ANALYSED, ReviewStage.UNREVIEWED),
    N_("In review"): (ReviewStage.IN_REVIEW, ReviewStage.REOPENED),
    N_("Pre-read"): (ReviewStage.PRE_READ,),
    N_("Signed"): (ReviewStage.SIGNED,),
}
_REDRAW_MS = 100


class FolderView(QWidget):
    """Shows a row for each recording that passes the filter, and buttons for the selected ones."""

    def __init__(self, folder: Folder, opener: Opener) -> None:
        super().__init__()
        self.folder, self._opener = folder, opener
        self.shown: list[Outcome] = []  # in the order of the rows
        self.title, self.progress = plain_label(str(folder.path), bold=True), plain_label(wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.table = QTreeWidget()
        self.table.setObjectName("folder")
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setHeaderLabels([_(head) for head in HEADS])
        self.table.setAlternatingRowColors(True)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setSectionResizeMode(len(HEADS) - 1, QHeaderView.ResizeMode.Stretch)
        self.table.activated.connect(lambda index: self.open(self.shown[index.row()]))
        self.mine = QCheckBox(_("Only mine"))
        self.mine.setChecked(folder.filter.only_mine)
        self.stage = QComboBox()
        self.stage.addItems([_(name) for name in _STAGE_FILTERS])
        self.stage.setCurrentIndex(list(_STAGE_FILTERS.values()).index(folder.filter.stages))
        self.search = QLineEdit(folder.filter.search, clearButtonEnabled=True)
        self.search.setPlaceholderText(_("Search (Ctrl+F)"))
        self.search.setFixedWidth(240)
        self.search.returnPressed.connect(self._go_to_first_match)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)

        layout, self._buttons = QVBoxLayout(self), QHBoxLayout()
        layout.addLayout(head := QHBoxLayout())
        for widget in (self.title, self.mine, self.stage, self.search):
            head.addWidget(widget, stretch=int(widget is self.title))
        layout.addWidget(self.table)
        layout.addLayout(self._buttons)
        layout.addWidget(self.progress)
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._redraw.timeout.connect(self._fill)
        folder.changed.connect(self._fill_soon)
        folder.preferences.changed.connect(self._fill_soon)
        for changed in (self.mine.toggled, self.stage.currentIndexChanged, self.search.textChanged):
            changed.connect(self._on_filter)
        self._fill()

    @property
    def busy(self) -> bool:
        """Tell whether the rows are still to change."""
        return self.folder.busy or self._redraw.isActive()

    @property
    def selected(self) -> list[Outcome]:
        """Return the selected recordings, in the order of the rows."""
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self.shown[row] for row in rows]

    def add_buttons(self, actions: Sequence[QAction]) -> None:
        """Put a button for each of some actions under the list."""
        for action in actions:
            self._buttons.addWidget(button := QPushButton(action.text()))
            button.clicked.connect(action.trigger)
        self._buttons.addStretch()

    def open(self, outcome: Outcome) -> None:
        """Open a recording, with all its parts."""
        if parts := self.folder.parts.get(outcome.path):
            self._opener.open_files(parts)
        else:
            self._opener.open(outcome.path)

    def open_next(self, but_not: Sequence[ReviewStage], after: Path) -> None:
        """Open the first row that waits for this reader, as soon as the order is current.

        That is none at the stages `but_not`, and not the recording at the path `after`.
        """

        def open_first() -> None:
            self._fill()
            waiting = (each for each in self.shown if each.status not in but_not)
            free = (each for each in waiting if self.folder.is_mine(each) or not each.assigned_to)
            if first := next((each for each in free if each.path != after), None):
                self.open(first)

        # A timer of this view passes it on, so that nothing is opened once the view is gone.
        relay = QTimer(self, singleShot=True, interval=0)
        relay.timeout.connect(open_first)
        self.folder.reviews_read.connect(relay.start, Qt.ConnectionType.SingleShotConnection)

    def _on_filter(self) -> None:
        stages = list(_STAGE_FILTERS.values())[self.stage.currentIndex()]
        self.folder.filter = FolderFilter(self.search.text(), self.mine.isChecked(), stages)
        self._fill()

    def _fill_soon(self) -> None:
        if not self._redraw.isActive():
            self._redraw.start()

    def _fill(self) -> None:
        """Make the rows anew. The selection and the cursor stay with their recordings."""
        folder, table, outcomes = self.folder, self.table, self.folder.outcomes
        selected, row = {outcome.path for outcome in self.selected}, table.currentIndex().row()
        current = self.shown[row].path if selected and row >= 0 else None
        scrolled = table.verticalScrollBar().value()
        table.clear()
        self.shown = [outcome for outcome in outcomes if passes_filter(folder, outcome)]
        table.addTopLevelItems(rows := [row_of(folder, outcome) for outcome in self.shown])
        for item, outcome in zip(rows, self.shown, strict=True):
            item.setSelected(outcome.path in selected)
            if outcome.path == current or item is rows[0]:
                table.setCurrentItem(item, 0, QItemSelectionModel.SelectionFlag.NoUpdate)
        table.verticalScrollBar().setValue(scrolled)
        self.progress.setText(self._status(outcomes))

    def _status(self, outcomes: list[Outcome]) -> str:
        if not outcomes:
            return _("This folder has no recordings. File > Open a folder chooses another.")
        signed = sum(outcome.status is ReviewStage.SIGNED for outcome in outcomes)
        today = sum(outcome.is_for_today for outcome in outcomes)
        parts = [
            counted(
                "{count} recording: {today} to see today, {signed} signed.",
                "{count} recordings: {today} to see today, {signed} signed.",
                len(outcomes),
                today=today,
                signed=signed,
            )
        ]
        if hidden := len(outcomes) - len(self.shown):
            hidden_today = today - sum(outcome.is_for_today for outcome in self.shown)
            parts.append(
                _("The filter hides {hidden}, with {hidden_today} to see today.").format(
                    hidden=hidden, hidden_today=hidden_today
                )
            )
        hint = _("Double-click or Enter opens one, and Ctrl+W comes back here.")
        return "  ".join([*parts, self.folder.doing or self.folder.warning or hint])

    def _go_to_first_match(self) -> None:
        if first := self.table.topLevelItem(0):
            self.table.setCurrentItem(first)
            self.table.setFocus()
