"""The report is a PDF to sign and file."""

from dataclasses import replace
from io import BytesIO
from pathlib import Path

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    KeepInFrame,
    PageBreak,
    PageTemplate,
)

from afviewer.export.options import ExportContext
from afviewer.export.report.as_signed import signed_figure_pages
from afviewer.export.report.later_pages import later_pages
from afviewer.export.report.page_one import PageOne
from afviewer.export.report.style import WIDTH
from afviewer.export.report.typesetting import ALARM, BOLD, FAINT, FONT, load_font, text
from afviewer.presentation.signed_figures import FigureMatch
from afviewer.wording import clipped

_PAGES = {"A4": A4, "Letter": LETTER}
_MARGIN = 16 * mm
_SCALES = (1, 1.06, 1.12, 1.18, 1.25)
_DISCLAIMER = "afviewer is a review aid, not a certified medical device"


class _NumberedCanvas(Canvas):
    """Each page refers to a form for its number, which is drawn once the count is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"page{number}", -round(WIDTH), -10, 0, 10)
            self.setFont(FONT, 8)
            self.drawRightString(0, 0, f"page {number} of {count}")
            self.endForm()
        super().save()


def write_report(context: ExportContext, path: Path) -> None:
    """Write the report as a PDF file."""
    path.write_bytes(report_bytes(context))


def report_bytes(context: ExportContext) -> bytes:
    """Lay the report out, and return the bytes of its PDF."""
    for font in (FONT, BOLD):
        load_font(font)
    file, (width, height) = BytesIO(), _PAGES[context.options.paper]
    frame = Frame((width - WIDTH) / 2, _MARGIN, WIDTH, height - 2 * _MARGIN, 0, 0, 0, 0)
    template = PageTemplate(
        frames=[frame], onPage=lambda canvas, _: _draw_margins(canvas, context, frame)
    )
    document = BaseDocTemplate(
        file,
        pagesize=(width, height),
        pageTemplates=[template],
        title="Holter report",
        author="",
        creator="afviewer",
        initialFontName=FONT,
        invariant=context.options.anonymous,  # no date of creation
    )
    if context.figure_check.match is FigureMatch.CHANGED:
        flowables = signed_figure_pages(context)
    else:
        page, left_over = _page_one(context, frame.height)
        flowables = [page, PageBreak(), *later_pages(context, left_over)]
    document.build(flowables, canvasmaker=_NumberedCanvas)
    return file.getvalue()


def _page_one(context: ExportContext, height: float) -> tuple[Flowable, list[Flowable]]:
    """Return the first page, and whatever did not fit on it.

    A full page is laid out wider, so that it still fills the page once it is shrunk to fit.
    """
    content = PageOne(context)
    for scale in _SCALES:
        flowables = content.flowables(WIDTH * scale)
        tall = sum(
            flowable.wrap(WIDTH * scale, height)[1]
            + flowable.getSpaceBefore()
            + flowable.getSpaceAfter()
            for flowable in flowables
        )
        if tall <= height * scale:
            break
    return KeepInFrame(WIDTH, height, flowables, mode="shrink", fakeWidth=False), content.left_over


def _draw_margins(canvas: Canvas, context: ExportContext, frame: Frame) -> None:
    """Draw what every page has: the patient, the page number, the disclaimer and any warning."""
    state, source = context.state, context.state.analysis.source
    left, right, top = frame.x1, frame.x1 + WIDTH, _MARGIN + frame.height + 3 * mm
    patient = replace(state.patient, name=clipped(state.patient.name, 48))
    who = text(clipped(patient.identification or source.path.name, 110), bold=True)
    _, tall = who.wrapOn(canvas, WIDTH - 30 * mm, _MARGIN)
    who.drawOn(canvas, left, _MARGIN - 2.5 * mm - tall)
    canvas.saveState()
    canvas.translate(right, _MARGIN - 5.3 * mm)
    canvas.doForm(f"page{canvas.getPageNumber()}")
    canvas.restoreState()
    canvas.setFont(FONT, 6.5)
    canvas.setFillColor(FAINT)
    canvas.drawString(left, _MARGIN - 3 * mm - tall - 7, _DISCLAIMER)
    canvas.setFont(BOLD, 11)
    canvas.setFillColor(ALARM)
    canvas.drawRightString(right, top, "" if state.signature else "DRAFT")
    canvas.drawString(left, top, "SYNTHETIC SIGNAL" if source.synthetic else "")
    canvas.setFont(BOLD, 7)
    canvas.drawString(left, top + 4.5 * mm, context.figure_check.note)
