"""Defines the page on which beat templates are reviewed."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.delineation import qrs_width_ms
from afviewer.review.templates import Template
from afviewer.ui.session.session import Session
from afviewer.ui.session.template_review import TemplateReview
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import LEFT, RIGHT, draw_trace, small_font
from afviewer.wording import BEAT_TITLES, counted, percent

_OVERLAID = 20
_LINE, _GAP = 18, 4  # pixels
_HEAD = 2 * _LINE + _GAP
_SMALL_BOX_S, _SMALL_BOX_MV = 0.04, 0.1
_TEMPLATE_KEYS = (
    "Enter: confirm  ·  Shift+Enter: confirm the {} sure normal  ·  Shift+letter: reclassify  ·  "
    "X, then M: merge  ·  Z: its beats"
)
_BEAT_KEYS = "X: pick  ·  Ctrl+A: pick up to here  ·  Shift+letter: reclassify  ·  S: split off"


class _Layout(NamedTuple):
    """Says how many tiles a page has, and how much signal each shows around a beat."""

    columns: int
    rows: int
    before_s: float
    after_s: float


_TEMPLATES_LAYOUT, _BEATS_LAYOUT = _Layout(5, 3, 0.35, 0.55), _Layout(3, 4, 1.5, 1.5)
_PICTURES_A_FRAME = 3
_Tile = tuple[_Layout, tuple[float, ...]]  # and the beats that it shows


class TemplatePage(QWidget):
    """Draws the templates as tiles of overlaid beats, or the single beats of one template."""

    def __init__(self, session: Session, review: TemplateReview) -> None:
        super().__init__()
        self.pieces: dict[_Tile, list[list[Floats]]] = {}  # by beat and lead
        self.widths_ms: dict[_Tile, int | None] = {}  # of the templates' QRS
        self._pictures: dict[_Tile, QPixmap] = {}
        self._session, self._review = session, review
        self._job = session.new_job()
        self._job.done.connect(self._on_pieces)
        self._job.failed.connect(session.failed)
        self._asked_for: list[_Tile] = []
        self.setAccessibleName("Templates")
        self.setToolTip(
            "Double-click a template to see its beats, or a beat to see it on the strip."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        review.changed.connect(self.update)
        session.looks_changed.connect(self._redraw)

    @property
    def grid(self) -> _Layout:
        """Return the layout of what is shown: the templates, or one template's beats."""
        return _TEMPLATES_LAYOUT if self._review.beats_s is None else _BEATS_LAYOUT

    @property
    def places(self) -> range:
        """Return the positions of the tiles on the cursor's page."""
        size = self.grid.columns * self.grid.rows
        first = self._review.cursor // size * size
        return range(self._review.count)[first : first + size]

    def step_rows(self, rows: int) -> None:
        """Move the cursor down by some rows, or up if the number is negative."""
        self._review.step(rows * self.grid.columns)

    def turn(self, pages: int) -> None:
        """Move the cursor by some pages."""
        self.step_rows(pages * self.grid.rows)

    def frame(self, place: int) -> QRectF:
        """Return the rectangle of the tile at a position."""
        columns, rows, *_ = self.grid
        row, column = divmod(place % (columns * rows), columns)
        width, height = self.width() / columns, (self.height() - _HEAD) / rows
        return QRectF(column * width, _HEAD + row * height, width, height).adjusted(2, 0, -2, -_GAP)

    def heading(self) -> str:
        """Return the line that says what the page shows, and how much of it is done."""
        review = self._review
        if review.beats_s is None:
            checked = sum(template.checked for template in review.templates)
            return f"{counted(review.count, 'template')}, the doubtful first  ·  {checked} checked"
        name = BEAT_TITLES[review.template.beat_class]
        beats = counted(review.count, "beat")
        return f"{name}: {beats}, the least typical first  ·  {len(review.picked)} picked"

    def paintEvent(self, event: QPaintEvent) -> None:
        tiles = {place: self._tile(place) for place in self.places}
        lacking = [tile for tile in tiles.values() if tile not in self.pieces]
        if lacking and not set(lacking) <= set(self._asked_for):
            self._asked_for = lacking
            self._job.request(partial(self._read, lacking))
        self._make_pictures(tiles)
        with QPainter(self) as painter:
            self._draw_heading(painter)
            for place, tile in tiles.items():
                self._draw_tile(painter, place, tile)
        if tiles.get(self._review.cursor) in self._pictures:
            self._review.note_drawn()

    def resizeEvent(self, event: object) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self._place_at(event.position())) is not None:
            self._review.step(place - self._review.cursor)
            if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                self._review.toggle_pick()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._place_at(event.position()) is None:
            return
        if self._review.beats_s is None:
            self._review.toggle_beats()
        else:
            self._review.toggle()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.turn(-round(event.angleDelta().y() / 120))

    def _place_at(self, point: QPointF) -> int | None:
        return next((place for place in self.places if self.frame(place).contains(point)), None)

    def _tile(self, place: int) -> _Tile:
        review = self._review
        if review.beats_s is None:
            return self.grid, tuple(review.templates[place].sample_s(_OVERLAID).tolist())
        return self.grid, (float(review.beats_s[place]),)

    def _draw_heading(self, painter: QPainter) -> None:
        review, size = self._review, self.grid.columns * self.grid.rows
        first, second = (QRectF(4, i * _LINE, self.width() - 8, _LINE) for i in (0, 1))
        painter.setPen(self._session.theme.text)
        painter.setFont(small_font(bold=True))
        painter.drawText(first, LEFT, self.heading())
        painter.setFont(small_font())
        painter.drawText(
            first, RIGHT, f"page {review.cursor // size + 1} of {math.ceil(review.count / size)}"
        )
        keys = _TEMPLATE_KEYS.format(len(review.sure_normal))
        painter.drawText(second, LEFT, keys if review.beats_s is None else _BEAT_KEYS)

    def _draw_tile(self, painter: QPainter, place: int, tile: _Tile) -> None:
        review, theme, frame = self._review, self._session.theme, self.frame(place)
        shows_one_beat = review.beats_s is not None
        template = review.template if shows_one_beat else review.templates[place]
        picked = place in review.picked
        painter.fillRect(frame, theme.paper)
        if tile in self._pictures:
            painter.drawPixmap(frame.topLeft() + QPointF(0, _LINE), self._pictures[tile])
        painter.fillRect(frame, faded(theme.accent, 0.16 * picked))
        caption = QRectF(frame.left() + 6, frame.top(), frame.width() - 12, _LINE)
        painter.setFont(small_font(bold=True))
        painter.setPen(theme.beats[template.beat_class])
        left = self._session.clock.dated(tile[1][0]) if shows_one_beat else _size(template)
        painter.drawText(caption, LEFT, f"{template.beat_class.letter}   {left}")
        painter.setPen(theme.text)
        mark = "✓" if template.checked else "?" if template.is_doubtful else ""
        painter.drawText(caption, RIGHT, "picked" if picked else "" if shows_one_beat else mark)
        if width_ms := self.widths_ms.get(tile):
            painter.setFont(small_font())
            foot = caption.translated(0, frame.height() - _LINE)
            painter.drawText(foot, RIGHT, f"QRS {width_ms} ms")
        painter.setPen(QPen(theme.accent, 2) if place == review.cursor else QPen(theme.line))
        painter.drawRect(frame)

    def _make_pictures(self, tiles: dict[int, _Tile]) -> None:
        """Draw a few tiles in each frame, the cursor's first, as a page would stall the window."""
        due = [p for p, tile in tiles.items() if tile in self.pieces and tile not in self._pictures]
        due.sort(key=lambda place: place != self._review.cursor)
        for place in due[:_PICTURES_A_FRAME]:
            room = self.frame(place).adjusted(0, _LINE, 0, 0)
            self._pictures[tiles[place]] = self._picture(tiles[place], room)
        if due[_PICTURES_A_FRAME:]:
            QTimer.singleShot(0, self, self.update)

    def _picture(self, tile: _Tile, room: QRectF) -> QPixmap:
        """Draw a tile's leads in cells, at one gain for all tiles unless its beats are too tall."""
        session, (layout, _), beats = self._session, tile, self.pieces[tile]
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
                painter.drawText(QRectF(left + 3, top, width / 3, _LINE), LEFT, name)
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
        shown = {self._tile(place) for place in self.places}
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
