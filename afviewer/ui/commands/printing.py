"""Prints the report at its true size."""

import sys
from functools import partial

import pypdfium2
from PySide6.QtCore import QMarginsF, QRectF
from PySide6.QtGui import QImage, QPageSize, QPainter
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from afviewer.errors import AfviewerError
from afviewer.ui.widgets.dialogs import open_dialog, show_message

_DOTS_PER_INCH, _POINTS_PER_INCH = 300, 72
_PAGE_SIZES = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}


def ask_for_printer(parent: QWidget, paper: str, pdf: bytes) -> None:
    """Let the user choose a printer, and print a PDF on it."""
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    # Only Linux's dialog opens without a printer, since it can print to a file.
    if sys.platform != "linux" and printer.outputFormat() != QPrinter.OutputFormat.NativeFormat:
        show_message(parent, "No printer is installed. Ctrl+Shift+S saves the report as PDF.")
        return
    printer.setPageSize(QPageSize(_PAGE_SIZES[paper]))
    printer.setDocName("Holter report")
    dialog = QPrintDialog(printer, parent)
    dialog.finished.connect(partial(_print_if_accepted, parent, printer, pdf))
    open_dialog(dialog)


def _print_if_accepted(parent: QWidget, printer: QPrinter, pdf: bytes, accepted: int) -> None:
    try:
        if accepted:
            print_pdf(printer, pdf)
    except AfviewerError as error:
        show_message(parent, str(error))


def print_pdf(printer: QPrinter, pdf: bytes) -> None:
    """Print the chosen pages of a PDF, unscaled so that a strip keeps its 25 mm/s."""
    printer.setFullPage(True)
    printer.setPageMargins(QMarginsF())
    per_point, ranges = printer.resolution() / _POINTS_PER_INCH, printer.pageRanges()
    painter, document = QPainter(), pypdfium2.PdfDocument(pdf)
    numbers = [n for n in range(len(document)) if ranges.isEmpty() or ranges.contains(n + 1)]
    if not painter.begin(printer):
        where = printer.outputFileName() or printer.printerName()
        raise AfviewerError(
            f"{where}: the report cannot be printed there. Export it as PDF instead."
        )
    try:
        for number in numbers:
            if number != numbers[0]:
                printer.newPage()
            drawn = document[number].render(_DOTS_PER_INCH / _POINTS_PER_INCH, rev_byteorder=True)
            shape = drawn.width, drawn.height, drawn.stride
            image = QImage(bytes(drawn.buffer), *shape, QImage.Format.Format_RGB888)
            width, height = (side * per_point for side in document[number].get_size())
            painter.drawImage(QRectF(0, 0, width, height), image)
    finally:
        painter.end()
        document.close()
