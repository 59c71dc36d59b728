"""Draws a page of thumbnails, which are small strips."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from afviewer.analysis import Conduction
from afviewer.arrays import Floats
from afviewer.dsp.display import Filter
from afviewer.language import _
from afviewer.ui.session.session import Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview
from afviewer.ui.session.viewport import Span
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import (
    CENTRE,
    LEFT,
    RIGHT,
    Scale,
    draw_beats_in_colour,
    draw_trace,
    elided,
    item_colour,
    line,
    small_font,
)
from afviewer.ui.workspace.tile_grid import LINE, TileGrid

_Place = tuple[int, Span]  # a lead, and what is shown of it


class ThumbnailGrid(TileGrid):
    """Draws the thumbnails on the cursor's page. Their signal is read in the background."""

    def __init__(self, session: Session, review: ThumbnailReview) -> None:
        super().__init__(session, review)
        self.curves: dict[_Place, tuple[Floats, Floats]] = {}
        self._review = review
        self._asked_for: list[_Place] = []
        self._job = session.new_job()
        self._job.done.connect(self._on_curves)
        self.setAccessibleName(_("Thumbnails"))
        self.setToolTip(
            _(
                "Double-click one to see it on the strip. The lines are a second apart.\nA "
                "tick below marks each beat that was found, and a red one above a dropped P "
                "wave."
            )
        )
        session.looks_changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        review = self._review
        thumbnails = {place: review.thumbnail(place) for place in review.places}
        wanted = list(map(self._place_of, thumbnails.values()))
        is_read = self.curves.keys() >= set(wanted)
        if not is_read and wanted != self._asked_for:
            self._asked_for = wanted
            self._job.request(partial(self._read, wanted, self.width() / review.columns))
        with QPainter(self) as painter:
            for place, thumbnail in thumbnails.items():
                self._draw_thumbnail(painter, place, thumbnail)
        if is_read:
            review.note_drawn()

    def _on_clicked(self, event: QMouseEvent) -> None:
        if (
            _tick_box(self.frame(self._review.cursor))
            .adjusted(-4, -4, 4, 4)
            .contains(event.position())
        ):
            self._review.toggle_tick()

    def _place_of(self, thumbnail: Thumbnail) -> _Place:
        return self._review.lead if thumbnail.lead is None else thumbnail.lead, thumbnail.shown

    def _draw_thumbnail(self, painter: QPainter, place: int, thumbnail: Thumbnail) -> None:
        theme, frame, item = self._session.theme, self.frame(place), thumbnail.item
        is_dismissed = bool(item and item.dismissed)
        is_left_out = is_dismissed or thumbnail.is_ticked is False
        painter.fillRect(frame, theme.window if is_left_out else theme.paper)
        self._draw_strip(painter, frame.adjusted(1, LINE, -1, -2), thumbnail, is_dismissed)
        time = self._session.clock.dated(thumbnail.span.start_s)
        caption = frame.adjusted(5, 1, -5, 0)
        caption.setHeight(LINE)
        painter.setFont(small_font())
        painter.setPen(theme.faint)
        painter.drawText(caption, RIGHT, time)
        if thumbnail.is_ticked is not None:
            painter.drawRect(box := _tick_box(frame))
            painter.drawText(box, CENTRE, "✓" if thumbnail.is_ticked else "")
            caption.setLeft(box.right() + 5)
        room = caption.width() - painter.fontMetrics().horizontalAdvance(time) - 6
        mark = "" if not (item and item.done) else "✕ " if is_dismissed else "✓ "
        painter.setFont(small_font(bold=not mark, struck=is_left_out))
        painter.setPen(item_colour(theme, item) if item else theme.text)
        painter.drawText(caption, LEFT, elided(painter, mark + thumbnail.caption, room))
        self._draw_frame(painter, place)

    def _draw_strip(
        self, painter: QPainter, room: QRectF, thumbnail: Thumbnail, faint: bool
    ) -> None:
        session, theme, state = self._session, self._session.theme, self._session.state
        (lead, shown), span = self._place_of(thumbnail), thumbnail.span
        scale = Scale(*shown, room.left(), room.width())
        if span.start_s > shown.start_s or span.end_s < shown.end_s:
            event = scale.rect(*span, room.top(), room.height()).intersected(room)
            painter.fillRect(
                event, faded(theme.accent, 0.09 if thumbnail.is_ticked is None else 0.2)
            )
        painter.setPen(faded(theme.grid_major, 0.7))
        for x in np.arange(room.left(), room.right(), scale.per_s)[1:].tolist():
            line(painter, x, room.top(), x, room.bottom())
        if (lead, shown) not in self.curves:
            return
        times_s, millivolts = self.curves[lead, shown]
        heights = np.interp(millivolts, session.traces.range_of(lead, millivolts), [-0.48, 0.48])
        ys = room.center().y() - session.view.sign(lead) * room.height() * heights
        xs = scale.xs(times_s).clip(room.left(), room.right())
        draw_trace(painter, xs, ys, faded(theme.trace, 0.3 if faint else 1))
        if not faint:
            draw_beats_in_colour(painter, theme, state.beats, times_s, xs, ys)
        painter.setPen(theme.faint)
        for x in scale.xs(state.beats.times_s[state.beats.between(*shown)]).tolist():
            line(painter, x, room.bottom() - 3, x, room.bottom())
        if state.p_waves:
            for x in scale.xs(state.p_waves.between(*shown).times_of(Conduction.DROPPED)).tolist():
                painter.fillRect(QRectF(x - 2, room.top(), 4, 6), theme.alarm)

    def _read(self, places: list[_Place], pixels: float) -> dict[_Place, tuple[Floats, Floats]]:
        traces = self._session.traces
        for lead in {lead for lead, __ in places}:
            traces.usual_range(lead)  # so that it is at hand for drawing
        return {
            (lead, shown): traces.curve(lead, *shown, Filter.BASELINE, 2 * pixels)
            for lead, shown in places
        }

    def _on_curves(self, curves: dict[_Place, tuple[Floats, Floats]]) -> None:
        self.curves, self._asked_for = curves, []
        self.update()


def _tick_box(frame: QRectF) -> QRectF:
    return QRectF(frame.left() + 4, frame.top() + 3, LINE - 4, LINE - 4)
