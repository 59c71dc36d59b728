"""The worklist as a Qt table."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from afviewer.review.kinds import Kind
from afviewer.review.worklist import Item
from afviewer.ui.session.listing import Order
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.painting import LEFT, RIGHT, small_font
from afviewer.ui.widgets.plain_text import plain_tip
from afviewer.wording import duration

Index = QModelIndex | QPersistentModelIndex

_COLUMNS = (("By priority", Order.PRIORITY), ("Time", Order.TIME), ("Length", Order.LENGTH))
_ROLES = tuple(
    getattr(Qt.ItemDataRole, f"{name}Role").value
    for name in ("Display", "ToolTip", "Foreground", "Font", "TextAlignment")
)
_ROOT = QModelIndex()


class WorklistModel(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.items: list[Item] = []
        self._cells: dict[int, list[dict[int, object]]] = {}  # of the rows that have been shown
        self._session = session
        session.listed_changed.connect(self._reset)
        session.looks_changed.connect(self._reset)
        self._reset()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        descending = order == Qt.SortOrder.DescendingOrder
        self._session.list_by(order=_COLUMNS[column][1], descending=descending)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return _COLUMNS[section][0] if across and role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES:
            return None
        if (row := index.row()) not in self._cells:
            self._cells[row] = self._cells_of(self.items[row])
        return self._cells[row][index.column()].get(role)

    def _cells_of(self, item: Item) -> list[dict[int, object]]:
        theme, traits = self._session.theme, item.kind.traits
        tip = plain_tip(f"{traits.title}\n{item.note}".strip())
        plain = theme.faint if item.done else theme.text
        colour = theme.labels[traits.label] if traits.label else plain
        colour = theme.alarm if traits.urgent else colour
        looks = (
            (
                plain if item.done else colour,
                small_font(bold=not item.done, struck=item.dismissed),
                LEFT,
            ),
            (plain, small_font(struck=item.dismissed), LEFT),
            (plain, small_font(struck=item.dismissed), RIGHT),
        )
        return [
            dict(zip(_ROLES, (text, tip, *look), strict=True))
            for text, look in zip(self._texts(item), looks, strict=True)
        ]

    def _texts(self, item: Item) -> tuple[str, str, str]:
        traits = item.kind.traits
        mark = "✓" if item.done else "▲" if traits.urgent else traits.mark
        name = " ".join(item.note.split()) or traits.short_title or traits.title
        length = (
            "" if item.kind == Kind.SYMPTOM else duration(item.end_s - item.start_s, brief=True)
        )
        return f"{mark} {name}".strip(), self._session.clock.text(item.time_s), length

    def _reset(self) -> None:
        self.beginResetModel()
        self.items, self._cells = self._session.listed, {}
        self.endResetModel()
