"""Tracks a reviewer's progress through the thumbnails of all events of one kind."""

from collections.abc import Callable
from functools import partial

from afviewer.labels import Label
from afviewer.presentation.worklist import item_caption
from afviewer.review import decisions
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.log.edits import Change
from afviewer.review.worklist import Item, ungathered
from afviewer.ui.session import deciding
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview, shown_around
from afviewer.ui.session.viewport import Span

_AROUND_MOMENT_S, _AROUND_SHAPE_S = 3.0, 1.5


class EventReview(ThumbnailReview):
    """This holds the events of one kind, the worst first. A key decides one, or all on the page."""

    mode, rows = Mode.EVENTS, 5

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.items: list[Item] = []
        session.changed.connect(self._refresh)
        session.asked_for_thumbnails.connect(self.open)

    @property
    def count(self) -> int:
        return len(self.items)

    @property
    def kind(self) -> Kind:
        """Return the kind of the events."""
        return self.items[0].kind

    @property
    def open_on_page(self) -> list[Item]:
        """Return the events on the page that are still to be decided."""
        return [self.items[place] for place in self.places if not self.items[place].done]

    def thumbnail(self, place: int) -> Thumbnail:
        item = self.items[place]
        span, finding = Span(item.start_s, item.end_s), item.finding
        shown = shown_around(span)
        if item.moment_s is not None:
            shown = Span(item.moment_s - _AROUND_MOMENT_S, item.moment_s + _AROUND_MOMENT_S)
        elif finding and finding.moment_s is not None:  # an ST segment or a QT needs a closer look
            shown = Span(finding.moment_s - _AROUND_SHAPE_S, finding.moment_s + _AROUND_SHAPE_S)
        return Thumbnail(span, shown, item_caption(item), item, finding.lead if finding else None)

    def toggle(self) -> None:
        """Show the events of the selected item's kind, or go back to the strip."""
        session = self._session
        still_open = (item for item in session.listed if not item.done)
        if self.active:
            self.open_on_strip()
        elif item := session.item or next(still_open, None) or next(iter(session.listed), None):
            self.open(item)
        else:
            session.remarked.emit("The worklist has no events.")

    def open(self, item: Item) -> None:
        """Show all events of an item's kind, with the cursor on that item."""
        session = self._session
        self.items = ungathered(session.state, session.items, item.kind)
        self.cursor = next((i for i, other in enumerate(self.items) if other.key == item.key), 0)
        self._forget_drawn()
        session.keep_view()
        session.set_mode(Mode.EVENTS)
        self.step(0)

    def confirm_page(self) -> None:
        """Confirm each event on the page that is still open, and go on."""
        self._decide_page(self._acceptance)

    def dismiss_page(self) -> None:
        """Dismiss each event on the page that is still open, and go on."""
        if self.open_on_page:
            self._decide_page(decisions.dismissal)
        else:  # a second press must not reach the events of another kind
            self._session.remarked.emit("All of these are decided. Enter goes on.")

    def name_page(self, diagnosis: Diagnosis | str) -> None:
        """Give a diagnosis to each event on the page that is still open, and go on."""
        self._decide_page(partial(self._naming, diagnosis))

    def dismiss(self) -> None:
        """Dismiss the event at the cursor, or confirm it if it has been dismissed."""
        self._decide(self._acceptance if self.items[self.cursor].dismissed else decisions.dismissal)

    def confirm(self) -> None:
        """Confirm the event at the cursor."""
        self._decide(self._acceptance)

    def name(self, diagnosis: Diagnosis | str) -> None:
        """Give the event at the cursor a diagnosis."""
        self._decide(partial(self._naming, diagnosis))

    def relabel(self, label: Label) -> None:
        """Give the event at the cursor a rhythm label."""
        review = self._session.review
        self._decide(lambda item: decisions.relabelling(review, item, *item.key[1:], label))

    def accept_all(self) -> None:
        """Confirm, in bulk, the events that are still open on every page."""
        if self.check_seen():
            session = self._session
            changes = decisions.acceptance_of_kind(session.review, self.items, self.kind)
            if not changes or session.edit(changes):
                self._go_on()

    def _acceptance(self, item: Item) -> list[Change]:
        return decisions.acceptance(self._session.review, item, item.start_s, item.end_s)

    def _naming(self, diagnosis: Diagnosis | str, item: Item) -> list[Change]:
        return decisions.naming(self._session.state, item, item.start_s, item.end_s, diagnosis)

    def _decide(self, decision: Callable[[Item], list[Change]]) -> None:
        if not self.check_seen():
            return
        item, page = self.items[self.cursor], self.places
        if self._session.edit(decision(item), self._refusal) and self.active:
            is_still_there = self.items[self.cursor].key == item.key
            self.step(int(is_still_there and self.cursor + 1 in page))

    def _decide_page(self, decision: Callable[[Item], list[Change]]) -> None:
        if not self.check_seen():
            return
        changes = [change for item in self.open_on_page for change in decision(item)]
        if not self.open_on_page or self._session.edit(changes, self._refusal):
            self._go_on()

    @property
    def _refusal(self) -> str:
        is_rhythm = self.kind.traits.role is Role.LABELS
        return "A rhythm cannot be dismissed. Give it another label, with 1–7." * is_rhythm

    def _go_on(self) -> None:
        """Turn to the next page that has an open event, or else to the worklist's next item."""
        still_open = [place for place, item in enumerate(self.items) if not item.done]
        if self.active and still_open:
            following = (place for place in still_open if place >= self.places.stop)
            self.step(next(following, still_open[0]) - self.cursor)
        else:
            self.open_on_strip()
            deciding.go_on(self._session)

    def _refresh(self) -> None:
        """Update the events but keep their order, so that none moves under the cursor."""
        if not self.active:
            return
        session = self._session
        places = {item.key: place for place, item in enumerate(self.items)}
        items = ungathered(session.state, session.items, self.kind)
        if not items:
            self.open_on_strip()
            return
        self.items = sorted(items, key=lambda item: places.get(item.key, len(places)))
        self.step(0)
