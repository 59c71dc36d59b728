"""The worklist as a Qt table."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from afviewer.detection.analysis import Kind
from afviewer.labels import Label
from afviewer.review import worklist
from afviewer.review.worklist import FLAG, SYMPTOM, TITLES, URGENT, Item
from afviewer.ui.painting import LEFT, RIGHT, small_font
from afviewer.ui.session import Session
from afviewer.ui.text import plain_tip
from afviewer.wording import duration

Index = QModelIndex | QPersistentModelIndex
EVERYTHING, OPEN = "everything", "open"

_HEADS = ("By priority", "Time", "Length")
_ORDERS: tuple[Callable[[Item], float], ...] = (
    lambda item: 0,  # as the review gives them
    lambda item: item.start_s,
    lambda item: item.end_s - item.start_s,
)
_LABELS = {
    worklist.REGULAR: Label.AF_REGULAR,
    worklist.EPISODE: Label.AF,
    worklist.SHORT_RUN: Label.AF,
}
_SHORT_TITLES: dict[str, str] = {
    Kind.AV_BLOCK: "AV block?",
    Kind.ASYSTOLE: "Asystole?",
    Kind.VENTRICULAR: "VT or VF?",
}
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
        self._shown, self._column, self._descending = EVERYTHING, 0, False
        session.changed.connect(self._arrange)
        session.looks_changed.connect(lambda: self._show(self.items))
        self._arrange()

    def show(self, shown: str) -> None:
        """EVERYTHING, OPEN, or one kind."""
        self._shown = shown
        self._arrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self._arrange()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_HEADS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return _HEADS[section] if across and role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES:
            return None
        if (row := index.row()) not in self._cells:
            self._cells[row] = self._cells_of(self.items[row])
        return self._cells[row][index.column()].get(role)

    def _cells_of(self, item: Item) -> list[dict[int, object]]:
        theme, tip = self._session.theme, plain_tip(f"{TITLES[item.kind]}\n{item.note}".strip())
        plain = theme.faint if item.done else theme.text
        colour = theme.labels[_LABELS[item.kind]] if item.kind in _LABELS else plain
        colour = theme.alarm if item.kind in URGENT else colour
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
        mark = (
            "✓ "
            if item.done
            else "▲ "
            if item.kind in URGENT
            else {FLAG: "⚑ ", SYMPTOM: "◆ "}.get(item.kind, "")
        )
        name = " ".join(item.note.split()) or _SHORT_TITLES.get(item.kind, TITLES[item.kind])
        length = "" if item.kind == SYMPTOM else duration(item.end_s - item.start_s, brief=True)
        return mark + name, self._session.clock.text(item.time_s), length

    def _arrange(self) -> None:
        items = [
            item
            for item in sorted(self._session.items, key=_ORDERS[self._column])
            if self._shown in (EVERYTHING, item.kind) or (self._shown == OPEN and not item.done)
        ][:: -1 if self._descending else 1]
        if items != self.items:
            self._show(items)

    def _show(self, items: list[Item]) -> None:
        self.beginResetModel()
        self.items, self._cells = items, {}
        self.endResetModel()
