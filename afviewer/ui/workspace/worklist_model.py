"""Presents the worklist as a Qt table model."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from afviewer.findings.finding import Finding
from afviewer.language import N_, _
from afviewer.presentation.events import with_rate
from afviewer.presentation.worklist import item_length, item_name, item_tip, kind_title
from afviewer.ui.session.listing import Fold, Order, folded
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.painting import LEFT, RIGHT, item_colour, small_font
from afviewer.ui.widgets.plain_text import plain_tip
from afviewer.wording import DAY_S, duration

Index = QModelIndex | QPersistentModelIndex

_COLUMNS = ((N_("Finding"), Order.PRIORITY), (N_("Time"), Order.TIME), (N_("Length"), Order.LENGTH))
_ROLES = tuple(
    getattr(Qt.ItemDataRole, f"{name}Role").value
    for name in ("Display", "ToolTip", "Foreground", "Font", "TextAlignment")
)
_ROOT = QModelIndex()


class WorklistModel(QAbstractTableModel):
    """Gives the table a row for each listed item, and folds long runs of one kind into a row."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rows: list[Finding | Fold] = []
        self._cells: dict[int, list[dict[int, object]]] = {}  # of the rows that have been shown
        self._session = session
        session.listed_changed.connect(self._refold)
        session.view.selected.connect(self._refold)
        session.looks_changed.connect(self._reset)
        self._reset()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        descending = order == Qt.SortOrder.DescendingOrder
        self._session.list_by(order=_COLUMNS[column][1], descending=descending)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return _(_COLUMNS[section][0]) if across and role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES:
            return None
        if (row := index.row()) not in self._cells:
            entry = self.rows[row]
            self._cells[row] = (
                self._cells_of_fold(entry) if isinstance(entry, Fold) else self._cells_of(entry)
            )
        return self._cells[row][index.column()].get(role)

    def _cells_of(self, item: Finding) -> list[dict[int, object]]:
        theme = self._session.theme
        tip = plain_tip(item_tip(item, self._session.clock))
        text_colour = theme.faint if item.done else theme.text
        looks = (
            (
                item_colour(theme, item),
                small_font(bold=not item.done, struck=item.dismissed),
                LEFT,
            ),
            (text_colour, small_font(struck=item.dismissed), LEFT),
            (text_colour, small_font(struck=item.dismissed), RIGHT),
        )
        return [
            dict(zip(_ROLES, (text, tip, *look), strict=True))
            for text, look in zip(self._texts(item), looks, strict=True)
        ]

    def _cells_of_fold(self, fold: Fold) -> list[dict[int, object]]:
        theme, to_do = self._session.theme, sum(not item.done for item in fold.items)
        colour = theme.accent if to_do else theme.faint
        tip = plain_tip(
            _("{kind}: click to see them all as thumbnails").format(kind=kind_title(fold.kind))
        )
        total_s = sum(item.total_s for item in fold.items if not item.is_moment)
        texts = (
            (_("    ▦ {count:,} more").format(count=len(fold.items)), LEFT),
            (_("{to_do:,} to do").format(to_do=to_do) if to_do else _("done"), LEFT),
            (duration(total_s, brief=True) if total_s else "", RIGHT),
        )
        return [
            dict(zip(_ROLES, (text, tip, colour, small_font(), side), strict=True))
            for text, side in texts
        ]

    def _texts(self, item: Finding) -> tuple[str, str, str]:
        mark = "▲" if item.is_urgent else item.kind.mark
        if item.done:
            mark = "✕" if item.dismissed else "✓"
        item = with_rate(self._session.state, item)
        clock = self._session.clock
        time = clock.dated(item.time_s, seconds=clock.duration_s <= DAY_S)  # or else its date
        return f"{mark} {item_name(item)}".strip(), time, item_length(item)

    def _folded(self) -> list[Finding | Fold]:
        session = self._session
        chosen = {session.listing.kind} if session.listing.kind else set()
        return folded(session.listed, session.item, chosen)

    def _refold(self) -> None:
        if self._folded() != self.rows:
            self._reset()

    def _reset(self) -> None:
        self.beginResetModel()
        self.rows, self._cells = self._folded(), {}
        self.endResetModel()
