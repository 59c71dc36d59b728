"""The heat layer shows what counted for stage A, as Grad-CAM++ behind the strip's traces."""

import math
from functools import partial

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QPainter

from afviewer.analysis import Analysis
from afviewer.detection import Detector, Heat
from afviewer.dsp.grid import SEGMENT_S
from afviewer.errors import AfviewerError
from afviewer.labels import Label
from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.strip.paper import Paper
from afviewer.ui.widgets.painting import draw_tag, small_font, tinted

_STRONGEST = 0.5  # opacity; the trace must stay plain to see


class HeatLayer(QObject):
    """This class computes the heat of the segments in view, off the UI thread, and draws it."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.on = False
        self.heats: dict[int, Heat | None] = {}  # of the segments in view
        self._session, self._analysis = session, session.state.analysis
        self._job = session.new_job()
        self._job.done.connect(self._on_heats)
        self._job.failed.connect(self._on_failure)
        session.view.moved.connect(self._request)
        session.changed.connect(self._request)

    def toggle(self) -> None:
        """Switch the layer on or off."""
        self.on = not self.on
        self._session.remarked.emit(
            _("Darker stretches counted more in the reading of the rhythm. W puts the layer away.")
            if self.on
            else ""
        )
        self._request()
        self.changed.emit()

    def draw(self, painter: QPainter, paper: Paper) -> None:
        """Tint each segment in view whose heat is ready, and say which way stage A voted."""
        session, scale = self._session, paper.scale
        for segment, heat in self.heats.items() if self.on else ():
            if heat is None:
                continue
            colour = session.theme.labels[Label.AF] if heat.for_af else session.theme.accent
            image = tinted(_STRONGEST * heat.values[session.view.leads] ** 1.5, colour)
            left, width = scale.x(segment * SEGMENT_S), SEGMENT_S * scale.per_s
            painter.drawImage(QRectF(left, paper.top, width, paper.bottom - paper.top), image)
            if min(left + width, scale.width) - max(left, 40) > 260:
                painter.setFont(small_font(bold=True))
                text = (
                    _("The darker parts speak for AF")
                    if heat.for_af
                    else _("The darker parts speak against AF")
                )
                draw_tag(painter, session.theme, max(left, 40) + 4, paper.bottom - 40, text, colour)

    def _request(self) -> None:
        """Start to compute the heat of the segments in view, unless all of it is known."""
        view, analysis = self._session.view, self._session.state.analysis
        if analysis is not self._analysis:
            self._analysis, self.heats = analysis, {}
        shown = range(len(analysis.p_af))[
            max(int(view.start_s // SEGMENT_S), 0) : math.ceil(view.end_s / SEGMENT_S)
        ]
        if self.on and not self.heats.keys() >= set(shown):
            self._job.request(partial(self._work, analysis, shown, self.heats))

    def _work(
        self, analysis: Analysis, shown: range, known: dict[int, Heat | None]
    ) -> tuple[Analysis, dict[int, Heat | None]]:
        recording, detector = (
            self._session.recording,
            Detector.load(self._session.preferences.models),
        )
        return analysis, {
            segment: known.get(segment) or detector.explain(recording, analysis, segment)
            for segment in shown
        }

    def _on_heats(self, result: tuple[Analysis, dict[int, Heat | None]]) -> None:
        if result[0] is self._analysis:
            self.heats = result[1]
            self.changed.emit()

    def _on_failure(self, error: AfviewerError) -> None:
        if self.on:
            self.toggle()
            self._session.failed.emit(error)
