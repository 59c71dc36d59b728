"""The report: a PDF to sign and file."""

from pathlib import Path
from typing import Any

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    KeepInFrame,
    KeepTogether,
    LongTable,
    PageBreak,
    PageTemplate,
    Spacer,
    Table,
)

from afviewer.assist.traces import Traces, leads_to_show
from afviewer.errors import RecordingError
from afviewer.export.options import Subject
from afviewer.export.report import contents, drawings
from afviewer.export.report.drawings import GAIN_MM_MV, SPEED_MM_S, STRIP_S, WIDTH
from afviewer.export.report.style import (
    ALARM,
    BOLD,
    FAINT,
    FONT,
    INK,
    RULE,
    heading,
    load_fonts,
    text,
)
from afviewer.review.figures import beat_rows, finding_rows, open_rows, reviewers, rhythm_rows
from afviewer.wording import duration

_PAGES = {"A4": A4, "Letter": LETTER}
_MARGIN = 17 * mm
_SYMPTOMS_ON_PAGE_ONE = 5
_LEADS_SHOWN = 2


def write_report(subject: Subject, path: Path) -> None:
    load_fonts()
    state, (width, height) = subject.state, _PAGES[subject.options.paper]
    frame = Frame((width - WIDTH) / 2, _MARGIN, WIDTH, height - 2 * _MARGIN, 0, 0, 0, 0)

    def margins(canvas: Canvas, document: BaseDocTemplate) -> None:
        left, right, top = frame.x1, frame.x1 + WIDTH, height - _MARGIN + 4 * mm
        name = text(f"{state.analysis.source.path.name[:60]}  ·  page {canvas.getPageNumber()}", 7)
        name.wrapOn(canvas, WIDTH, _MARGIN)
        name.drawOn(canvas, left, _MARGIN - 7 * mm)
        canvas.setFont(FONT, 7)
        canvas.setFillColor(FAINT)
        canvas.drawRightString(
            right, _MARGIN - 6.3 * mm, "afviewer is a review aid, not a certified medical device"
        )
        canvas.setFont(BOLD, 11)
        canvas.setFillColor(ALARM)
        canvas.drawRightString(right, top, "" if state.signature else "DRAFT")
        canvas.drawString(left, top, "SYNTHETIC SIGNAL" if state.analysis.source.synthetic else "")

    document = BaseDocTemplate(
        str(path),
        pagesize=(width, height),
        pageTemplates=[PageTemplate(frames=[frame], onPage=margins)],
        title="Holter report",
        author="",
        creator="afviewer",
        invariant=subject.options.anonymous,  # no date of creation
    )
    first = KeepInFrame(WIDTH, frame.height, _page_one(subject), mode="shrink")
    document.build([first, PageBreak(), *_tables(subject), *_strips(subject)])


def _page_one(subject: Subject) -> list[Flowable]:
    state, source = subject.state, subject.state.analysis.source
    start = (
        f"{source.start:%Y-%m-%d %H:%M:%S}"
        if source.start
        else source.start_time and source.clock.text(0, day=False)
    )
    about = [
        (
            "Recording",
            f"{source.path.name}; {duration(source.duration_s)}; leads {', '.join(source.leads)}",
        ),
        ("Start", start or "not recorded, so times count from the beginning"),
        *[("Warnings", " ".join(source.warnings[:6]))] * bool(source.warnings),
        *[("Basis", "REVIEWED TIME ONLY: AF in the rest is left out")] * state.reviewed_only,
    ]
    symptoms = contents.symptom_rows(state)
    if len(symptoms) > _SYMPTOMS_ON_PAGE_ONE:
        symptoms = [
            *symptoms[:_SYMPTOMS_ON_PAGE_ONE],
            (f"{len(symptoms)} in all", "listed on the next pages"),
        ]
    signed, provenance = state.signature, state.analysis.provenance
    when = f", {signed.time:%Y-%m-%d %H:%M %z}" if signed and not subject.options.anonymous else ""
    unsigned = (
        "not signed: edited since the last sign-off" if state.last_signature else "not signed"
    )
    hashes = " ".join(digest[:8] for digest in provenance.get("models", {}).values())
    closing = [
        ("Signed by", signed.reviewer + when if signed else unsigned),
        ("Reviewed", reviewers(state)),
        *open_rows(state),
        ("Detector", f"afviewer {provenance.get('afviewer', '')}, models {hashes}"),
    ]
    conclusion = state.conclusion
    if conclusion and not signed:
        conclusion = f"{conclusion} (Not signed as it now stands.)"
    return [
        text("Holter report", 16, bold=True),
        Spacer(0, 3 * mm),
        _pairs([*about, *rhythm_rows(state), *beat_rows(state)], stress="AF burden"),
        heading("Findings"),
        _pairs(finding_rows(state), alarm=bool(state.findings)),
        heading("Rhythm at symptoms"),
        _pairs(symptoms) if symptoms else text("None noted."),
        heading("Trend"),
        drawings.trend(state),
        heading("Conclusion"),
        *(text(line, 10, before=3) for line in conclusion.splitlines() or ["None given."]),
        Spacer(0, 4 * mm),
        _pairs(closing),
    ]


def _tables(subject: Subject) -> list[Flowable]:
    state = subject.state
    room = CondPageBreak(25 * mm)  # for a heading and a few rows
    title, periods = contents.period_rows(state)
    tables: list[Flowable] = [
        heading(f"{title}, with heart rates a minute"),
        _grid(periods, [1.1, 1.3, 1.3, 1, 1, 1, 1, 1, 1]),
    ]
    if state.clinical_episodes:
        tables += [
            room,
            heading("AF episodes"),
            _grid(contents.episode_rows(state), [0.4, 1.2, 1.2, 1.2, 2.2, 1, 1.1]),
        ]
    if len(state.symptoms) > _SYMPTOMS_ON_PAGE_ONE:
        tables += [room, heading("Rhythm at symptoms"), _pairs(contents.symptom_rows(state))]
    return tables


def _strips(subject: Subject) -> list[Flowable]:
    state, traces = subject.state, Traces(subject.open_recording())
    leads, clock = leads_to_show(traces.recording, _LEADS_SHOWN), state.analysis.source.clock
    note = f"{SPEED_MM_S} mm/s and {GAIN_MM_MV} mm/mV, printed at 100%; baseline removed; RR in ms."
    opening: list[Flowable] = [heading("Strips"), text(note, 7.5)]
    strips: list[Flowable] = []
    for caption, time_s, marked in contents.moments(state):
        start_s = max(min(time_s - STRIP_S / 2, state.duration_s - STRIP_S), 0)
        words = text(f"{clock.text(time_s)}  {caption}", bold=True, before=8)
        drawing = drawings.strip(state, traces, leads, start_s, time_s if marked else None)
        strips.append(KeepTogether([*opening, words, drawing]))
        opening = []
    if traces.trouble:
        raise RecordingError(traces.trouble)
    return strips


def _pairs(rows: list[tuple[str, str]], stress: str = "", alarm: bool = False) -> Table:
    cells = [
        [text(name[:200], bold=True, alarm=alarm), text(value, bold=name == stress)]
        for name, value in rows
    ]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
    ]
    style += [(f"{side}PADDING", (0, 0), (-1, -1), 2.2) for side in ("TOP", "BOTTOM")]
    return Table(cells, [54 * mm, WIDTH - 54 * mm], style=style)


def _grid(rows: contents.Rows, widths: list[float]) -> Table:
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, 7.5),
        ("FONT", (0, 0), (-1, 0), BOLD, 7.5),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, INK),
    ]
    return LongTable(
        rows, [WIDTH * w / sum(widths) for w in widths], 12.5, style=style, repeatRows=1
    )
