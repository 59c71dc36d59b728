"""The first page sums the review up. What is too long for it follows on the next."""

from collections.abc import Sequence
from dataclasses import astuple, replace

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from afviewer.export.options import ExportContext
from afviewer.export.report.style import pairs, side_by_side
from afviewer.export.report.trend import trend
from afviewer.export.report.typesetting import STAND_IN_NOTE, heading, needs_stand_ins, text
from afviewer.presentation.figures.beats import beat_rows, rate_rows
from afviewer.presentation.figures.findings import finding_rows
from afviewer.presentation.figures.intervals import SPREAD_NOTE, interval_rows
from afviewer.presentation.figures.readers import reader_rows
from afviewer.presentation.figures.rhythm import rhythm_rows
from afviewer.presentation.rows import Row
from afviewer.presentation.tables import symptom_rows
from afviewer.records.patient import FIELD_TITLES
from afviewer.review.log.edits import Edit
from afviewer.review.log.signing import Signature
from afviewer.wording import clipped, duration

_LEFT, _GUTTER = 80 * mm, 5 * mm
_SYMPTOMS, _LONGEST_NAME, _LONGEST_VALUE = 4, 56, 170
_CONCLUSION_LINES, _LINE_LENGTH = 11, 105
_ALWAYS_SHOWN = ("name", "id", "birth_date", "sex")


class PageOne:
    """This class lays out the report's first page, and keeps what does not fit on it."""

    def __init__(self, context: ExportContext) -> None:
        self._state, self._options = context.state, context.options
        self._draft = context.options.draft_conclusion
        self.left_over: list[Flowable] = []  # filled by `flowables`
        self._rows = {
            part: part(context.state)
            for part in (
                rate_rows,
                rhythm_rows,
                beat_rows,
                interval_rows,
                finding_rows,
                reader_rows,
            )
        }

    def flowables(self, width: float) -> list[Flowable]:
        """Lay the page out for a width in points, and fill `left_over` anew."""
        state, rows, self.left_over = self._state, self._rows, []
        columns = [_LEFT + _GUTTER, width - _LEFT - _GUTTER]
        conclusion = self._conclusion()  # first, so that its rest is the first to follow
        clinic = [text(clipped(line, 120), 9) for line in self._options.heading.splitlines()[:4]]
        return [
            side_by_side([[text("Holter report", 16, bold=True), clinic]], columns),
            Spacer(0, 2 * mm),
            _two_tables(self._fitted("Patient", self._patient()), self._about(), columns),
            Spacer(0, 3 * mm),
            side_by_side(
                [[heading("Heart rate"), heading("Atrial fibrillation and flutter")]], columns
            ),
            _two_tables(rows[rate_rows], rows[rhythm_rows], columns, right_names=29 * mm),
            heading("Ectopy and pacing"),
            pairs(rows[beat_rows], width),
            heading(
                f"Intervals and ST ({SPREAD_NOTE})" if state.delineation else "Intervals and ST"
            ),
            pairs(rows[interval_rows], width),
            heading("Findings"),
            pairs(rows[finding_rows], width),
            *self._symptoms(width),
            heading("Trend"),
            trend(state, width),
            heading("Conclusion"),
            *conclusion,
            Spacer(0, 3 * mm),
            pairs(self._closing(), width, name_width=30 * mm),
        ]

    def _fitted(self, title: str, rows: Sequence[Row], most: int | None = None) -> list[Row]:
        """Shorten some rows to fit.

        If anything is cut, they are repeated in full in `left_over`.
        """
        short = [
            replace(
                row,
                title=clipped(row.title, _LONGEST_NAME),
                value=clipped(row.value, _LONGEST_VALUE),
            )
            for row in rows[:most]
        ]
        if short == list(rows):
            return short
        self.left_over += [heading(f"{title}, in full"), pairs(rows)]
        return [
            *short,
            Row(f"{len(rows)} in all" if most else "", "The next pages have it in full."),
        ]

    def _patient(self) -> list[Row]:
        if self._options.anonymous:
            return [Row("Patient", "anonymous")]
        values = {name: getattr(self._state.patient, name) for name in FIELD_TITLES}
        return [
            Row(FIELD_TITLES[name], value or "not given")
            for name, value in values.items()
            if name in _ALWAYS_SHOWN
        ]

    def _about(self) -> list[Row]:
        """Return the rows on the recording and the referral."""
        state, source = self._state, self._state.analysis.source
        start = source.start_time and source.clock.text(0, day=False)
        start = f"{source.start:%Y-%m-%d} {start}" if source.start else start
        length = f"{duration(source.duration_s)}; leads {', '.join(source.leads)}"
        rows = [
            Row("Recording", f"{source.path.name}; {length}"),
            Row("Start", start or "not recorded, so times count from 0"),
            *(
                Row(title, getattr(state.patient, name))
                for name, title in FIELD_TITLES.items()
                if name not in _ALWAYS_SHOWN
            ),
            Row("Warnings", " ".join(source.warnings)),
            Row("Basis", "REVIEWED TIME ONLY: AF in the rest is left out" * state.reviewed_only),
        ]
        return self._fitted("Recording", [row for row in rows if row.value])

    def _symptoms(self, width: float) -> list[Flowable]:
        rows = self._fitted("Rhythm at symptoms", symptom_rows(self._state), _SYMPTOMS)
        return [heading("Rhythm at symptoms"), pairs(rows, width) if rows else text("None noted.")]

    def _conclusion(self) -> list[Flowable]:
        conclusion = self._state.conclusion if self._draft is None else self._draft
        if conclusion and not self._state.signature:
            conclusion = f"{conclusion} (Not signed as it now stands.)"
        shown, rest = _split(conclusion.splitlines() or ["None given."])
        if not rest:
            return _prose(shown)
        self.left_over += [heading("Conclusion, continued"), *_prose(rest)]
        return [*_prose(shown), text("The conclusion goes on overleaf.", 9, bold=True, before=2)]

    def _closing(self) -> list[Row]:
        """Return the rows on who signed and reviewed, and on which detector was used."""
        state, provenance = self._state, self._state.analysis.provenance
        unsigned = (
            "not signed: edited since the last sign-off" if state.last_signature else "not signed"
        )
        if state.reviewed_only:
            unsigned = "not signed: a signature covers only the report of the whole recording"
        hashes = " ".join(digest[:8] for digest in provenance.get("models", {}).values())
        rows = [Row("Signed by", self._who(state.signature) if state.signature else unsigned)]
        if handed := state.pre_read:
            note = handed.changes[0].text
            rows += self._fitted(
                "Pre-read", [Row("Pre-read by", self._who(handed) + (note and f": {note}"))]
            )
        rows += [
            *self._rows[reader_rows],
            Row("Detector", f"afviewer {provenance.get('afviewer', '')}, models {hashes}"),
        ]
        return [*rows, Row("Note", STAND_IN_NOTE)] if needs_stand_ins(self._all_words()) else rows

    def _who(self, step: Signature | Edit) -> str:
        when = "" if self._options.anonymous else f", {step.time:%Y-%m-%d %H:%M %z}"
        return f"{step.reviewer}{when}"

    def _all_words(self) -> str:
        """Return all text from people and files, to check that its characters can be printed."""
        state, source = self._state, self._state.analysis.source
        words = [self._options.heading, self._draft or "", source.path.name, *source.leads]
        words += [*astuple(state.patient), *source.warnings, *(text for _, text in source.marks)]
        for edit in state.in_force:
            words += [edit.reviewer, *(change.text for change in edit.changes)]
        return " ".join(words)


def _two_tables(
    left: list[Row], right: list[Row], columns: list[float], right_names: float = 21 * mm
) -> Flowable:
    tables = [
        pairs(left, _LEFT, 24 * mm),
        pairs(right, columns[1], right_names),
    ]
    return side_by_side([tables], columns)


def _prose(lines: list[str]) -> list[Flowable]:
    return [text(line, 9, before=2) for line in lines]


def _split(lines: list[str]) -> tuple[list[str], list[str]]:
    """Split the conclusion's lines into those that the first page has room for, and the rest."""
    room = _CONCLUSION_LINES
    for number, line in enumerate(lines):
        if (length := room * _LINE_LENGTH) < max(len(line), 1):
            head = line[:length].rpartition(" ")[0] or line[:length]
            return [*lines[:number], head], [line[len(head) :], *lines[number + 1 :]]
        room -= max(-(-len(line) // _LINE_LENGTH), 1)
    return lines, []
