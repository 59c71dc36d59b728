"""Prints the report at its true size."""

import sys
from collections.abc import Sequence
from functools import partial

import pypdfium2
from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from afviewer.errors import AfviewerError
from afviewer.language import _
from afviewer.ui.widgets.dialogs import open_dialog, show_message
from afviewer.ui.widgets.preview import rendered

_DOTS_PER_INCH, _POINTS_PER_INCH = 300, 72
_PAGE_SIZES = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}


def ask_for_printer(parent: QWidget, paper: str, pdfs: Sequence[bytes]) -> None:
    """Let the user choose a printer, and print some PDFs on it."""
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    # Only Linux's dialog opens without a printer, since it can print to a file.
    if sys.platform != "linux" and printer.outputFormat() != QPrinter.OutputFormat.NativeFormat:
        show_message(parent, _("No printer is installed. Ctrl+Shift+S saves the report as PDF."))
        return
    printer.setPageSize(QPageSize(_PAGE_SIZES[paper]))
    printer.setDocName(_("Holter report"))
    dialog = QPrintDialog(printer, parent)
    dialog.finished.connect(partial(_print_if_accepted, parent, printer, pdfs))
    open_dialog(dialog)


def _print_if_accepted(
    parent: QWidget, printer: QPrinter, pdfs: Sequence[bytes], accepted: int
) -> None:
    try:
        if accepted:
            print_pdfs(printer, pdfs)
    except AfviewerError as error:
        show_message(parent, str(error))


def print_pdfs(printer: QPrinter, pdfs: Sequence[bytes]) -> None:
    """Print the chosen pages of each PDF, unscaled so that a strip keeps its 25 mm/s.

    On both sides of the paper, no sheet has pages of two reports.
    """
    printer.setFullPage(True)
    printer.setPageMargins(QMarginsF())
    painter, ranges, printed = QPainter(), printer.pageRanges(), 0
    if not painter.begin(printer):
        where = printer.outputFileName() or printer.printerName()
        raise AfviewerError(
            _("{where}: the report cannot be printed there. Export it as PDF instead.").format(
                where=where
            )
        )
    try:
        for pdf in pdfs:
            if printed % 2 and printer.duplex() != QPrinter.DuplexMode.DuplexNone:
                printed += printer.newPage()
            with pypdfium2.PdfDocument(pdf) as document:
                for number, page in enumerate(document, start=1):
                    if ranges.isEmpty() or ranges.contains(number):
                        if printed:
                            printer.newPage()
                        size = QSizeF(*page.get_size()) * printer.resolution() / _POINTS_PER_INCH
                        image = rendered(page, _DOTS_PER_INCH / _POINTS_PER_INCH)
                        painter.drawImage(QRectF(QPointF(), size), image)
                        printed += 1
    finally:
        painter.end()
