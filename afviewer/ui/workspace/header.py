"""Defines the two lines at the head of the workspace."""

from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from afviewer.measurements.summary import Summary
from afviewer.presentation.intervals import median_ms
from afviewer.presentation.summary import ectopy_counts, headline, review_progress, summary_lines
from afviewer.ui.session.earlier_reviews import EarlierReviews
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.painting import RIGHT
from afviewer.ui.widgets.plain_text import plain_label, plain_tip, set_colour
from afviewer.wording import counted, duration, percent


class Header(QWidget):
    """Shows whose recording it is, its main figures, and how far its review has come."""

    def __init__(self, session: Session, earlier: EarlierReviews) -> None:
        super().__init__()
        self._session = session
        recording = session.recording
        start = f"{recording.start:%Y-%m-%d %H:%M}" if recording.start else ""
        start = start or (
            f"from {recording.start_time:%H:%M}" if recording.start_time else "elapsed time"
        )
        name = recording.path.stem[:40]
        name += f" and {counted(len(recording.parts) - 1, 'more file')}" if recording.parts else ""
        self.record = plain_label(f"{name}  ·  {start}  ·  {duration(recording.duration_s)}")
        files = recording.parts or [recording.path]
        self.record.setToolTip(plain_tip("\n".join(map(str, files))))
        unused = f"Not used: {', '.join(recording.left_out)}"
        self.left_out = plain_label(unused if len(unused) <= 36 else f"{unused[:35]}…")
        self.left_out.setToolTip(plain_tip(unused))
        self.patient = plain_label(bold=True)
        self.badge = plain_label("SYNTHETIC" if recording.synthetic else "", bold=True)
        self.warning = plain_label(f"⚠ {counted(len(recording.warnings), 'warning')}", bold=True)
        self.warning.setToolTip(plain_tip("\n".join(recording.warnings)))
        self.figures, self.progress = plain_label(bold=True), plain_label()
        self.progress.setAlignment(RIGHT)

        lines, layout = QVBoxLayout(self), QHBoxLayout()
        lines.setContentsMargins(8, 3, 8, 2)
        lines.setSpacing(0)
        lines.addLayout(layout)
        lines.addWidget(self.figures)
        layout.setSpacing(14)
        for label, shown in (
            (self.badge, recording.synthetic),
            (self.patient, True),
            (self.record, True),
            (self.left_out, recording.left_out),
            (self.warning, recording.warnings),
        ):
            layout.addWidget(label)
            label.setVisible(bool(shown))
        layout.addStretch()
        layout.addWidget(self.progress)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        session.changed.connect(self._refresh)
        session.looks_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state, theme = self._session.state, self._session.theme
        summary, analysis = Summary.of(state), state.analysis
        figures = headline(summary, "  ·  ")
        if summary.burden is not None:
            figures = f"{figures}  ·  {ectopy_counts(summary)}"
        if (intervals := summary.intervals) and intervals.qtc:
            figures = f"{figures}  ·  QTc {median_ms(intervals.qtc, intervals)}  [Shift+T]"
        if not analysis.complete:
            done = percent(analysis.analysed_s / state.duration_s)
            figures = (
                f"In the first {done}: {figures}" if analysis.analysed_s else "Not analysed yet"
            )
        self.figures.setText(figures)
        self.figures.setToolTip("\n".join(summary_lines(summary)) if analysis.complete else "")
        progress, colour = review_progress(summary), theme.text
        if signed := state.signature:
            progress += f"  ·  ✓ Signed by {signed.reviewer[:24]}, {signed.time:%Y-%m-%d %H:%M}"
        elif signed := state.last_signature:
            progress = f"{progress}  ·  Reopened since {signed.reviewer[:24]} signed"
            colour = theme.alarm
        elif pre_read := state.pre_read:
            progress = f"{progress}  ·  Pre-read by {pre_read.reviewer[:24]}"
        self.progress.setToolTip(
            plain_tip(state.pre_read.changes[0].text) if state.pre_read else ""
        )
        patient = replace(state.patient, name=state.patient.name[:36], id=state.patient.id[:24])
        self.patient.setText(patient.identification or "No patient entered (Ctrl+I)")
        set_colour(self.patient, theme.text if patient.identification else theme.faint)
        self.progress.setText(progress)
        set_colour(self.progress, colour)
        set_colour(self.badge, theme.alarm)
        set_colour(self.warning, theme.alarm)
