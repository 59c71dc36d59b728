"""The pacing spikes are marked at the foot of the paper, each with the letter of its chamber."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from afviewer.labels import BeatClass
from afviewer.presentation.spikes import STRAY, lettered_spikes
from afviewer.review.state import State
from afviewer.ui.strip.paper import Paper
from afviewer.ui.theme import Theme
from afviewer.ui.widgets.painting import CENTRE, line, small_font

_TICK, _LETTER, _FOOT = 12, 14, 18  # pixels; the foot of the paper states its scale
_CROWDED_BELOW = 45  # pixels to a second


def draw_spikes(painter: QPainter, theme: Theme, state: State, paper: Paper) -> None:
    """Draw a tick for each spike in view. One that belongs to no beat stands out."""
    scale = paper.scale
    painter.setFont(small_font(bold=True))
    for time_s, letter in lettered_spikes(state, scale.start_s, scale.end_s):
        x, top = scale.x(time_s), paper.bottom - _FOOT - _LETTER
        painter.setPen(theme.alarm if letter == STRAY else theme.beats[BeatClass.PACED])
        line(painter, x, top - _TICK, x, top)
        if scale.per_s >= _CROWDED_BELOW or letter == STRAY:
            painter.drawText(QRectF(x - _LETTER / 2, top, _LETTER, _LETTER), CENTRE, letter)
