"""Draws the two tracks: what the atria do, over what drives the ventricles."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from afviewer.findings.terms import Chambers, Gravity
from afviewer.labels import LABELS, STATUSES, BeatClass, Label, Status
from afviewer.language import N_, Messages
from afviewer.presentation.tracks import CHAMBER_TITLES, Rhythm, track_of, ventricular_words
from afviewer.review.state import State
from afviewer.ui.theme import Theme, faded
from afviewer.ui.widgets.painting import LEFT, RIGHT, Scale, elided, fill_spans, small_font
from afviewer.wording import title

_NAME_WIDTH, _LEAST_FOR_WORDS = 80, 28  # pixels
_SEEN = Messages(
    {
        Status.ACCEPTED: N_("✓ {rhythm}  ·  accepted"),
        Status.RELABELLED: N_("✎ {rhythm}  ·  relabelled"),
    }
)
_UNSEEN = Messages(
    {
        Status.UNREVIEWED: N_("{rhythm}  ·  detector"),
        Status.ACCEPTED: N_("{rhythm}  ·  accepted in bulk, not looked at"),
        Status.RELABELLED: N_("{rhythm}  ·  relabelled in bulk, not looked at"),
    }
)


def draw_tracks(painter: QPainter, theme: Theme, state: State, scale: Scale, height: float) -> None:
    """Draw both tracks along the top of the strip, each `height` high and after its name."""
    scale = Scale(scale.time_s(_NAME_WIDTH), scale.end_s, _NAME_WIDTH, scale.width - _NAME_WIDTH)
    draw_atria(painter, theme, state, scale, 1, height - 1)
    track = track_of(state, Chambers.VENTRICLES, scale.start_s, scale.end_s)
    for start_s, end_s, code in track.timeline.spans(max(scale.start_s, 0), scale.end_s):
        if (rhythm := track.rhythms[code]).title:
            rect = scale.rect(start_s, end_s, height + 1, height - 1)
            painter.fillRect(rect, faded(colour := rhythm_colour(theme, rhythm), 0.14))
            painter.setFont(small_font(bold=rhythm.gravity is not None))
            painter.setPen(theme.text if rhythm.gravity is None else colour)
            _write(painter, rect, ventricular_words(state, rhythm, start_s, end_s))
    for row, name in enumerate(CHAMBER_TITLES.values()):
        _name(painter, theme, QRectF(0, 1 + row * height, _NAME_WIDTH - 5, height - 1), name)


def draw_atria(
    painter: QPainter,
    theme: Theme,
    state: State,
    scale: Scale,
    top: float,
    height: float,
    short: bool = False,
) -> None:
    """Draw the atria's track, which has the labels. Unless `short`, each says who gave it."""
    track = track_of(state, Chambers.ATRIA, scale.start_s, scale.end_s)
    for first_s, last_s, label, status, in_bulk in labels_in(state, scale.start_s, scale.end_s):
        is_seen = status is not Status.UNREVIEWED and not in_bulk
        for start_s, end_s, code in track.timeline.spans(first_s, last_s):
            rhythm = track.rhythms[code]
            name = title(label, is_seen or status is Status.RELABELLED)
            name = rhythm.title if label is Label.OTHER else name
            text = name if short else (_SEEN if is_seen else _UNSEEN)[status].format(rhythm=name)
            rect = scale.rect(start_s, end_s, top, height)
            _draw_label(painter, theme, rect, rhythm_colour(theme, rhythm), text, is_seen)


def draw_thin_tracks(
    painter: QPainter, theme: Theme, state: State, scale: Scale, top: float, height: float
) -> None:
    """Draw both tracks over a long time. What is usual is faint, and what lasts is named."""
    for row, (chambers, name) in enumerate(CHAMBER_TITLES.items()):
        track, y = track_of(state, chambers, scale.start_s, scale.end_s), top + row * height
        _name(painter, theme, QRectF(0, y, scale.left - 5, height - 1), name)
        rhythms = sorted(enumerate(track.rhythms), key=lambda pair: _salience(pair[1]))
        named: list[tuple[QRectF, str, QColor]] = []
        for code, rhythm in rhythms:
            spans_s = track.timeline.where([code]).clip(scale.start_s, scale.end_s)
            spans_s = spans_s.clip(max=state.analysis.analysed_s)
            if rhythm.title and len(spans_s):
                is_usual, fill = _salience(rhythm) <= 1, rhythm_colour(theme, rhythm)
                if is_usual:
                    fill = (
                        faded(fill, 0.4)
                        if _salience(rhythm)
                        else faded(theme.labels[Label.SINUS], 0.2)
                    )
                fill_spans(painter, scale, spans_s, y, height - 1, fill)
                for a, b in spans_s[np.diff(spans_s)[:, 0] * scale.per_s >= _LEAST_FOR_WORDS]:
                    rect = scale.rect(a, b, y, height - 1)
                    named.append((rect, rhythm.title, theme.text if is_usual else theme.panel))
        for rect, words, colour in named:
            if painter.fontMetrics().horizontalAdvance(words) + 8 <= rect.width():
                painter.setPen(colour)
                _write(painter, rect, words)


def labels_in(
    state: State, start_s: float, end_s: float
) -> Iterator[tuple[float, float, Label, Status, bool]]:
    """Yield the start, end, label and status of each part of a span, and whether it is in bulk."""
    for first_s, last_s, in_bulk in state.in_bulk.spans(
        max(start_s, 0), min(end_s, state.duration_s)
    ):
        for from_s, to_s, status in state.statuses.spans(first_s, last_s):
            if STATUSES[status] is Status.UNREVIEWED:
                to_s = min(to_s, state.analysis.analysed_s)
            for a, b, code in state.labels.spans(from_s, to_s) if from_s < to_s else ():
                yield a, b, LABELS[code], STATUSES[status], bool(in_bulk)


def _salience(rhythm: Rhythm) -> int:
    """Where rhythms share a pixel, the most salient shows. The usual ones have 0."""
    if rhythm.gravity is not None:
        return 3 + Gravity.MINOR - rhythm.gravity
    return {Label.SINUS: 0, Label.ECTOPY: 0, Label.NOISE: 1}.get(rhythm.label or Label.OTHER, 2)


def rhythm_colour(theme: Theme, rhythm: Rhythm) -> QColor:
    """Return a rhythm's colour. Only what may be dangerous is red."""
    if rhythm.gravity is None:
        return theme.labels[rhythm.label] if rhythm.label else theme.beats[BeatClass.PACED]
    if rhythm.gravity <= Gravity.DANGEROUS:
        return theme.alarm
    return theme.faint if rhythm.gravity is Gravity.MINOR else theme.caution


def _name(painter: QPainter, theme: Theme, rect: QRectF, name: str) -> None:
    painter.setFont(small_font())
    painter.setPen(theme.faint)
    painter.drawText(rect.adjusted(0, -3, 0, 3), RIGHT, name)


def _write(painter: QPainter, rect: QRectF, text: str) -> None:
    if rect.width() >= _LEAST_FOR_WORDS:
        room = rect.adjusted(6, -3, -2, 3)
        painter.drawText(room, LEFT, elided(painter, text, room.width()))


def _draw_label(
    painter: QPainter, theme: Theme, rect: QRectF, colour: QColor, text: str, is_seen: bool
) -> None:
    """Draw one rhythm label, so that one which a reviewer has seen cannot be taken for another.

    That is solid and bold. Any other is a dashed outline in italics.
    """
    painter.fillRect(rect, colour if is_seen else theme.panel)
    if not is_seen:
        painter.fillRect(rect, faded(colour, 0.12))
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(rect.adjusted(0.5, 0.5, -0.5, -0.5))
    painter.setFont(small_font(bold=is_seen, italic=not is_seen))
    painter.setPen(theme.panel if is_seen else theme.text)
    _write(painter, rect, text)
