"""Tracks a reviewer's progress through the thumbnails of all events of one kind."""

from collections.abc import Callable
from functools import partial

from afviewer.findings import atrial, decisions
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Diagnosis, Kind, Role
from afviewer.findings.worklist import ungathered
from afviewer.labels import Label
from afviewer.language import N_, _
from afviewer.presentation.worklist import kind_title
from afviewer.review.log.edits import Change
from afviewer.review.state import State
from afviewer.ui.session import deciding
from afviewer.ui.session.pager import Heading
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview, thumbnail_of

_REFUSAL = N_("A rhythm cannot be dismissed. Give it another label, with 1–7.")
_Decision = Callable[[State, Finding], list[Change]]


class EventReview(ThumbnailReview):
    """This holds the events of one kind, the worst first. A key decides one, or all on the page."""

    mode = Mode.EVENTS

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.items: list[Finding] = []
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
    def open_on_page(self) -> list[Finding]:
        """Return the events on the page that are still to be decided."""
        return [self.items[place] for place in self.places if not self.items[place].done]

    def thumbnail(self, place: int) -> Thumbnail:
        return thumbnail_of(self.items[place])

    def heading(self) -> Heading:
        to_do, on_page = sum(not item.done for item in self.items), len(self.open_on_page)
        keys = {
            "Enter": _("confirm all {on_page}").format(on_page=on_page) if on_page else _("go on"),
            "Space": _("confirm one"),
        }
        if self.kind is atrial.UNCERTAIN:
            keys |= {"Del": _("one is no AF"), "Shift+Del": _("none is AF")}
        elif self.kind.role is not Role.LABELS:
            keys["Del"] = _("dismiss one")
        if self.kind.role is Role.FINDING:
            keys |= {"Q": _("name one"), "Shift+Del, Alt+Q": _("the same for all")}
        else:
            keys["1–7"] = _("relabel one")
        title = _("{kind}: {count:,}, the worst first").format(
            kind=kind_title(self.kind), count=self.count
        )
        return self._heading(
            title, _("{to_do:,} to do").format(to_do=to_do) if to_do else _("all decided"), keys
        )

    def toggle(self) -> None:
        """Show the events of the selected item's kind, or go back to the strip."""
        session = self._session
        still_open = (item for item in session.listed if not item.done)
        if self.active:
            self.open_on_strip()
        elif item := session.item or next(still_open, None) or next(iter(session.listed), None):
            self.open(item)
        else:
            session.remarked.emit(_("The worklist has no events."))

    def open(self, item: Finding) -> None:
        """Show all events of an item's kind, with the cursor on that item."""
        session = self._session
        self.items = ungathered(session.state, session.items, item.kind)
        self.cursor = next((i for i, other in enumerate(self.items) if other.key == item.key), 0)
        self._enter()
        self.step(0)

    def confirm_page(self) -> None:
        """Confirm each event on the page that is still open, and go on."""
        self._decide_page(decisions.confirmation)

    def dismiss_page(self) -> None:
        """Dismiss each event on the page that is still open, and go on."""
        before, events = self._session.state, self.open_on_page
        if events:
            self._decide_page(decisions.dismissal)
            deciding.offer_other_meaning(self._session, before, events)
        else:  # a second press must not reach the events of another kind
            self._session.remarked.emit(_("All of these are decided. Enter goes on."))

    def name_page(self, diagnosis: Diagnosis, typed: str = "") -> None:
        """Give a diagnosis to each event on the page that is still open, and go on."""
        self._decide_page(partial(decisions.naming, diagnosis=diagnosis, typed=typed))

    def dismiss(self) -> None:
        """Dismiss the event at the cursor, or confirm it if it has been dismissed."""
        before, event = self._session.state, self.items[self.cursor]
        self._decide(decisions.confirmation if event.dismissed else decisions.dismissal)
        deciding.offer_other_meaning(self._session, before, [] if event.dismissed else [event])

    def confirm(self) -> None:
        """Confirm the event at the cursor."""
        self._decide(decisions.confirmation)

    def name(self, diagnosis: Diagnosis, typed: str = "") -> None:
        """Give the event at the cursor a diagnosis."""
        self._decide(partial(decisions.naming, diagnosis=diagnosis, typed=typed))

    def relabel(self, label: Label) -> None:
        """Give the event at the cursor a rhythm label."""
        self._decide(partial(decisions.relabelling, label=label))

    def accept_all(self) -> None:
        """Confirm, in bulk, the events that are still open on every page."""
        if self.check_seen():
            changes = decisions.confirmation_in_bulk(self._session.state, self.items)
            if not changes or self._session.edit(changes):
                self._go_on()

    def _decide(self, decision: _Decision) -> None:
        if not self.check_seen():
            return
        item, page = self.items[self.cursor], self.places
        if self._session.edit(decision(self._session.state, item), _(_REFUSAL)) and self.active:
            is_still_there = self.items[self.cursor].key == item.key
            self.step(int(is_still_there and self.cursor + 1 in page))

    def _decide_page(self, decision: _Decision) -> None:
        if not self.check_seen():
            return
        state = self._session.state
        changes = [change for item in self.open_on_page for change in decision(state, item)]
        if not self.open_on_page or self._session.edit(changes, _(_REFUSAL)):
            self._go_on()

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
