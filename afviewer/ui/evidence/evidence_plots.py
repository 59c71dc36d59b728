"""These are the small plots of the evidence panel."""

from itertools import pairwise

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.assist.evidence.atrial import BAND_HZ, PRE_R
from afviewer.assist.evidence.selection import SelectionEvidence
from afviewer.dsp.grid import FS
from afviewer.language import N_, _
from afviewer.ui.session.session import Session
from afviewer.ui.theme import Theme, faded
from afviewer.ui.widgets.painting import CENTRE, LEFT, RIGHT, Scale, draw_trace, line, small_font
from afviewer.wording import beats_text, bpm, with_commas

TEXT = 16  # height of a line
_MOST_WINDOWS = 30
_ATRIAL_S = 3.0


class Plot(QWidget):
    """A plot has a title, and under it whatever a subclass draws."""

    title = tip = ""

    def __init__(self, session: Session) -> None:
        super().__init__(toolTip=_(self.tip), accessibleName=_(self.title))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumHeight(2 * TEXT + 8)
        self._evidence: SelectionEvidence | None = None
        self._session = session

    def show_evidence(self, evidence: SelectionEvidence | None) -> None:
        """Repaint the plot for some evidence, or blank it for None."""
        self._evidence = evidence
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        evidence, session = self._evidence, self._session
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), session.theme.panel)
            painter.setFont(small_font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            head = QRectF(5, 1, self.width() - 10, TEXT)
            area = QRectF(self.rect()).adjusted(5, TEXT + 2, -5, -3)
            write(painter, head, LEFT, _(self.title), session.theme.faint)
            if evidence:
                painter.setClipRect(area.adjusted(-4, 0, 4, 2))
                remark = self.draw(painter, area, evidence, session)
                painter.setClipping(False)
                write(painter, head, RIGHT, remark, session.theme.text)

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        """Draw the plot in an area, and return a remark to go beside its title."""
        raise NotImplementedError


class PreR(Plot):
    """This plot overlays the half second before each QRS, where a P wave would be."""

    title = N_("Before each QRS")
    tip = N_(
        "Each beat's last half second (faint), their average (bold), and this "
        "patient's own sinus\naverage (dashed). A P wave survives averaging, and so "
        "do flutter waves; f-waves do not."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        theme, atria, sinus = session.theme, evidence.atria, evidence.sinus_average
        if atria is None:
            return _too_few(painter, area, theme)
        foot = QRectF(area.left(), area.bottom() - TEXT, area.width(), TEXT)
        area = area.adjusted(0, 0, 0, -TEXT)
        write(painter, foot, LEFT, _("━ average"), theme.text)
        write(
            painter,
            foot,
            RIGHT,
            _("no sinus to compare") if sinus is None else _("╍ own sinus"),
            theme.faint if sinus is None else theme.accent,
        )
        painter.setClipRect(area)
        shown = [atria.average[16:-16], *([] if sinus is None else [sinus[16:-16]])]
        reach_mv = max(0.12, 1.25 * float(np.abs(shown).max()))
        per_mv = session.view.sign(evidence.lead) * area.height() / 2 / reach_mv
        xs = Scale(PRE_R[0], PRE_R[-1], area.left(), area.width()).xs(PRE_R.astype(float))
        for window in atria.windows[:: len(atria.windows) // _MOST_WINDOWS + 1]:
            draw_trace(painter, xs, area.center().y() - window * per_mv, faded(theme.faint, 0.35))
        for average, pen in (
            (sinus, QPen(theme.accent, 2, Qt.PenStyle.DashLine)),
            (atria.average, QPen(theme.trace, 2.2)),
        ):
            if average is not None:
                painter.setPen(pen)
                painter.drawPath(arrayToQPath(xs, area.center().y() - average * per_mv))
        _height_bar(painter, area, theme, abs(per_mv))
        return with_commas(
            [session.recording.leads[evidence.lead].name, beats_text(len(atria.windows))]
        )


class Atrial(Plot):
    """This plot shows a few seconds of the ECG with its QRST cancelled."""

    title = N_("Atrial signal")
    tip = N_(
        "The signal less its average beat, with gaps at the QRS. AF leaves "
        "f-waves;\nsinus and junctional rhythm leave a nearly flat line."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        if evidence.atria is None:
            return ""
        residual, length = evidence.atria.residual, int(_ATRIAL_S * FS)
        parts = [residual[first : first + length] for first in range(0, len(residual), FS)]
        whole = 0.9 * max(np.isfinite(part).sum() for part in parts)  # few ectopic beats or none
        parts = [part for part in parts if np.isfinite(part).sum() >= whole]
        part = parts[len(parts) // 2]
        reach_mv = max(0.1, 1.2 * float(np.quantile(np.abs(np.nan_to_num(part)), 0.98)))
        per_mv = session.view.sign(evidence.lead) * area.height() / 2 / reach_mv
        xs = np.linspace(area.left(), area.right(), length)[: len(part)]
        draw_trace(painter, xs, area.center().y() - part * per_mv, session.theme.trace)
        _height_bar(painter, area, session.theme, abs(per_mv))
        return _("{seconds:g} s").format(seconds=_ATRIAL_S)


class Spectrum(Plot):
    """This plot shows the spectrum of the atrial signal, and its dominant rate."""

    title = N_("Atria")
    tip = N_(
        "The spectrum of the signal above, and its dominant rate a minute. AF has a "
        "broad peak at\nabout 300–600; flutter with a varying block has a sharp one "
        "at 240–340."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        theme, atria = session.theme, evidence.atria
        if atria is None:
            return ""
        scale, base = Scale(*BAND_HZ, area.left(), area.width()), area.bottom() - TEXT
        ys = base - atria.power / max(atria.power.max(), atria.full_power) * (base - area.top() - 2)
        outline = arrayToQPath(
            scale.xs(np.pad(atria.hertz, 1, "edge")), np.pad(ys, 1, constant_values=base)
        )
        painter.fillPath(outline, faded(theme.trace, 0.45))
        painter.setPen(theme.faint)
        line(painter, area.left(), base, area.right(), base)
        for per_minute in (300, 600):
            painter.drawText(
                QRectF(scale.x(per_minute / 60) - 20, base, 40, TEXT), CENTRE, str(per_minute)
            )
        return bpm(60 * atria.dominant_hz) if atria.has_waves and evidence.may_have_waves else ""


class Poincare(Plot):
    """This plot shows each RR interval against the next."""

    title = N_("RR plot")
    tip = N_(
        "The Poincaré plot: each RR interval against the next. A regular rhythm is a "
        "dot,\nectopy makes a few clusters, and AF a cloud."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        theme, rr_s = session.theme, evidence.rr_s
        longest_s = 1.5 if np.nan_to_num(rr_s).max(initial=0) <= 1.5 else 2.5
        side = min(area.width(), area.height())
        square = QRectF(area.center().x() - side / 2, area.center().y() - side / 2, side, side)
        painter.setPen(theme.line)
        painter.drawRect(square)
        painter.drawLine(square.bottomLeft(), square.topRight())
        painter.setPen(QPen(faded(theme.trace, 0.7), 3.5, c=Qt.PenCapStyle.RoundCap))
        offsets: Floats = np.minimum(rr_s / longest_s, 1) * side
        for across, up in pairwise(offsets):
            if np.isfinite(across + up):
                painter.drawPoint(QPointF(square.left() + across, square.bottom() - up))
        return _("0–{longest_s:g} s").format(longest_s=longest_s)


def write(
    painter: QPainter, rect: QRectF, align: Qt.AlignmentFlag, text: str, colour: QColor
) -> None:
    """Write a text in a rectangle, with an alignment and a colour."""
    painter.setPen(colour)
    painter.drawText(rect, align, text)


def _too_few(painter: QPainter, area: QRectF, theme: Theme) -> str:
    write(painter, area, CENTRE, _("Too few beats"), theme.faint)
    return ""


def _height_bar(painter: QPainter, area: QRectF, theme: Theme, per_mv: float) -> None:
    """Draw a scale bar of 0.1 mV in the lower left corner."""
    painter.setPen(QPen(theme.faint, 2))
    line(
        painter,
        area.left() + 1,
        area.bottom() - 1,
        area.left() + 1,
        area.bottom() - 1 - 0.1 * per_mv,
    )
    write(
        painter,
        QRectF(area.left() + 5, area.bottom() - TEXT + 2, 60, TEXT),
        LEFT,
        "0.1 mV",
        theme.faint,
    )
