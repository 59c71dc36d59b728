"""Defines a page of tiles, under two lines that say what it shows and what the keys do."""

from typing import Generic, TypeVar

from PySide6.QtWidgets import QVBoxLayout, QWidget

from afviewer.ui.session.pager import Pager
from afviewer.ui.widgets.page_heading import PageHeading

Grid = TypeVar("Grid", bound=QWidget)


class TilePage(QWidget, Generic[Grid]):
    """Shows a pager's heading and its grid, and any widget that goes `above` them."""

    def __init__(self, pager: Pager, grid: Grid, above: QWidget | None = None) -> None:
        super().__init__()
        self._pager, self.heading, self.grid = pager, PageHeading(), grid
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        layout.setSpacing(2)
        if above:
            layout.addWidget(above, stretch=2)
        layout.addWidget(self.heading)
        layout.addWidget(grid, stretch=3)
        self.setFocusProxy(grid)
        pager.changed.connect(self._refresh)

    def _refresh(self) -> None:
        title, notes, keys = self._pager.heading()
        self.heading.show_texts(title, [*notes, self._pager.page_text], keys)
