"""Lays out a pager's tiles, and moves its cursor by the mouse."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.ui.session.pager import Pager
from afviewer.ui.session.session import Session

LINE = 17  # pixels, for a tile's caption
_FEWEST_ROWS = 3


class TileGrid(QWidget):
    """A grid shows the tiles on the cursor's page. A subclass draws what is in them."""

    def __init__(self, session: Session, pager: Pager) -> None:
        super().__init__()
        self._session, self._pager = session, pager
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        pager.changed.connect(self.update)

    def frame(self, place: int) -> QRectF:
        """Return the rectangle of the tile at a position. A few get more height."""
        pager = self._pager
        rows = max(min(-(-pager.count // pager.columns), pager.rows), _FEWEST_ROWS)
        row, column = divmod(place % pager.page_size, pager.columns)
        width, height = self.width() / pager.columns, self.height() / rows
        return QRectF(column * width, row * height, width, height).adjusted(2, 1, -2, -3)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self._place_at(event.position())) is not None:
            self._pager.step(place - self._pager.cursor)
            self._on_clicked(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._place_at(event.position()) is not None:
            self._on_double_clicked()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._pager.step(pages=-round(event.angleDelta().y() / 120))

    def _on_clicked(self, event: QMouseEvent) -> None:
        """Act on a click, once the cursor is on its tile."""

    def _on_double_clicked(self) -> None:
        self._pager.open_on_strip()

    def _draw_frame(self, painter: QPainter, place: int) -> None:
        theme = self._session.theme
        painter.setPen(QPen(theme.accent, 2) if place == self._pager.cursor else QPen(theme.line))
        painter.drawRect(self.frame(place))

    def _place_at(self, point: QPointF) -> int | None:
        return next((each for each in self._pager.places if self.frame(each).contains(point)), None)
