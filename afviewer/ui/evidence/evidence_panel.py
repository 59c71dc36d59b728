"""The evidence panel shows why the selection was called as it was."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QSizePolicy, QTabWidget, QWidget

from afviewer.assist.evidence.selection import SelectionEvidence, evidence_for, examined_span
from afviewer.findings import atrial, signal
from afviewer.language import N_, _
from afviewer.ui.evidence import aid_plots
from afviewer.ui.evidence import evidence_plots as plots
from afviewer.ui.session.session import Session
from afviewer.ui.widgets.painting import small_font
from afviewer.ui.widgets.plain_text import plain_label, set_colour
from afviewer.wording import duration

_DELAY_MS = 80
_TABS = {
    N_("P waves"): plots.PreR,
    N_("Own normal"): aid_plots.Loop,
    N_("Spectra"): aid_plots.Spectrogram,
}
_TAB_OF_KIND = {signal.UNUSUAL: 1, atrial.DISPUTED: 2}


class EvidencePanel(QWidget):
    """This widget explains the selection in a sentence and plots, made off the UI thread."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.evidence: SelectionEvidence | None = None
        self._session = session
        self._asked_for: tuple[object, ...] = ()
        self._job = session.new_job()
        self._job.done.connect(self._show)
        self._job.failed.connect(lambda error: self._show(None, str(error)))
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._request)

        self.where, self.why = plain_label(bold=True), plain_label(wrap=True)
        self.where.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.why.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.why.setFont(small_font())
        self.why.setMinimumHeight(3 * self.why.fontMetrics().lineSpacing() + 2)
        self.lead = QComboBox()
        self.lead.setFont(small_font())  # which leaves room for the time beside it
        self.lead.setToolTip(_("The lead that the plots are of"))
        self.lead.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.lead.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.lead.setMinimumContentsLength(5)
        self.lead.addItems([_("Best lead"), *(lead.name for lead in session.recording.leads)])
        below = [kind(session) for kind in (plots.Atrial, plots.Spectrum, plots.Poincare)]
        self.plots = [*(kind(session) for kind in _TABS.values()), *below]
        self.tabs, self._kind = QTabWidget(documentMode=True, usesScrollButtons=False), ""
        self.tabs.setFont(small_font())
        self.tabs.tabBar().hide()  # until one of the research aids is asked for
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for name, plot in zip(_TABS, self.plots, strict=False):
            self.tabs.addTab(plot, _(name))

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 6, 0)
        grid.setSpacing(4)
        heading = QHBoxLayout()
        heading.addWidget(self.where, stretch=1)
        heading.addWidget(self.lead)
        grid.addLayout(heading, 0, 0, 1, 2)
        grid.addWidget(self.why, 1, 0, 1, 2)
        places = ((2, 0, 1, 2), (3, 0, 1, 2), (4, 0, 1, 1), (4, 1, 1, 1))
        for widget, place, stretch in zip([self.tabs, *below], places, (6, 3, 4, 4), strict=True):
            grid.addWidget(widget, *place)
            grid.setRowStretch(place[0], stretch)
        self.setMinimumWidth(240)
        for changed in (
            session.changed,
            session.view.selected,
            session.view.moved,
            self.lead.activated,
            self.tabs.currentChanged,
        ):
            changed.connect(self._on_change)
        session.looks_changed.connect(lambda: self._show(self.evidence, self.why.text()))

    def next_tab(self) -> None:
        """Show the next of the three upper plots."""
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + 1) % len(_TABS))

    def _wanted(self) -> tuple[tuple[float, float], int | None]:
        """Return the span to examine, and the chosen lead or else None."""
        session = self._session
        span = examined_span(session.state, session.view.selection, session.view.middle_s)
        return span, self.lead.currentIndex() - 1 if self.lead.currentIndex() else None

    def _on_change(self) -> None:
        """Turn to the tab that suits the current item, and ask for new evidence after a delay."""
        aids = self._session.aids
        self.tabs.tabBar().setVisible(
            bool(self.tabs.currentIndex() or aids.unusual or aids.opinion)
        )
        if (item := self._session.item) and item.kind != self._kind:
            before, self._kind = self._kind, item.kind
            if _TAB_OF_KIND.keys() & {before, item.kind}:
                self.tabs.setCurrentIndex(_TAB_OF_KIND.get(item.kind, 0))
        if self.evidence and (self.evidence.start_s, self.evidence.end_s) != self._wanted()[0]:
            self._show(None)  # never another stretch's evidence beside this one's trace
        self._timer.start()  # anew, so that the panel waits for the strip to come to rest

    def _request(self) -> None:
        """Start to gather the evidence, unless it is already shown or on its way."""
        session = self._session
        on_loop = self.tabs.currentIndex() == _TAB_OF_KIND[signal.UNUSUAL]
        wanted = (*self._wanted(), session.aids.unusual if on_loop else None)
        if self._asked_for != (asked := (session.state, *wanted)) or not (
            self.evidence or self._job.busy
        ):
            self._asked_for = asked
            self._job.request(partial(evidence_for, session.recording, session.state, *wanted))

    def _show(self, evidence: SelectionEvidence | None, otherwise: str = "") -> None:
        """Show some evidence if it is of the span now wanted. With none, show a message."""
        session, (start_s, end_s) = self._session, self._wanted()[0]
        if evidence and (evidence.start_s, evidence.end_s) != (start_s, end_s):
            return
        self.evidence = evidence
        self.where.setText(
            _("{length} from {time}").format(
                length=duration(end_s - start_s, brief=True),
                time=session.clock.text(start_s, day=False),
            )
        )
        self.why.setText(evidence.why if evidence else otherwise)
        set_colour(self.why, session.theme.text)
        for plot in self.plots:
            plot.show_evidence(evidence)
