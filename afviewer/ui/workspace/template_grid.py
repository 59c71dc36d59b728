"""Draws the tiles on which beat templates are reviewed."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap

from afviewer.arrays import Floats
from afviewer.delineation import qrs_width_ms
from afviewer.language import _
from afviewer.review.templates import Template, qrs_set_by_reader_ms
from afviewer.ui.session.session import Session
from afviewer.ui.session.template_review import TemplateReview
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import LEFT, RIGHT, draw_trace, small_font
from afviewer.ui.workspace.tile_grid import LINE, TileGrid
from afviewer.wording import percent

_OVERLAID = 20
_SMALL_BOX_S, _SMALL_BOX_MV = 0.04, 0.1


class _Layout(NamedTuple):
    """Says how much signal a tile shows around a beat."""

    before_s: float
    after_s: float


_TEMPLATES_LAYOUT, _BEATS_LAYOUT = _Layout(0.35, 0.55), _Layout(1.5, 1.5)
_PICTURES_A_FRAME = 3
_Tile = tuple[_Layout, tuple[float, ...]]  # and the beats that it shows


class TemplateGrid(TileGrid):
    """Draws the templates as tiles of overlaid beats, or the single beats of one template."""

    def __init__(self, session: Session, review: TemplateReview) -> None:
        super().__init__(session, review)
        self.pieces: dict[_Tile, list[list[Floats]]] = {}  # by beat and lead
        self.widths_ms: dict[_Tile, int | None] = {}  # of the templates' QRS
        self._pictures: dict[_Tile, QPixmap] = {}
        self._review = review
        self._job = session.new_job()
        self._job.done.connect(self._on_pieces)
        self._job.failed.connect(session.failed)
        self._asked_for: list[_Tile] = []
        self.setAccessibleName(_("Templates"))
        self.setToolTip(
            _("Double-click a template to see its beats, or a beat to see it on the strip.")
        )
        session.looks_changed.connect(self._redraw)

    def paintEvent(self, event: QPaintEvent) -> None:
        tiles = {place: self._tile(place) for place in self._review.places}
        lacking = [tile for tile in tiles.values() if tile not in self.pieces]
        if lacking and not set(lacking) <= set(self._asked_for):
            self._asked_for = lacking
            self._job.request(partial(self._read, lacking))
        self._make_pictures(tiles)
        with QPainter(self) as painter:
            for place, tile in tiles.items():
                self._draw_tile(painter, place, tile)
        if tiles.get(self._review.cursor) in self._pictures:
            self._review.note_drawn()

    def resizeEvent(self, event: object) -> None:
        self._redraw()

    def _on_clicked(self, event: QMouseEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._review.toggle_pick()

    def _on_double_clicked(self) -> None:
        if self._review.beats_s is None:
            self._review.toggle_beats()
        else:
            self._review.open_on_strip()

    def _tile(self, place: int) -> _Tile:
        review = self._review
        if review.beats_s is None:
            return _TEMPLATES_LAYOUT, tuple(review.templates[place].sample_s(_OVERLAID).tolist())
        return _BEATS_LAYOUT, (float(review.beats_s[place]),)

    def _draw_tile(self, painter: QPainter, place: int, tile: _Tile) -> None:
        review, theme, frame = self._review, self._session.theme, self.frame(place)
        shows_one_beat = review.beats_s is not None
        template = review.template if shows_one_beat else review.templates[place]
        picked = place in review.picked
        painter.fillRect(frame, theme.paper)
        if tile in self._pictures:
            painter.drawPixmap(frame.topLeft() + QPointF(0, LINE), self._pictures[tile])
        painter.fillRect(frame, faded(theme.accent, 0.16 * picked))
        caption = QRectF(frame.left() + 6, frame.top(), frame.width() - 12, LINE)
        painter.setFont(small_font(bold=True))
        painter.setPen(theme.beats[template.beat_class])
        left = self._session.clock.dated(tile[1][0]) if shows_one_beat else _size(template)
        painter.drawText(caption, LEFT, f"{template.beat_class.letter}   {left}")
        painter.setPen(theme.text)
        mark = "✓" if template.checked else "?" if template.is_doubtful else ""
        painter.drawText(caption, RIGHT, _("picked") if picked else "" if shows_one_beat else mark)
        if width_ms := self.widths_ms.get(tile):
            width_ms = qrs_set_by_reader_ms(self._session.state, template) or width_ms
            painter.setFont(small_font())
            foot = caption.translated(0, frame.height() - LINE)
            painter.drawText(foot, RIGHT, f"QRS {width_ms} ms")
        self._draw_frame(painter, place)

    def _make_pictures(self, tiles: dict[int, _Tile]) -> None:
        """Draw a few tiles in each frame, the cursor's first, as a page would stall the window."""
        due = [p for p, tile in tiles.items() if tile in self.pieces and tile not in self._pictures]
        due.sort(key=lambda place: place != self._review.cursor)
        for place in due[:_PICTURES_A_FRAME]:
            room = self.frame(place).adjusted(0, LINE, 0, 0)
            self._pictures[tiles[place]] = self._picture(tiles[place], room)
        if due[_PICTURES_A_FRAME:]:
            QTimer.singleShot(0, self, self.update)

    def _picture(self, tile: _Tile, room: QRectF) -> QPixmap:
        """Draw a tile's leads in cells, at one gain for all tiles unless its beats are too tall."""
        session, (layout, __), beats = self._session, tile, self.pieces[tile]
        leads = (
            range(len(session.recording.leads))
            if layout is _TEMPLATES_LAYOUT
            else session.view.leads
        )
        columns = math.ceil(len(leads) / 4)
        rows = math.ceil(len(leads) / columns)
        width, height = room.width() / columns, room.height() / rows
        picture = QPixmap(room.size().toSize() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        colour = faded(session.theme.trace, max(len(beats) ** -0.5, 0.3))
        with QPainter(picture) as painter:
            painter.setFont(small_font())
            for cell, lead in enumerate(leads):
                left, top = cell // rows * width, cell % rows * height
                waves = [session.view.sign(lead) * beat[lead] for beat in beats]
                ranges = [(np.fmin.reduce(wave), np.fmax.reduce(wave)) for wave in waves]
                extremes: Floats = np.median(np.nan_to_num(ranges), axis=0)
                usual = session.view.sign(lead) * session.traces.usual_range(lead)
                low, high = np.quantile(np.append(usual, 1.1 * extremes), [0, 1])
                self._draw_grid(painter, QRectF(left, top, width, height), layout, low, high)
                painter.setPen(session.theme.faint)
                name = session.recording.leads[lead].name
                painter.drawText(QRectF(left + 3, top, width / 3, LINE), LEFT, name)
                for wave in waves:
                    ys = top + height * ((high - wave) / (high - low)).clip(0, 1)
                    draw_trace(painter, left + np.linspace(0, width, len(wave)), ys, colour)
        return picture

    def _draw_grid(
        self, painter: QPainter, cell: QRectF, layout: _Layout, low_mv: float, high_mv: float
    ) -> None:
        """Draw the boxes of ECG paper through the beat's time, leaving out any that would crowd."""
        theme = self._session.theme
        per_s, per_mv = (
            cell.width() / (layout.before_s + layout.after_s),
            cell.height() / (high_mv - low_mv),
        )
        for colour, boxes in ((theme.grid_minor, 1), (theme.grid_major, 5)):
            painter.setPen(QPen(colour, 0))
            across, up = boxes * _SMALL_BOX_S * per_s, boxes * _SMALL_BOX_MV * per_mv
            xs = np.arange(layout.before_s * per_s % across, cell.width(), across) + cell.left()
            ys = np.arange(high_mv * per_mv % up, cell.height(), up) + cell.top()
            painter.drawLines([QLineF(x, cell.top(), x, cell.bottom()) for x in xs if across > 4])
            painter.drawLines([QLineF(cell.left(), y, cell.right(), y) for y in ys if up > 4])

    def _read(
        self, tiles: list[_Tile]
    ) -> tuple[dict[_Tile, list[list[Floats]]], dict[_Tile, int | None]]:
        around, recording = self._session.traces.around, self._session.recording
        pieces = {
            (layout, times_s): [
                around(time_s, layout.before_s, layout.after_s) for time_s in times_s
            ]
            for layout, times_s in tiles
        }
        templates = (tile for tile in tiles if tile[0] is _TEMPLATES_LAYOUT)
        return pieces, {tile: qrs_width_ms(recording, np.array(tile[1])) for tile in templates}

    def _on_pieces(
        self, read: tuple[dict[_Tile, list[list[Floats]]], dict[_Tile, int | None]]
    ) -> None:
        pieces, widths_ms = read
        self.widths_ms |= widths_ms
        shown = {self._tile(place) for place in self._review.places}
        self.pieces = {tile: kept for tile, kept in self.pieces.items() if tile in shown} | pieces
        self._pictures = {tile: kept for tile, kept in self._pictures.items() if tile in shown}
        self._asked_for = []
        self.update()

    def _redraw(self) -> None:
        self._pictures = {}
        self.update()


def _size(template: Template) -> str:
    """Give the number of a template's beats, and their share of all beats."""
    beats = len(template.members)
    return f"{beats:,}  ·  {percent(beats / len(template.marks.times_s))}"
