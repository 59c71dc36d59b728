"""Holds what the pages of thumbnails have in common: the places shown, and a cursor among them."""

import math
import time
from typing import ClassVar, NamedTuple

from PySide6.QtCore import QObject, Signal

from afviewer.review.worklist import Item
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.viewport import Span

COLUMNS = 4
GLANCE_S = 0.7  # a key any sooner after a page is drawn was meant for the one before
_SHORTEST_S, _LONGEST_S, _MARGIN_S = 6.0, 12.0, 1.0


class Thumbnail(NamedTuple):
    """A thumbnail is a small strip of one event, interval or segment."""

    span: Span  # of the event
    shown: Span
    caption: str
    item: Item | None = None
    lead: int | None = None  # if only one shows it


def shown_around(span: Span) -> Span:
    """Choose what a thumbnail shows of a span: all of it if it is short, or else its onset."""
    length_s = span.end_s - span.start_s + 2 * _MARGIN_S
    if length_s > _LONGEST_S:
        return Span(span.start_s - 2 * _MARGIN_S, span.start_s + _SHORTEST_S)
    middle_s, half_s = sum(span) / 2, max(length_s, _SHORTEST_S) / 2
    return Span(middle_s - half_s, middle_s + half_s)


class ThumbnailReview(QObject):
    """This keeps the cursor on a page of thumbnails. The strip and the overview follow it."""

    changed = Signal()
    mode: ClassVar[Mode]
    rows: ClassVar[int]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cursor = 0
        self.lead = session.view.leads[0]
        self._session, self._moving = session, False
        self._drawn: tuple[list[Span], float] = [], math.inf  # what, and since when
        session.view.selected.connect(self._on_selected)

    @property
    def count(self) -> int:
        """Return the number of thumbnails on all pages."""
        raise NotImplementedError

    def thumbnail(self, place: int) -> Thumbnail:
        """Return the thumbnail at a position."""
        raise NotImplementedError

    @property
    def active(self) -> bool:
        """Say whether this page fills the middle of the window."""
        return self._session.mode is self.mode

    @property
    def page_size(self) -> int:
        """Return how many thumbnails a page has room for."""
        return COLUMNS * self.rows

    @property
    def places(self) -> range:
        """Return the positions of the thumbnails on the cursor's page."""
        first = self.cursor // self.page_size * self.page_size
        return range(self.count)[first : first + self.page_size]

    @property
    def page_text(self) -> str:
        """Say which page this is."""
        pages = math.ceil(self.count / self.page_size)
        return f"page {self.cursor // self.page_size + 1:,} of {pages:,}" if pages > 1 else ""

    def note_drawn(self) -> None:
        """Record that the page is on screen, which starts the time to look at it."""
        spans = [self.thumbnail(place).span for place in self.places]
        if not set(spans) <= set(self._drawn[0]):
            self._drawn = spans, time.monotonic()

    def check_seen(self) -> bool:
        """Say whether the page has been up long enough to be looked at, and remark if not."""
        spans, since = self._drawn
        is_drawn = all(self.thumbnail(place).span in spans for place in self.places)
        if not (is_seen := is_drawn and time.monotonic() - since > GLANCE_S):
            self._session.remarked.emit("This page has only just come up, so nothing was changed.")
        return is_seen and self.count > 0

    def step(self, steps: int) -> None:
        """Move the cursor by a number of thumbnails."""
        self.cursor = max(min(self.cursor + steps, self.count - 1), 0)
        if self.count:
            self._moving = True
            self._show(self.thumbnail(self.cursor))
            self._moving = False
        self.changed.emit()

    def next_lead(self) -> None:
        """Show the thumbnails in the recording's next lead."""
        self.lead = (self.lead + 1) % len(self._session.recording.leads)
        self.changed.emit()

    def open_on_strip(self) -> None:
        """Go to the strip, at the thumbnail at the cursor."""
        self._session.set_mode(Mode.STRIP)

    def _show(self, thumbnail: Thumbnail) -> None:
        if thumbnail.item:
            self._session.show_item(thumbnail.item)
        else:
            self._session.view.show(thumbnail.span)
            self._session.view.set_cursor(thumbnail.span.end_s)

    def _forget_drawn(self) -> None:
        self._drawn = [], math.inf

    def _on_selected(self) -> None:
        """Go back to the strip after a click on the worklist or the overview."""
        if self.active and not self._moving:
            self._session.set_mode(Mode.STRIP)
