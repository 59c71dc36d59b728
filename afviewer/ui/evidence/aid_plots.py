"""These plots of the evidence panel are for unusual beats and for the second opinion."""

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPen

from afviewer.arrays import TINY
from afviewer.assist.evidence.selection import SelectionEvidence
from afviewer.assist.unusual.scoring import UNUSUAL_SCORE
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.spectral import STFT_BINS
from afviewer.language import N_, _
from afviewer.ui.evidence.evidence_plots import TEXT, Plot, write
from afviewer.ui.session.session import Session
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import CENTRE, LEFT, RIGHT, tinted


class Loop(Plot):
    """This plot shows the most unusual beat's latent path over the loop of the normal beats."""

    title = N_("Beat shape")
    tip = N_(
        "Each beat's shape, drawn as a loop. This patient's normal beats "
        "all\nretrace one loop (grey). The strangest beat here is bold, seen from "
        "where it is most off."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        theme, path = session.theme, evidence.path
        if path is None:
            waiting = session.aids.busy and not session.aids.unusual
            write(
                painter,
                area,
                CENTRE,
                _("Working…") if waiting else _("No beats to compare"),
                theme.faint,
            )
            return ""
        foot = QRectF(area.left(), area.bottom() - TEXT, area.width(), TEXT)
        area = area.adjusted(2, 2, -2, -TEXT)
        colour = theme.alarm if path.score > UNUSUAL_SCORE else theme.accent
        write(painter, foot, LEFT, _("━ own normal"), theme.faint)
        write(painter, foot, RIGHT, _("━ strangest beat"), colour)
        every = np.vstack([*path.loop, path.points])
        middle, size = (every.min(axis=0) + every.max(axis=0)) / 2, np.ptp(every, axis=0) + TINY
        zoom, centre = min(area.width() / size[0], area.height() / size[1]), area.center()
        loop, points = (
            (p - middle) * zoom + [centre.x(), centre.y()] for p in (path.loop, path.points)
        )
        painter.setPen(QPen(faded(theme.faint, 0.22), 5))
        for turn in loop:
            painter.drawPath(arrayToQPath(*turn.T))
        painter.setPen(QPen(colour, 2.2))
        painter.drawPath(arrayToQPath(*points.T))
        return _("{name}, {score:.1f}× normal").format(
            name=session.recording.leads[path.lead].name, score=path.score
        )


class Spectrogram(Plot):
    """This plot shows the spectrogram that the second opinion reads, and its answer."""

    title = N_("First 10 s")
    tip = N_(
        "The spectrogram that the second opinion reads. Each QRS is a tall stripe. A "
        "P wave is a\nshort stripe before it; f-waves are an unbroken band under 10 "
        "Hz."
    )

    def draw(
        self, painter: QPainter, area: QRectF, evidence: SelectionEvidence, session: Session
    ) -> str:
        theme, opinion = session.theme, session.aids.opinion
        picture = area.adjusted(36, 0, 0, 0)
        painter.drawImage(picture, tinted(evidence.spectrogram[::-1], theme.trace))
        for hertz in (10, 30):
            y = picture.bottom() - picture.height() * hertz / STFT_BINS
            write(
                painter,
                QRectF(area.left() - 4, y - TEXT / 2, 38, TEXT),
                RIGHT,
                f"{hertz} Hz",
                theme.faint,
            )
        if opinion is None:
            return _("J: second opinion")
        p_af = opinion.p_af[min(round(evidence.start_s / SEGMENT_S), len(opinion.p_af) - 1)]
        return "" if np.isnan(p_af) else _("2nd opinion: {p_af:.0%} AF").format(p_af=p_af)
