"""Defines the page that shows a group of segments as small strips."""

import math
from collections import Counter
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from afviewer.arrays import Floats
from afviewer.assist.groups.group import ROW
from afviewer.dsp.display import Filter
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import LABELS
from afviewer.ui.session.group_review import PAGE, GroupReview
from afviewer.ui.session.session import Session
from afviewer.ui.theme import faded
from afviewer.ui.widgets.painting import CENTRE, LEFT, RIGHT, Scale, draw_trace, small_font
from afviewer.wording import TITLES, counted, duration, title

COLUMNS = 2
_LINE, _GAP, _MARGIN = 18, 4, 10  # pixels
_HEAD = 2 * _LINE + _GAP


class Gallery(QWidget):
    """Draws a group's segments as tiles, so that one decision can label them all."""

    def __init__(self, session: Session, group_review: GroupReview) -> None:
        super().__init__()
        self.curves: dict[int, tuple[Floats, Floats]] = {}  # by segment
        self._session, self._group_review = session, group_review
        self._asked_for: tuple[object, ...] = ()
        self._job = session.new_job()
        self._job.done.connect(self._on_curves)
        self.setAccessibleName("Group")
        self.setToolTip("Click a box to pick a strip out. Double-click to see it full size.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for signal in (group_review.changed, session.looks_changed):
            signal.connect(self.update)

    @property
    def places(self) -> range:
        """Return the positions in the group of the members on the cursor's page."""
        first = self._group_review.cursor // PAGE * PAGE
        return range(len(self._group_review.members))[first : first + PAGE]

    def tile(self, place: int) -> QRectF:
        """Return the rectangle of the member at a position in the group."""
        row, column = divmod(place % PAGE, COLUMNS)
        width, height = self.width() / COLUMNS, (self.height() - _HEAD) / (PAGE / COLUMNS)
        return QRectF(column * width, _HEAD + row * height, width, height).adjusted(2, 0, -2, -_GAP)

    def heading(self) -> tuple[str, str]:
        """Return two lines of text: what the group is, and what the keys would do to it."""
        group_review, group = self._group_review, self._group_review.group
        kept = np.setdiff1d(group_review.members, list(group_review.picked_out))
        count, picked_out = len(group_review.groups), len(group_review.members) - len(kept)
        description = [
            f"Group {group_review.number + 1} of {count}: {group.title}"
            if count > 1
            else group.title,
            f"{counted(len(kept), 'strip')}, {duration(len(kept) * SEGMENT_S, brief=True)}",
        ]
        if picked_out:
            description.append(f"{picked_out} picked out")
        codes = self._session.state.labels.at((kept + 0.5) * SEGMENT_S)
        labels = Counter(TITLES[LABELS[code]] for code in codes)
        listing = (
            ", ".join(f"{strips} as {name}" for name, strips in labels.most_common()) or "none"
        )
        accept = (
            f"label {len(kept)} as {TITLES[group.proposed]}"
            if group.proposed
            else f"accept {listing}"
        )
        keys = [
            f"Enter: {accept}",
            "1–7: label all",
            "X: pick one out",
            "Del: pass over",
            "Esc: back",
        ]
        return "  ·  ".join(description), "  ·  ".join(keys)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, group_review = self._session, self._group_review
        lead, shown = session.view.leads[0], group_review.members[self.places].tolist()
        if self._asked_for != (wanted := (lead, self.width(), *shown)):
            self._asked_for = wanted
            self._job.request(partial(self._read, lead, shown, self.width() / COLUMNS))
        with QPainter(self) as painter:
            painter.setPen(session.theme.text)
            if shown:
                self._draw_heading(painter, lead)
            else:
                painter.drawText(self.rect(), CENTRE, "Done. Esc goes back to the strip.")
            for place in self.places:
                self._draw_tile(painter, place, lead)
        if self.curves.keys() >= set(shown):
            group_review.note_drawn()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        group_review = self._group_review
        if (place := self._place_at(event.position())) is not None:
            group_review.step(place - group_review.cursor)
            if _tick_box(self.tile(place)).adjusted(-4, -4, 4, 4).contains(event.position()):
                group_review.toggle_pick()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._place_at(event.position()) is not None:
            self._group_review.leave()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._group_review.step(-PAGE * round(event.angleDelta().y() / 120))

    def _place_at(self, point: QPointF) -> int | None:
        return next((place for place in self.places if self.tile(place).contains(point)), None)

    def _draw_heading(self, painter: QPainter, lead: int) -> None:
        group_review, (description, keys) = self._group_review, self.heading()
        page, pages = group_review.cursor // PAGE + 1, math.ceil(len(group_review.members) / PAGE)
        name = self._session.recording.leads[lead].name
        where = f"  {name}, bar {self._bar_mv(lead)} mV, page {page} of {pages}"
        first, second = (QRectF(4, i * _LINE, self.width() - 8, _LINE) for i in (0, 1))
        painter.setFont(small_font())
        painter.drawText(first, RIGHT, where)
        painter.drawText(second, LEFT, keys)
        room = int(first.width()) - painter.fontMetrics().horizontalAdvance(where)
        painter.setFont(small_font(bold=True))
        painter.drawText(
            first,
            LEFT,
            painter.fontMetrics().elidedText(description, Qt.TextElideMode.ElideLeft, room),
        )

    def _draw_tile(self, painter: QPainter, place: int, lead: int) -> None:
        session, group_review, theme = self._session, self._group_review, self._session.theme
        segment, rect = int(group_review.members[place]), self.tile(place)
        start_s, picked_out = float(segment * SEGMENT_S), segment in group_review.picked_out
        painter.fillRect(rect, theme.window if picked_out else theme.paper)
        self._draw_strip(painter, rect.adjusted(0, _LINE, 0, 0), segment, lead, picked_out)
        names = group_review.row_names[place // ROW :][:1]
        label = LABELS[int(session.state.labels.at(start_s + SEGMENT_S / 2))]
        caption = QRectF(rect.left() + _LINE + 4, rect.top(), rect.width() - _LINE - 8, _LINE)
        painter.setFont(small_font())
        painter.setPen(theme.faint)
        painter.drawText(caption, LEFT, "  ".join([session.clock.text(start_s), *names]))
        painter.drawText(
            caption, RIGHT, "picked out" if picked_out else title(label, reviewed=False)
        )
        painter.drawRect(_tick_box(rect))
        painter.drawText(_tick_box(rect), CENTRE, "" if picked_out else "✓")
        painter.setPen(QPen(theme.accent, 2) if place == group_review.cursor else QPen(theme.line))
        painter.drawRect(rect)

    def _draw_strip(
        self, painter: QPainter, rect: QRectF, segment: int, lead: int, faint: bool
    ) -> None:
        """Draw one segment. If a beat is taller than usual, trace and scale bar shrink to fit."""
        session, theme, start_s = self._session, self._session.theme, segment * SEGMENT_S
        scale = Scale(start_s, start_s + SEGMENT_S, rect.left() + _MARGIN, rect.width() - _MARGIN)
        for second in range(SEGMENT_S):
            grid = QRectF(scale.x(start_s + second), rect.top(), 1, rect.height())
            painter.fillRect(grid, theme.grid_minor)
        if segment not in self.curves:
            return
        times_s, millivolts = self.curves[segment]
        extent_mv = np.append(session.traces.usual_range(lead), millivolts)
        low, high = np.nanmin(extent_mv), np.nanmax(extent_mv)
        per_mv = rect.height() / (high - low)
        ys = rect.center().y() - session.view.sign(lead) * per_mv * (millivolts - (low + high) / 2)
        xs = scale.xs(times_s).clip(scale.left, rect.right())
        draw_trace(painter, xs, ys, faded(theme.trace, 0.3 if faint else 1))
        bar = per_mv * self._bar_mv(lead)
        painter.fillRect(QRectF(rect.left() + 4, rect.center().y() - bar / 2, 2, bar), theme.faint)

    def _bar_mv(self, lead: int) -> float:
        return 1 if np.ptp(self._session.traces.usual_range(lead)) > 1 else 0.2

    def _read(
        self, lead: int, segments: list[int], pixels: float
    ) -> dict[int, tuple[Floats, Floats]]:
        curve = self._session.traces.curve
        return {
            segment: curve(
                lead, segment * SEGMENT_S, (segment + 1) * SEGMENT_S, Filter.BASELINE, pixels
            )
            for segment in segments
        }

    def _on_curves(self, curves: dict[int, tuple[Floats, Floats]]) -> None:
        self.curves = curves
        self.update()


def _tick_box(tile: QRectF) -> QRectF:
    return QRectF(tile.left() + 4, tile.top() + 3, _LINE - 5, _LINE - 5)
