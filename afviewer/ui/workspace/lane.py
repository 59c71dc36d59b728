"""Defines the lane under the strip, which shows the segments around it."""

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from afviewer.dsp.display import Filter
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import LABELS, Label
from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.strip.gestures import scroll_by_wheel
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    CENTRE,
    LEFT,
    Scale,
    draw_bands,
    draw_trace,
    line,
    small_font,
)
from afviewer.ui.widgets.tracks import draw_atria

_NOTABLE = 0.1  # a lower probability of AF is written faintly
_SEGMENT_WIDTH = 125  # pixels
_TRACE, _GAUGE, _LABELS, _REFERENCE = 44, 17, 19, 16  # heights


class Lane(QWidget):
    """Draws each nearby segment's trace, probability of AF and label."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setAccessibleName(_("Segments"))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFixedHeight(
            _TRACE + _GAUGE + _LABELS + 2 + _REFERENCE * bool(session.recording.annotations)
        )
        for signal in (
            session.changed,
            session.looks_changed,
            session.view.moved,
            session.view.selected,
        ):
            signal.connect(self.update)

    @property
    def scale(self) -> Scale:
        """Return the lane's time scale, which is centred on the strip where possible."""
        view = self._session.view
        width_s = max(self.width() / _SEGMENT_WIDTH * SEGMENT_S, view.width_s)
        start_s = max(min(view.middle_s - width_s / 2, view.duration_s - width_s), 0)
        return Scale(start_s, start_s + width_s, 0, self.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        session, scale = self._session, self.scale
        theme, view, state = session.theme, session.view, session.state
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.panel)
            draw_bands(painter, theme, state, scale, 0, _TRACE, 0.12)
            painter.fillRect(
                scale.rect(view.start_s, view.end_s, 0, _TRACE), faded(theme.accent, 0.13)
            )
            self._draw_trace(painter, scale)
            edges_s = state.analysis.edges_s
            first, stop = np.searchsorted(edges_s[:-1], [scale.start_s - SEGMENT_S, scale.end_s])
            for segment in range(first, stop):
                rect = scale.rect(edges_s[segment], edges_s[segment + 1], _TRACE, _GAUGE)
                self._draw_gauge(painter, segment, rect)
            draw_atria(painter, theme, state, scale, _TRACE + _GAUGE, _LABELS, short=True)
            self._draw_reference(painter, scale)
            if view.selection.start_s < scale.end_s and view.selection.end_s > scale.start_s:
                painter.setPen(QPen(theme.accent, 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(scale.rect(*view.selection, 1, _TRACE - 2))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        view = self._session.view
        self._session.keep_view()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.mouseMoveEvent(event)
        else:
            view.select(view.segment_at(self.scale.time_s(event.position().x())))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        view = self._session.view
        view.extend_to(view.segment_at(self.scale.time_s(event.position().x())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        view = self._session.view
        view.centre_on(sum(view.segment_at(view.cursor_s)) / 2)

    def wheelEvent(self, event: QWheelEvent) -> None:
        scroll_by_wheel(self._session, event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            start_s = self._session.view.segment_at(self.scale.time_s(event.pos().x())).start_s
            QToolTip.showText(event.globalPos(), self.tip(int(start_s // SEGMENT_S)), self)
            return True
        return super().event(event)

    def tip(self, segment: int) -> str:
        """Return a segment's tooltip: its chance of AF by each kind of evidence, and in all."""
        analysis = self._session.state.analysis
        lines = [
            _("{evidence}: not computed").format(evidence=evidence)
            if np.isnan(p)
            else f"{evidence}: {p:.0%}"
            for evidence, p in (
                (_("The chance of AF in these 10 s"), analysis.p_af[segment]),
                (_("By the rhythm and the shape alone"), analysis.p_af_a[segment]),
                (_("By the P waves alone"), analysis.p_af_b[segment]),
            )
        ]
        if analysis.overruled[segment]:
            lines.append(
                _("↺ Alone they would read as AF, but the ECG around says otherwise.")
                if LABELS[analysis.before_viterbi[segment]].is_af
                else _("↺ Alone they would read as no AF, but the ECG around says otherwise.")
            )
        return "\n".join(lines)

    def gauge_text(self, segment: int) -> str:
        """Return the text in a segment's gauge, which is empty without a probability."""
        analysis = self._session.state.analysis
        if np.isnan(p_af := analysis.p_af[segment]):
            return ""
        text = (
            "<1%"
            if p_af < 0.01
            else f"{p_af:.0%}"
            if p_af < _NOTABLE
            else _("AF {p_af:.0%}").format(p_af=p_af)
        )
        return _("{text} ↺ by context").format(text=text) if analysis.overruled[segment] else text

    def _is_by_stage_b(self, segment: int) -> bool:
        analysis = self._session.state.analysis
        by_b_alone = (
            analysis.p_af_b[segment] > 0.5 > analysis.p_af_a[segment]
            and analysis.p_af[segment] > 0.1
        )
        return bool(by_b_alone or analysis.detected[segment] == Label.AF_REGULAR.code)

    def _draw_trace(self, painter: QPainter, scale: Scale) -> None:
        session, lead = self._session, self._session.view.leads[0]
        times_s, millivolts = session.traces.curve(
            lead, scale.start_s, scale.end_s, Filter.BASELINE, scale.width
        )
        ys = _TRACE / 2 - session.view.sign(lead) * (_TRACE - 4) * (
            session.traces.scaled_to_row(lead, millivolts) - 0.5
        )
        draw_trace(painter, scale.xs(times_s), ys, session.theme.faint)

    def _draw_reference(self, painter: QPainter, scale: Scale) -> None:
        """Draw the recording's reference labels underlined, unlike any other label."""
        theme, top = self._session.theme, self.height() - _REFERENCE
        painter.setFont(small_font())
        painter.setPen(theme.faint)
        for span in self._session.reference:
            if span.label and span.start_s < scale.end_s and span.end_s > scale.start_s:
                rect = scale.rect(span.start_s, span.end_s, top, _REFERENCE - 1)
                painter.fillRect(rect.adjusted(0, _REFERENCE - 3, -1, 0), theme.labels[span.label])
                painter.drawText(
                    rect.adjusted(6, -2, 0, 0),
                    LEFT,
                    _("Reference: {detail}").format(detail=span.detail),
                )

    def _draw_gauge(self, painter: QPainter, segment: int, rect: QRectF) -> None:
        """Draw a segment's probability of AF, as a bar and in figures."""
        theme, analysis = self._session.theme, self._session.state.analysis
        painter.setPen(theme.line)
        line(painter, rect.left(), rect.top(), rect.left(), rect.bottom())
        line(painter, rect.left(), rect.top(), rect.right(), rect.top())
        if text := self.gauge_text(segment):
            height = (rect.height() - 2) * float(analysis.p_af[segment])
            colour = theme.labels[Label.AF_REGULAR if self._is_by_stage_b(segment) else Label.AF]
            painter.fillRect(rect.adjusted(1, rect.height() - height, 0, 0), faded(colour, 0.35))
            is_notable = analysis.p_af[segment] >= _NOTABLE or analysis.overruled[segment]
            painter.setFont(small_font())
            painter.setPen(theme.text if is_notable else faded(theme.faint, 0.5))
            if painter.fontMetrics().horizontalAdvance(text) > rect.width():
                text = "↺" if analysis.overruled[segment] else ""
            painter.drawText(rect, CENTRE, text)
