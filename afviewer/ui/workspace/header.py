"""Defines the two lines at the head of the workspace."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from afviewer.findings.finding import Finding
from afviewer.language import _, counted
from afviewer.measurements.summary import Summary
from afviewer.measurements.triage import Criteria, headline_event
from afviewer.presentation.events import event_size, event_title
from afviewer.presentation.referral import age_and_sex
from afviewer.presentation.summary import header_figures, review_progress, summary_lines
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.ui.session import deciding
from afviewer.ui.session.earlier_reviews import EarlierReviews
from afviewer.ui.session.session import Session
from afviewer.ui.style import set_tone
from afviewer.ui.widgets.plain_text import plain_label, plain_menu_text, plain_tip, set_colour
from afviewer.wording import (
    DAY_S,
    clipped,
    duration,
    long_date,
    percent,
    with_commas,
    with_more_files,
)

_DOT = "  ·  "
_SUMMED_AT_ONCE_S = 2 * DAY_S  # the figures of a longer recording follow an edit in the background


class _Figures(NamedTuple):
    """These are what the header says of the whole recording."""

    summary: Summary
    line: str
    details: str
    gravest: Finding | None
    is_for_today: bool

    @classmethod
    def of(cls, state: State, criteria: Criteria) -> "_Figures":
        summary, analysis = Summary.of(state), state.analysis
        line = _DOT.join(header_figures(state, summary))
        if not analysis.complete:
            done = percent(analysis.analysed_s / state.duration_s)
            line = (
                _("In the first {done}: {line}").format(done=done, line=line)
                if analysis.analysed_s
                else _("Not analysed yet")
            )
        details = "\n".join(summary_lines(summary)) if analysis.complete else ""
        return cls(summary, line, details, *headline_event(state, criteria))


class Header(QWidget):
    """Shows whose recording it is, its gravest finding and main figures, and how far it is read."""

    patient_clicked, earlier_clicked = Signal(), Signal()

    def __init__(self, session: Session, earlier: EarlierReviews) -> None:
        super().__init__()
        self._session, self._earlier, recording = session, earlier, session.recording
        self._job = session.new_job()
        self._job.done.connect(self._show)
        self.badge = plain_label(_("SYNTHETIC"), bold=True)
        self.patient = _button("link", _("The patient's details (Ctrl+I)"))
        self.referral, self.record = plain_label(), plain_label(_about(recording))
        self.record.setToolTip(plain_tip("\n".join(map(str, recording.parts or [recording.path]))))
        unused = _("Not used: {left_out}").format(left_out=with_commas(recording.left_out))
        self.left_out = plain_label(clipped(unused, 36))
        self.left_out.setToolTip(plain_tip(unused))
        warnings = counted("⚠ {count} warning", "⚠ {count} warnings", len(recording.warnings))
        self.warning = plain_label(warnings, bold=True)
        self.warning.setToolTip(plain_tip("\n".join(recording.warnings)))
        self.gravest = _button("chip", _("The gravest finding. Click to go there."))
        self.figures, self.progress = plain_label(), plain_label()
        self.earlier = _button("chip", _("Compare the report with earlier recordings (Ctrl+E)"))
        lines = QVBoxLayout(self)
        lines.setContentsMargins(8, 2, 8, 2)
        lines.setSpacing(2)
        for widgets in (
            (self.badge, self.patient, self.referral, self.left_out, self.warning, self.record),
            (self.gravest, self.figures, self.earlier, self.progress),
        ):
            lines.addLayout(row := QHBoxLayout())
            row.setSpacing(12)
            for widget in widgets:
                row.addWidget(widget, stretch=int(widget in (self.referral, self.figures)))
        for label in (self.referral, self.figures):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.badge.setVisible(recording.synthetic)
        self.left_out.setVisible(bool(recording.left_out))
        self.warning.setVisible(bool(recording.warnings))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.patient.clicked.connect(self.patient_clicked)
        self.earlier.clicked.connect(self.earlier_clicked)
        self.gravest.clicked.connect(lambda: deciding.show_gravest(session))
        for signal in (session.changed, session.looks_changed, earlier.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state, theme = self._session.state, self._session.theme
        self._show_patient()
        set_colour(self.record, theme.faint)
        for label in (self.badge, self.warning):
            set_colour(label, theme.alarm)
        if state.duration_s > _SUMMED_AT_ONCE_S:
            self._job.request(partial(_Figures.of, state, self._session.criteria))
        else:
            self._show(_Figures.of(state, self._session.criteria))

    def _show(self, figures: _Figures) -> None:
        self._show_figures(figures)
        self._show_progress(figures.summary)

    def _show_patient(self) -> None:
        state = self._session.state
        patient = replace(state.patient, name=state.patient.name[:36], id=state.patient.id[:24])
        self.patient.setText(plain_menu_text(patient.identification or _("Enter the patient…")))
        parts = with_commas(age_and_sex(state)), " ".join(patient.indication.split())
        self.referral.setText(_DOT.join(filter(None, parts)))
        self.referral.setToolTip(plain_tip(patient.indication))
        compared, found = len(state.earlier_recordings), len(self._earlier.found)
        offer = (
            _("Compared with {count}").format(count=compared)
            if compared
            else counted("{count} earlier recording", "{count} earlier recordings", found)
        )
        is_another = any(state.patient.differs_from(each.patient) for each in self._earlier.found)
        self.earlier.setText(_("⚠ Another patient has this ID") if is_another else offer)
        set_tone(self.earlier, "alarm" if is_another else "")
        self.earlier.setVisible(bool(compared or found))

    def _show_figures(self, figures: _Figures) -> None:
        self.figures.setText(figures.line)
        self.figures.setToolTip(plain_tip(figures.details))
        if event := figures.gravest:
            is_urgent = event.is_urgent
            words = clipped(with_commas([event_title(event, brief=True), event_size(event)]), 56)
            text = f"▲ {words}" if is_urgent else words
            if figures.is_for_today:
                text = _("▲ See today: {finding}").format(finding=words)
            self.gravest.setText(plain_menu_text(text))
            set_tone(
                self.gravest, "danger" if figures.is_for_today else "alarm" if is_urgent else ""
            )
        self.gravest.setVisible(event is not None)

    def _show_progress(self, summary: Summary) -> None:
        state, theme = self._session.state, self._session.theme
        progress, colour = review_progress(summary), theme.faint
        if signed := state.signature:
            progress = _("✓ Signed by {reviewer}, {time}").format(
                reviewer=signed.reviewer[:24], time=signed.time.strftime("%Y-%m-%d %H:%M")
            )
            colour = theme.text
        elif signed := state.last_signature:
            progress, colour = (
                _("Reopened since {reviewer} signed").format(reviewer=signed.reviewer[:24]),
                theme.alarm,
            )
        elif pre_read := state.pre_read:
            progress = _("{progress}{dot}Pre-read by {reviewer}").format(
                progress=progress, dot=_DOT, reviewer=pre_read.reviewer[:24]
            )
        note = state.pre_read.changes[0].text if state.pre_read else ""
        self.progress.setToolTip(plain_tip(f"{review_progress(summary)}\n{note}".strip()))
        self.progress.setText(progress)
        set_colour(self.progress, colour)


def _button(look: str, tip: str) -> QPushButton:
    button = QPushButton()
    button.setObjectName(look)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    return button


def _about(recording: Recording) -> str:
    start = (
        _("from {start_time}").format(start_time=recording.start_time.strftime("%H:%M"))
        if recording.start_time
        else _("elapsed time")
    )
    if recording.start:
        start = f"{long_date(recording.start)} {recording.start:%H:%M}"
    name = recording.path.stem[:40]
    name = with_more_files(name, len(recording.parts[1:]))
    return _DOT.join([name, start, duration(recording.duration_s)])
