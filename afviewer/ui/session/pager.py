"""Keeps the cursor on pages of tiles, and makes sure that no key decides on an unseen one."""

import math
import time
from collections.abc import Hashable, Sequence
from typing import ClassVar, NamedTuple

from PySide6.QtCore import QObject, Signal

from afviewer.language import _
from afviewer.ui.session.session import Mode, Session


class Heading(NamedTuple):
    """A heading says what a page shows, and what each key does there."""

    title: str
    notes: Sequence[str]
    keys: dict[str, str]


class Pager(QObject):
    """A pager holds the cursor among some tiles. The strip and the overview follow it."""

    changed = Signal()
    mode: ClassVar[Mode]
    glance_s: ClassVar[float] = 0.7  # a key any sooner after a page is drawn was meant for the last

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cursor, self.columns, self.rows = 0, 4, 5
        self._session, self._moving = session, False
        self._drawn: tuple[set[Hashable], float] = set(), math.inf  # what, and since when
        session.view.selected.connect(self._on_selected)

    @property
    def count(self) -> int:
        """Return the number of tiles on all pages."""
        raise NotImplementedError

    def heading(self) -> Heading:
        """Return the texts over the page."""
        raise NotImplementedError

    @property
    def active(self) -> bool:
        """Say whether this page fills the middle of the window."""
        return self._session.mode is self.mode

    @property
    def page_size(self) -> int:
        """Return how many tiles a page has room for."""
        return self.columns * self.rows

    @property
    def places(self) -> range:
        """Return the positions of the tiles on the cursor's page."""
        first = self.cursor // self.page_size * self.page_size
        return range(self.count)[first : first + self.page_size]

    @property
    def page_text(self) -> str:
        """Say which page this is."""
        pages = math.ceil(self.count / self.page_size)
        return (
            _("page {page:,} of {pages:,}").format(
                page=self.cursor // self.page_size + 1, pages=pages
            )
            if pages > 1
            else ""
        )

    @property
    def seen(self) -> bool:
        """Say whether what a key would decide has been up long enough to be looked at."""
        drawn, since = self._drawn
        return self._at_stake() <= drawn and time.monotonic() - since >= self.glance_s

    def note_drawn(self) -> None:
        """Record that what a key would decide is on screen, which starts the time to look."""
        if not (at_stake := self._at_stake()) <= self._drawn[0]:
            self._drawn = at_stake, time.monotonic()

    def check_seen(self) -> bool:
        """Say whether a key may decide now, and remark if not."""
        if not (is_seen := self.seen):
            self._session.remarked.emit(
                _("This page has only just come up, so nothing was changed.")
            )
        return is_seen and self.count > 0

    def step(self, tiles: int = 0, rows: int = 0, pages: int = 0) -> None:
        """Move the cursor on, or back for negative numbers."""
        cursor = self.cursor + tiles + rows * self.columns + pages * self.page_size
        self.cursor = max(min(cursor, self.count - 1), 0)
        if self.count:
            self._moving = True
            self._show_cursor()
            self._moving = False
        self.changed.emit()

    def open_on_strip(self) -> None:
        """Go to the strip, at the tile at the cursor."""
        self._session.set_mode(Mode.STRIP)

    def _enter(self) -> None:
        self._drawn = set(), math.inf
        self._session.keep_view()
        self._session.set_mode(self.mode)

    def _at_stake(self) -> set[Hashable]:
        """Return something that identifies each tile on which a key would decide."""
        raise NotImplementedError

    def _show_cursor(self) -> None:
        """Bring the tile at the cursor onto the strip."""
        raise NotImplementedError

    def _on_selected(self) -> None:
        """Go back to the strip after a click on the worklist or the overview."""
        if self.active and not self._moving:
            self.open_on_strip()
