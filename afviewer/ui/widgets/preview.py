"""Shows a PDF's pages on the screen."""

import pypdfium2
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QScrollArea, QVBoxLayout, QWidget

from afviewer.ui.widgets.dialogs import open_dialog

_PIXELS_PER_POINT = 1.5


class Preview(QDialog):
    """Shows the pages of a PDF in a scrolling dialog."""

    def __init__(self, parent: QWidget, title: str, pdf: bytes) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.document = pypdfium2.PdfDocument(pdf)
        self.finished.connect(self.document.close)
        pages, scroller = QWidget(), QScrollArea(alignment=Qt.AlignmentFlag.AlignHCenter)
        column = QVBoxLayout(pages)
        for page in self.document:
            column.addWidget(_Page(page))
        scroller.setWidget(pages)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(scroller)
        layout.addWidget(buttons)
        self.resize(QSize(pages.width() + 60, 1400).boundedTo(self.screen().availableSize() * 0.92))
        scroller.setFocus()
        open_dialog(self)


class _Page(QWidget):
    """Shows one page, which is rendered when it first comes into view."""

    def __init__(self, page: pypdfium2.PdfPage) -> None:
        super().__init__()
        self._page, self._image = page, QImage()
        self.setFixedSize(*(round(side * _PIXELS_PER_POINT) for side in page.get_size()))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._image.isNull():
            scale = _PIXELS_PER_POINT * self.devicePixelRatioF()
            drawn = self._page.render(scale, rev_byteorder=True)
            shape = drawn.width, drawn.height, drawn.stride
            self._image = QImage(bytes(drawn.buffer), *shape, QImage.Format.Format_RGB888).copy()
        with QPainter(self) as painter:
            painter.drawImage(self.rect(), self._image)
