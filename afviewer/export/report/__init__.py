"""The report is a PDF to sign and file."""

from dataclasses import replace
from io import BytesIO
from pathlib import Path

from reportlab import rl_config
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

from afviewer.assist.traces import Traces
from afviewer.errors import RecordingError
from afviewer.export.fonts import BOLD, FONT
from afviewer.export.options import ExportContext
from afviewer.export.report.as_signed import signed_figure_pages
from afviewer.export.report.later_pages import later_pages
from afviewer.export.report.page_one import PageOne
from afviewer.export.report.style import WIDTH
from afviewer.export.report.typesetting import ALARM, FAINT, load_font, text, write
from afviewer.language import N_, _, language, speaking
from afviewer.locating.opening import RecordingMisread
from afviewer.presentation.signed_figures import FigureMatch
from afviewer.wording import clipped

_PAGES = {"A4": A4, "Letter": LETTER}
_MARGIN = 16 * mm
# A full page gives up the strips of its least grave rows, and is shrunk a little, by turns.
_LAYOUTS = (
    (1, 20),
    (1.06, 20),
    (1.12, 20),
    (1.12, 8),
    (1.12, 6),
    (1.12, 5),
    (1.12, 4),
    (1.18, 4),
    (1.25, 3),
)
_DISCLAIMER = N_("afviewer is a review aid, not a certified medical device")


class _NumberedCanvas(Canvas):
    """Each page refers to a form for its number, which is drawn once the count is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"page{page}", -round(WIDTH), -10, 0, 10)
            write(
                self,
                0,
                0,
                _("page {number} of {count}").format(number=page, count=count),
                FONT,
                8,
                right=True,
            )
            self.endForm()
        super().save()


class _Unnumbered(Canvas):
    """Page one alone has no number, since the count of all the pages is not known."""

    def doForm(self, name: str) -> None:
        pass


def write_report(context: ExportContext, path: Path) -> None:
    """Write the report as a PDF file."""
    path.write_bytes(report_bytes(context))


def report_bytes(context: ExportContext, only_page_one: bool = False) -> bytes:
    """Lay the report out, and return the bytes of its PDF."""
    with speaking(context.options.language):
        return _laid_out(context, only_page_one)


def _laid_out(context: ExportContext, only_page_one: bool) -> bytes:
    rl_config.useA85 = 0  # which is slow, and only makes the file larger
    for font in (FONT, BOLD):
        load_font(font)
    file, (width, height) = BytesIO(), _PAGES[context.options.paper]
    frame = Frame((width - WIDTH) / 2, _MARGIN, WIDTH, height - 2 * _MARGIN, 0, 0, 0, 0)
    template = PageTemplate(
        frames=[frame], onPage=lambda canvas, __: _draw_margins(canvas, context, frame)
    )
    document = BaseDocTemplate(
        file,
        pagesize=(width, height),
        pageTemplates=[template],
        title=_("Holter report"),
        author="",
        creator="afviewer",
        lang=language(),
        initialFontName=FONT,
        invariant=context.options.anonymous,  # no date of creation
    )
    if context.figure_check.match is FigureMatch.CHANGED:
        flowables = signed_figure_pages(context)
    else:
        flowables = _pages(context, frame.height, only_page_one)
    document.build(flowables, canvasmaker=_Unnumbered if only_page_one else _NumberedCanvas)
    return file.getvalue()


def _pages(context: ExportContext, height: float, only_page_one: bool) -> list[Flowable]:
    """Return all the pages. It raises RecordingError if the signal of a strip cannot be read."""
    try:
        traces = Traces(context.open_recording())
    except RecordingMisread:
        traces = None
    first = PageOne(context, traces)
    pages = [_fitted(first, height)]
    if not only_page_one:
        pages += [PageBreak(), *first.left_over, *later_pages(context, traces)]
    if traces and traces.trouble:
        raise RecordingError(traces.trouble)
    return pages


def _fitted(page: PageOne, height: float) -> Flowable:
    """Fit the first page on one sheet. It is laid out wider if it has to be shrunk."""
    for scale, most_strips in _LAYOUTS:
        flowables = page.flowables(WIDTH * scale, most_strips)
        tall = sum(
            flowable.wrap(WIDTH * scale, height)[1]
            + flowable.getSpaceBefore()
            + flowable.getSpaceAfter()
            for flowable in flowables
        )
        if tall <= height * scale:
            break
    return KeepInFrame(WIDTH, height, flowables, mode="shrink", fakeWidth=False)


def _draw_margins(canvas: Canvas, context: ExportContext, frame: Frame) -> None:
    """Draw what every page has: the patient, the page number, the disclaimer and any warning."""
    state, source = context.state, context.state.analysis.source
    left, right, top = frame.x1, frame.x1 + WIDTH, _MARGIN + frame.height + 3 * mm
    patient = replace(state.patient, name=clipped(state.patient.name, 48))
    who = text(clipped(patient.identification or source.path.name, 110), bold=True)
    __, tall = who.wrapOn(canvas, WIDTH - 30 * mm, _MARGIN)
    who.drawOn(canvas, left, _MARGIN - 2.5 * mm - tall)
    canvas.saveState()
    canvas.translate(right, _MARGIN - 5.3 * mm)
    canvas.doForm(f"page{canvas.getPageNumber()}")
    canvas.restoreState()
    canvas.setFillColor(FAINT)
    write(canvas, left, _MARGIN - 3 * mm - tall - 7, _(_DISCLAIMER), FONT, 6.5)
    canvas.setFillColor(ALARM)
    write(canvas, right, top, "" if state.signature else _("DRAFT"), BOLD, 11, right=True)
    write(canvas, left, top, _("SYNTHETIC SIGNAL") if source.synthetic else "", BOLD, 11)
    write(canvas, left, top + 4.5 * mm, context.figure_check.note, BOLD, 7)
