"""The first page tells a referrer what was found. What is too long for it follows on the next."""

import re
from dataclasses import astuple, replace
from unicodedata import east_asian_width

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from afviewer.assist.traces import Traces
from afviewer.export.options import ExportContext
from afviewer.export.report.arrhythmia_table import ArrhythmiaTable
from afviewer.export.report.strips import CONTEXT_S, whole_recording
from afviewer.export.report.style import WIDTH, boxed, grid, pairs, side_by_side
from afviewer.export.report.trend import scaled, trend
from afviewer.export.report.typesetting import STAND_IN_NOTE, heading, needs_stand_ins, spans, text
from afviewer.findings.standing import symptom_marks
from afviewer.language import N_, _, counted
from afviewer.presentation.conclusion import draft_conclusion, revised_conclusion
from afviewer.presentation.earlier import comparison_sentence, comparison_warnings
from afviewer.presentation.figures.intervals import brief_interval_row
from afviewer.presentation.figures.key_figures import key_figures
from afviewer.presentation.figures.pacing import pacing_line
from afviewer.presentation.figures.readers import limits_line, signing_gaps
from afviewer.presentation.referral import (
    notification_lines,
    patient_line,
    referral_rows,
    signer,
    time_rows,
)
from afviewer.presentation.rows import Row
from afviewer.presentation.symptoms import symptom_head, symptom_rows
from afviewer.review.log.signing import Signature
from afviewer.wording import any_of, clipped, paragraph

_SYMPTOMS, _LONGEST_SYMPTOM, _LONGEST_VALUE = 3, 48, 170
_CONCLUSION_LINES, _LINE_LENGTH = 15, 105
_AUTOMATIC = N_("Automatic summary, which no reader has checked")
_SYMPTOM_WIDTHS = [1.15, 1.9, 2.6, 4.2]


class PageOne:
    """This class lays out the report's first page, and keeps what does not fit on it."""

    def __init__(self, context: ExportContext, traces: Traces | None) -> None:
        state = self._state = context.state
        self._options = context.options
        self.left_over: list[Flowable] = []
        self._conclusion = (
            self._conclusion_lines()
        )  # first, so that its rest is the first to follow
        self._referral = self._fitted(_("Referral"), referral_rows(state), _LONGEST_VALUE)
        self._symptoms = self._symptom_cells()
        self._remarks = self._fitted(_("Remarks"), self._remark_rows(), 2 * _LONGEST_VALUE)
        is_short = state.duration_s <= CONTEXT_S
        self._trend = whole_recording(state, traces) if traces and is_short else trend(state)
        self._key_figures = key_figures(state)
        self._arrhythmias = ArrhythmiaTable(state, traces)

    def flowables(self, width: float, most_strips: int) -> list[Flowable]:
        """Lay the page out for a width in points, with strips of the gravest few arrhythmias."""
        clinic = [text(clipped(line, 120), 8) for line in self._options.heading.splitlines()[:4]]
        return [
            side_by_side([[text(_("Holter report"), 16, bold=True), clinic]], [width / 2] * 2),
            Spacer(0, 2 * mm),
            self._identity(width),
            Spacer(0, 2.5 * mm),
            boxed(self._conclusion, width),
            Spacer(0, 3 * mm),
            self._figures(width),
            Spacer(0, 2.5 * mm),
            self._arrhythmias.flowable(width, most_strips),
            *self._symptom_table(width),
            Spacer(0, 2.5 * mm),
            scaled(self._trend, width),
            Spacer(0, 2 * mm),
            pairs(self._remarks, width, name_width=36 * mm, size=7),
        ]

    def _identity(self, width: float) -> Flowable:
        state, right = self._state, 66 * mm
        if self._options.anonymous:
            name, details = _("Anonymous patient"), ""
        else:
            name, details = state.patient.name or _("Patient not named"), patient_line(state)
        left: list[Flowable] = [
            text(clipped(name, 56), 12, bold=True),
            text(clipped(details, 120), 8.5),
        ]
        if len(name) > 56 or len(details) > 120:
            left.append(text(_("The last page has these in full."), 7, faint=True))
        left += [spans((f"{row.title}  ", True), (row.value, False)) for row in self._referral]
        times = pairs(time_rows(state), right, 18 * mm, ruled=False)
        return side_by_side([[left, "", times]], [width - right - 4 * mm, 4 * mm, right])

    def _conclusion_lines(self) -> list[Flowable]:
        state, draft = self._state, self._options.draft_conclusion
        title, conclusion, warning = _("Conclusion"), state.conclusion, ""
        if draft is not None:
            conclusion = draft
        elif not state.signature:
            conclusion, warning = revised_conclusion(state)
        if not state.signature:
            is_automatic = draft is None and conclusion == draft_conclusion(state)
            title = _(_AUTOMATIC) if is_automatic else _("Conclusion, not signed as it now stands")
        shown, rest = _split(conclusion.splitlines() or [_("None given.")])
        lines = [text(title, 10, bold=True), *_prose(shown)]
        if rest:
            self.left_over += [heading(_("Conclusion, continued")), *_prose(rest)]
            lines.append(text(_("The conclusion goes on overleaf."), 9, bold=True, before=2))
        lines += [text(warning, bold=True, alarm=True)] if warning else []
        lines += [Spacer(0, 1.5 * mm), spans((_("Signed by "), True), (self._signer(), False))]
        lines += [spans((_("Told: "), True), (line, False)) for line in notification_lines(state)]
        if (
            state.signature
            and not self._options.anonymous
            and (gaps := signing_gaps(state, conclusion))
        ):
            lines.append(
                text(
                    _("Signed without {names}.").format(names=any_of(gaps)),
                    bold=True,
                    alarm=True,
                )
            )
        return lines

    def _signer(self) -> str:
        state = self._state
        if state.signature:
            return self._who(state.signature)
        if state.reviewed_only:
            return _("no one: a signature covers only the report of the whole recording")
        return (
            _("no one: edited since the last sign-off") if state.last_signature else _("no one yet")
        )

    def _who(self, step: Signature) -> str:
        when = "" if self._options.anonymous else f", {step.time:%Y-%m-%d %H:%M %z}"
        return f"{signer(step)}{when}"

    def _figures(self, width: float) -> Flowable:
        cells = [
            [
                text(each.title, 7.5, faint=True),
                text(each.figure, 14, bold=True),
                text(each.note, 7, before=2),
            ]
            for each in self._key_figures
        ]
        shares = [1.35, 1.25, 1, 1, 0.95]
        return side_by_side([cells], [width * share / sum(shares) for share in shares])

    def _symptom_cells(self) -> list[list[str]]:
        rows = symptom_rows(self._state)
        short = [
            [at, clipped(words, _LONGEST_SYMPTOM), *rest] for at, words, *rest in rows[:_SYMPTOMS]
        ]
        if short != rows:
            self.left_over += [
                heading(_("All symptoms, the gravest first")),
                self._grid(rows, WIDTH),
            ]
            short.append(
                [
                    "",
                    counted("{count} symptom in all", "{count} symptoms in all", len(rows)),
                    _("The next pages have each."),
                    "",
                ]
            )
        return short

    def _symptom_table(self, width: float) -> list[Flowable]:
        return [Spacer(0, 2.5 * mm), self._grid(self._symptoms, width)] if self._symptoms else []

    @staticmethod
    def _grid(rows: list[list[str]], width: float) -> Flowable:
        return grid([symptom_head(), *rows], _SYMPTOM_WIDTHS, width, text_columns=4)

    def _remark_rows(self) -> list[Row]:
        """Return the small print: what else was measured, and what the page leaves out."""
        state = self._state
        rows = [
            Row(_("Symptoms"), "" if symptom_marks(state) else _("None noted")),
            Row(_("Earlier"), comparison_sentence(state)),
            Row(_("Check the patient"), paragraph(comparison_warnings(state)), alarming=True),
            Row(_("Pacing"), pacing_line(state)),
            brief_interval_row(state),
            Row(_("Limits of this result"), limits_line(state)),
            Row(_("Note"), _(STAND_IN_NOTE) if needs_stand_ins(self._all_words()) else ""),
        ]
        return [row for row in rows if row.value]

    def _all_words(self) -> str:
        """Return all text from people and files, to check that its characters can be printed."""
        state, source = self._state, self._state.analysis.source
        words = [self._options.heading, self._options.draft_conclusion or "", source.path.name]
        words += [*astuple(state.patient), *source.leads, *source.warnings]
        words += [text for __, text in source.marks]
        for edit in state.in_force:
            words += [edit.reviewer, *(change.text for change in edit.changes)]
        return " ".join(words)

    def _fitted(self, title: str, rows: list[Row], longest: int) -> list[Row]:
        """Shorten some rows to fit. If anything is cut, `left_over` has them in full."""
        short = [replace(row, value=clipped(row.value, longest)) for row in rows]
        if short == rows:
            return short
        self.left_over += [heading(_("{title}, in full").format(title=title)), pairs(rows)]
        return [*short, Row("", _("The next pages have it in full."))]


def _prose(lines: list[str]) -> list[Flowable]:
    return [text(line, 9, before=2) for line in lines]


def _split(lines: list[str]) -> tuple[list[str], list[str]]:
    """Split the conclusion's lines into those that the first page has room for, and the rest."""
    room = _CONCLUSION_LINES
    for number, line in enumerate(lines):
        width = len(line) + sum(east_asian_width(character) in "WF" for character in line)
        if room * _LINE_LENGTH < max(width, 1):
            length = room * _LINE_LENGTH * len(line) // max(width, 1)
            head = re.sub(r"(?<=[ 、。])[^ 、。]*$", "", line[:length]).rstrip()
            return [*lines[:number], head], [line[len(head) :], *lines[number + 1 :]]
        room -= max(-(-width // _LINE_LENGTH), 1)
    return lines, []
