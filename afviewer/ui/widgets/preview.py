"""Shows a PDF's pages on the screen."""

import pypdfium2
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QScrollArea, QVBoxLayout, QWidget

from afviewer.language import _
from afviewer.ui.widgets.dialogs import open_dialog
from afviewer.ui.widgets.plain_text import plain_label

_PIXELS_PER_POINT = 1.5
_WIDEST_PAGE, _BESIDE = 900, 580  # pixels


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
            self._image = rendered(self._page, _PIXELS_PER_POINT * self.devicePixelRatioF())
        with QPainter(self) as painter:
            painter.drawImage(self.rect(), self._image)


def rendered(page: pypdfium2.PdfPage, pixels_per_point: float) -> QImage:
    """Draw a page of a PDF as a picture."""
    drawn = page.render(pixels_per_point, rev_byteorder=True)
    shape = drawn.width, drawn.height, drawn.stride
    return QImage(bytes(drawn.buffer), *shape, QImage.Format.Format_RGB888).copy()


class PageOneView(QScrollArea):
    """Shows the first page of a PDF that changes, and keeps its place when it does."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.words = ""  # of the page that is shown
        self._label = plain_label(_("Making page one…"), wrap=True)
        self._label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWidget(self._label)
        self.setAccessibleName(_("Page one of the report"))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setFixedWidth(
            min(_WIDEST_PAGE, max(self.screen().availableSize().width() - _BESIDE, 400))
        )

    def show_pdf(self, pdf: bytes) -> None:
        """Show a PDF's first page, as wide as there is room for."""
        with pypdfium2.PdfDocument(pdf) as document:
            page, ratio = document[0], self.devicePixelRatioF()
            image = rendered(page, (self.viewport().width() - 2) * ratio / page.get_width())
            self.words = " ".join(page.get_textpage().get_text_range().split())
        image.setDevicePixelRatio(ratio)
        self._label.setPixmap(QPixmap.fromImage(image))

    def show_text(self, text: str) -> None:
        """Show some text in place of the page."""
        self.words = text
        self._label.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self._label.setText(text)
