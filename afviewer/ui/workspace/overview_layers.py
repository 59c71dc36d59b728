"""Draws the layers of the overview: nights, rhythms, beats, ectopy, reviewed time and findings."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from afviewer.arrays import Floats
from afviewer.assist.tachogram import tachogram_height
from afviewer.findings.standing import findings_of
from afviewer.findings.terms import Role
from afviewer.labels import Status
from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    LEFT,
    RIGHT,
    Scale,
    draw_bands,
    draw_time_axis,
    fill_spans,
    line,
    small_font,
    tinted,
)
from afviewer.ui.widgets.tracks import draw_thin_tracks
from afviewer.wording import DAY_S, ECTOPIC_TITLES

LEFT_MARGIN = 80
MARKS, PICTURE, _TRACK, _ECTOPY, _REVIEWED, AXIS = 12, 60, 13, 11, 6, 17  # heights
HEIGHT = MARKS + PICTURE + 2 * _TRACK + 2 * _ECTOPY + _REVIEWED + AXIS
_OFFER = 5
_GUIDES_MS, _GUIDES_BPM = (400, 800, 1600), (40, 60, 100, 150)
_PLACES_AT_A_TIME = 30_000  # an offer on weeks may have a million


def draw_overview(
    painter: QPainter, session: Session, scale: Scale, density: Floats | None
) -> None:
    """Draw all of the overview but the frame of the strip."""
    theme, clock = session.theme, session.clock
    painter.setFont(small_font())
    nights_s = np.reshape(clock.nights(), (-1, 2))
    fill_spans(painter, scale, nights_s, MARKS, HEIGHT - MARKS, theme.night)
    draw_bands(painter, theme, session.state, scale, MARKS, PICTURE, 0.3)
    _draw_beats(painter, session, scale, density)
    draw_thin_tracks(painter, theme, session.state, scale, MARKS + PICTURE + 1, _TRACK)
    _draw_ectopy(painter, session, scale, top := MARKS + PICTURE + 2 * _TRACK)
    _draw_reviewed(painter, session, scale, top + 2 * _ECTOPY)
    _draw_offer(painter, session, scale)
    _draw_marks(painter, session, scale)
    draw_time_axis(painter, theme, clock, scale, HEIGHT - AXIS, AXIS)
    if scale.end_s - scale.start_s < clock.duration_s > DAY_S:
        painter.setFont(small_font(bold=True))
        painter.setPen(theme.text)
        day = clock.day_text((scale.start_s + scale.end_s) / 2)
        painter.drawText(QRectF(6, HEIGHT - AXIS + 1, LEFT_MARGIN, AXIS), LEFT, day)


def _name_row(painter: QPainter, middle: float, name: str) -> None:
    painter.drawText(QRectF(0, middle - 8, LEFT_MARGIN - 5, 16), RIGHT, name)


def _draw_beats(painter: QPainter, session: Session, scale: Scale, density: Floats | None) -> None:
    """Draw a dot for each beat. Rates are the same picture as RR intervals, upside down."""
    theme, in_bpm = session.theme, session.preferences.now.overview_in_bpm
    guides = {f"{rr_ms} ms": float(tachogram_height(rr_ms / 1000)) for rr_ms in _GUIDES_MS}
    if in_bpm:
        guides = {
            _("{rate} bpm").format(rate=rate): 1 - float(tachogram_height(60 / rate))
            for rate in _GUIDES_BPM
        }
    for name, depth in guides.items():
        y = MARKS + depth * PICTURE
        painter.setPen(faded(theme.line, 0.6))
        line(painter, scale.left, y, scale.left + scale.width, y)
        painter.setPen(theme.faint)
        _name_row(painter, y, name)
    if density is not None:
        image = tinted(density[::-1] if in_bpm else density, theme.trace)
        painter.drawImage(QRectF(scale.left, MARKS, scale.width, PICTURE), image)


def _draw_ectopy(painter: QPainter, session: Session, scale: Scale, top: float) -> None:
    """Draw a bar in each pixel that has ectopic beats, as high as their share is great."""
    theme, state = session.theme, session.state
    edges_s = np.linspace(scale.start_s, scale.end_s, max(int(scale.width), 1) + 1)
    beats = np.diff(np.searchsorted(state.beats.times_s, edges_s)).clip(1)
    for row, beat_class in enumerate(state.rules.ectopic_classes):
        room = QRectF(scale.left, top + row * _ECTOPY, scale.width, _ECTOPY - 1)
        painter.setPen(theme.beats[beat_class])
        _name_row(painter, room.center().y() - 2 + row, ECTOPIC_TITLES[beat_class])
        shares = np.diff(np.searchsorted(state.beats.times_of(beat_class), edges_s)) / beats
        heights = np.where(shares > 0, 2 + (_ECTOPY - 3) * np.sqrt(shares), 0)
        bars = np.arange(_ECTOPY - 1, 0, -1)[:, None] <= heights
        painter.drawImage(room, tinted(bars.astype(float), theme.beats[beat_class]))


def _draw_reviewed(painter: QPainter, session: Session, scale: Scale, top: float) -> None:
    """Draw a bar that is dark where a reviewer has looked, and grey where they accepted in bulk."""
    theme, state = session.theme, session.state
    painter.setPen(theme.faint)
    _name_row(painter, top + _REVIEWED / 2 + 1, _("reviewed"))
    reviewed_s = state.statuses.where([Status.ACCEPTED.code, Status.RELABELLED.code])
    for spans_s, colour in (
        (np.array([[0, state.duration_s]]), theme.line),
        (reviewed_s, theme.text),
        (state.in_bulk.where([1]), faded(theme.line, 0.65)),
    ):
        fill_spans(painter, scale, spans_s, top, _REVIEWED, colour)


def _draw_offer(painter: QPainter, session: Session, scale: Scale) -> None:
    """Draw a bar along the top of all that the offer, or its page, would change."""
    offer, answered = session.offering.offer, session.offering.answered
    if offer and (answered or not offer.may_be_a_slip):
        places = answered.changed if answered else np.sort(offer.places[offer.is_alike])
        painter.setPen(session.theme.accent)
        _name_row(painter, MARKS / 2 + 1, _("to change"))
        for first in range(0, len(places), _PLACES_AT_A_TIME):
            spans_s = offer.topic.spans_s(places[first : first + _PLACES_AT_A_TIME])
            fill_spans(painter, scale, spans_s, MARKS, _OFFER, session.theme.accent)


def _draw_marks(painter: QPainter, session: Session, scale: Scale) -> None:
    """Mark the findings, the gravest largest and on top, and the flags and symptoms."""
    theme, findings = session.theme, findings_of(session.state)
    notes = (i for i in session.items if i.kind.role is Role.NOTE and not i.dismissed)

    def xs(times_s: list[float]) -> list[float]:
        places = np.unique(np.rint(scale.xs(np.array(times_s)) / 2) * 2)
        return list(places[(places >= scale.left - 2) & (places <= scale.left + scale.width + 2)])

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.faint)
    for x in xs([finding.start_s for finding in findings if not finding.is_urgent]):
        painter.drawEllipse(QPointF(x, MARKS - 4), 2, 2)
    for times_s, colour, corners in (
        ([f.start_s for f in findings if f.is_urgent], theme.caution, ((-3, 5), (3, 5), (0, 11))),
        ([f.start_s for f in findings if f.is_dangerous], theme.alarm, ((-5, 1), (5, 1), (0, 11))),
        ([item.time_s for item in notes], theme.accent, ((-4, 5), (0, 1), (4, 5), (0, 9))),
    ):
        painter.setBrush(colour)
        for x in xs(times_s):
            painter.drawPolygon([QPointF(x + dx, y) for dx, y in corners])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
