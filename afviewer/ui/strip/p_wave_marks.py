"""The P waves are marked in a row of their own, between the beats' letters and the paper."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from afviewer.analysis import Conduction
from afviewer.language import N_, _
from afviewer.review.state import State
from afviewer.ui.strip.paper import P_WAVE_ROW, Paper
from afviewer.ui.theme import Theme
from afviewer.ui.widgets.painting import CENTRE, LEFT, line, small_font

_CROWDED_BELOW = 45  # pixels to a second; the letters would then run into each other
_NOT_MARKED = N_("P waves are not marked in this analysis")


def draw_p_waves(painter: QPainter, theme: Theme, state: State, paper: Paper) -> None:
    """Mark each P wave in view: plain if conducted, in a box if dropped, or else in brackets."""
    scale, top = paper.scale, paper.top - P_WAVE_ROW - 2
    painter.setFont(small_font())
    painter.setPen(theme.faint)
    if state.p_waves is None:
        if state.analysis.complete:  # an empty row would say that there are none
            painter.drawText(QRectF(4, top, scale.width, P_WAVE_ROW), LEFT, _(_NOT_MARKED))
        return
    in_view = state.p_waves.between(scale.start_s, scale.end_s)
    draw_mark = _draw_small_mark if scale.per_s < _CROWDED_BELOW else _draw_letter
    for conduction in Conduction:
        for x in scale.xs(in_view.times_of(conduction)).tolist():
            draw_mark(painter, theme, conduction, x, top)


def _draw_letter(
    painter: QPainter, theme: Theme, conduction: Conduction, x: float, top: float
) -> None:
    is_dropped = conduction is Conduction.DROPPED
    if is_dropped:
        painter.fillRect(QRectF(x - 6, top + 1, 12, P_WAVE_ROW - 1), theme.alarm)
    colours = {Conduction.CONDUCTED: theme.faint, Conduction.DROPPED: theme.paper}
    painter.setPen(colours.get(conduction, theme.text))
    painter.setFont(small_font(bold=is_dropped))
    letter = "(p)" if conduction is Conduction.NOT_CONDUCTED else "p"
    painter.drawText(QRectF(x - 12, top - 3, 24, P_WAVE_ROW + 3), CENTRE, letter)


def _draw_small_mark(
    painter: QPainter, theme: Theme, conduction: Conduction, x: float, top: float
) -> None:
    """Draw a tick for a conducted P wave, a full box for a dropped one, or else an empty box."""
    box = QRectF(x - 2.5, top + 4, 5, P_WAVE_ROW - 6)
    if conduction is Conduction.CONDUCTED:
        line(painter, x, box.center().y(), x, box.bottom())
    elif conduction is Conduction.DROPPED:
        painter.fillRect(box, theme.alarm)
    else:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
