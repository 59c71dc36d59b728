"""Defines the panel that lists what there is to look at."""

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QTreeView,
    QVBoxLayout,
    QWidget,
)

from afviewer.corrections.words import commonest_change, invitation
from afviewer.findings.families import KINDS
from afviewer.language import _
from afviewer.presentation.worklist import kind_title
from afviewer.ui.session.listing import Fold
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.widgets.painting import small_font
from afviewer.ui.widgets.plain_text import plain_label, plain_menu_text
from afviewer.ui.workspace.worklist_model import WorklistModel
from afviewer.wording import DAY_S, duration

# Each filter's kind, and whether it hides what is done.
_FILTERS = ((None, False), (None, True), *((kind, False) for kind in KINDS.values()))


class WorklistPanel(QWidget):
    """Shows the worklist with its filter. It takes no focus, so keys go on acting on the strip."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.model = WorklistModel(session)

        self.filter = QComboBox()
        self.filter.setToolTip(_("Which items to list"))
        self.filter.addItems([_("Everything"), _("Still to do"), *map(kind_title, KINDS.values())])
        self.filter.currentIndexChanged.connect(self._on_filter)

        self.table = QTreeView(rootIsDecorated=False, uniformRowHeights=True)
        self.table.setObjectName("worklist")
        self.table.setAccessibleName(_("Worklist"))
        self.table.setModel(self.model)
        self.table.setFont(small_font())
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        self.table.pressed.connect(self._on_pressed)
        header, metrics = self.table.header(), self.table.fontMetrics()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        is_long = session.clock.duration_s > DAY_S
        times = (session.clock.dated(s, not is_long) for s in (0, session.clock.duration_s))
        lengths = _("Length"), duration(5900, brief=True), duration(DAY_S, brief=True)
        header.resizeSection(1, max(map(metrics.horizontalAdvance, times)) + 14)
        header.resizeSection(2, max(map(metrics.horizontalAdvance, lengths)) + 12)

        self.count = plain_label()
        self.count.setFont(small_font())
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumHeight(4)

        self.offer = QPushButton()
        self.offer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.offer.setFont(small_font(bold=True))
        self.offer.setToolTip(
            _("See where your correction seems due too. Nothing changes until you take it.")
        )

        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 0, 0, 0)
        layout.setSpacing(4)
        for widget in (self.filter, self.table, self.offer, self.count, self.progress):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            layout.addWidget(widget)
        self.model.modelReset.connect(self._follow)
        session.changed.connect(self._follow)
        session.view.selected.connect(self._follow)
        session.offering.changed.connect(self._show_offer)
        session.mode_changed.connect(self._show_offer)
        self._show_offer()
        self._follow()

    def _on_filter(self, index: int) -> None:
        kind, open_only = _FILTERS[index]
        self._session.list_by(kind=kind, open_only=open_only)

    def _on_pressed(self, index: QModelIndex) -> None:
        self._session.keep_view()
        if isinstance(row := self.model.rows[index.row()], Fold):
            first = next((item for item in row.items if not item.done), row.items[0])
            self._session.asked_for_thumbnails.emit(first)
        else:
            self._session.show_item(row)

    def _show_offer(self) -> None:
        if offer := self._session.offering.offer:
            lines = f"{invitation(offer)}  [L]\n{commonest_change(offer)}"
            self.offer.setText(plain_menu_text(lines))
        self.offer.setVisible(offer is not None and self._session.mode is not Mode.OFFER)

    def _follow(self) -> None:
        session, items = self._session, self.model.rows
        listed = session.item in items
        self.table.setCurrentIndex(
            self.model.index(items.index(session.item), 0)
            if session.item and listed
            else QModelIndex()
        )
        remaining = sum(not item.done for item in session.items)
        self.progress.setValue(100 - 100 * remaining // max(len(session.items), 1))
        self.progress.setVisible(bool(session.items))
        if session.items:
            self.count.setText(
                _("{remaining} of {count} to do").format(
                    remaining=remaining, count=len(session.items)
                )
                if remaining
                else _("All done")
            )
        else:
            self.count.setText(
                _("Nothing is listed. D shows all the ECG.")
                if session.state.analysis.complete
                else _("Nothing is listed so far")
            )
