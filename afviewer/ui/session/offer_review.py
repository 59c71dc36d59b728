"""Tracks the reader's answers on the page of an offer."""

from collections.abc import Hashable
from functools import partial
from itertools import compress

import numpy as np

from afviewer.corrections.beats import BeatTopic
from afviewer.corrections.findings import FindingTopic
from afviewer.corrections.marks import MarkTopic
from afviewer.corrections.offer import Offer
from afviewer.corrections.rhythms import RhythmTopic
from afviewer.corrections.topic import Topic
from afviewer.corrections.words import caption
from afviewer.findings.finding import Finding
from afviewer.labels import BeatClass, Label
from afviewer.language import _
from afviewer.ui.session import deciding
from afviewer.ui.session.pager import Heading
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.session.thumbnails import Thumbnail, ThumbnailReview, thumbnail_of
from afviewer.ui.session.viewport import Span

_AROUND_BEAT_S, _AROUND_INTERVAL_S = 1.8, 0.5
_COLUMNS = {RhythmTopic: 2, BeatTopic: 4, FindingTopic: 3, MarkTopic: 3}


class OfferReview(ThumbnailReview):
    """This holds one page of places, the surest first. The answers decide on all the rest."""

    mode = Mode.OFFER

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.offer: Offer | None = None
        self.asked: list[tuple[int, int]] = []  # each place, and the value that a tick gives it
        self.answers: dict[int, int] = {}
        self._came_from = self._where()
        self._job = session.new_job()
        self._job.done.connect(self._on_answered)
        session.offering.changed.connect(self._follow_offering)
        session.mode_changed.connect(self._follow_mode)

    @property
    def count(self) -> int:
        return len(self.asked)

    @property
    def answered(self) -> Offer | None:
        """Return what follows from the answers as they are now, once that is worked out."""
        answered = self._session.offering.answered
        return answered if answered and answered.answers == self.answers else None

    @property
    def _topic(self) -> Topic:
        assert self.offer
        return self.offer.topic

    def thumbnail(self, place: int) -> Thumbnail:
        topic, (asked, value) = self._topic, self.asked[place]
        answer = self.answers[asked]
        thumbnail = _thumbnail(topic, asked, answer)
        is_ticked = bool(answer != topic.now[asked])
        words = caption(topic, asked, answer if is_ticked else value)
        return thumbnail._replace(caption=words, is_ticked=is_ticked)

    def heading(self) -> Heading:
        answered = self.answered
        if not self.offer:
            return Heading("", (), {})
        take = _("take them")
        if answered:
            amount = self._topic.amount(answered.changed)
            take = (
                _("change {amount}").format(amount=amount)
                if len(answered.changed)
                else _("keep all as they are")
            )
        keys = {
            "Enter": take,
            "X": _("tick or untick"),
            "Ctrl+A": _("all"),
            "Shift+Del": _("decline"),
        }
        if isinstance(self._topic, RhythmTopic):
            keys["1–7"] = _("other label")
        elif isinstance(self._topic, BeatTopic):
            keys[_("Shift+letter")] = _("other class")
        is_held_back = answered and answered.is_due.sum() > len(answered.proposed[0])
        note = _("▲ urgent findings elsewhere stay") if is_held_back else ""
        title = (
            _("Tick what is like your correction. The surest come first")
            if _needs_ticks(self.offer)
            else _("Untick what is not like your correction. The surest come first")
        )
        return self._heading(title, note, keys)

    def toggle(self) -> None:
        """Open the page of the offer, or leave it for the strip."""
        session, offer = self._session, self._session.offering.offer
        if self.active:
            self.leave()
        elif offer:
            if offer is not self.offer:
                self._lay_out(offer)
            self._enter()
            self._relearn()
        elif session.offering.busy:
            session.remarked.emit(_("Still comparing. The offer will be under the worklist."))
        else:
            session.remarked.emit(_("Nothing is offered. An offer follows a correction."))

    def leave(self) -> None:
        """Go back to where the reader was. The answers are kept until the next edit."""
        session, (mode, item, selection) = self._session, self._came_from
        self.open_on_strip()
        if item := next((each for each in session.items if item and each.key == item.key), None):
            session.show_item(item)
        else:
            session.view.show(selection)
        if mode is Mode.TRENDS:
            session.set_mode(mode)
        elif mode is Mode.EVENTS and item:
            session.asked_for_thumbnails.emit(item)

    def toggle_tick(self) -> None:
        place, value = self.asked[self.cursor]
        now = int(self._topic.now[place])
        self.answers[place] = value if self.answers[place] == now else now
        self._relearn()

    def toggle_all(self) -> None:
        """Tick all the thumbnails, or if all are ticked, untick them."""
        now = self._unticked()
        are_all_ticked = all(self.answers[place] != value for place, value in now.items())
        self.answers = now if are_all_ticked else dict(self.asked)
        self._relearn()

    def give(self, value: Label | BeatClass) -> None:
        """Answer the thumbnail at the cursor with a label or a class of the reader's own."""
        if isinstance(self._topic, RhythmTopic if isinstance(value, Label) else BeatTopic):
            code = Label.SINUS.code if value is Label.ECTOPY else value.code
            self.answers[self.asked[self.cursor][0]] = code
            self._relearn(tiles=1)
        else:
            self._session.remarked.emit(_("That does not apply here. X ticks or unticks."))

    def take(self) -> None:
        """Make one edit of the answers and of all that follows from them, and go on."""
        session, offer = self._session, self.offer
        if offer and self.check_seen():
            changes = (self.answered or offer.answered(self.answers)).changes
            self.leave()
            session.edit(changes)
            is_done = session.item.done if session.item else self._came_from[1] is not None
            if is_done and session.mode is Mode.STRIP:
                deciding.go_on(session, is_quiet=True)

    def decline(self) -> None:
        """Say that none of the thumbnails is like the correction, which ends the offer."""
        if self.check_seen():
            self.answers = self._unticked()
            self.take()

    def _unticked(self) -> dict[int, int]:
        return {place: int(self._topic.now[place]) for place, __ in self.asked}

    def _where(self) -> tuple[Mode, Finding | None, Span]:
        return self._session.mode, self._session.item, self._session.view.selection

    def _lay_out(self, offer: Offer) -> None:
        topic, questions = offer.topic, offer.questions
        self.offer, self.cursor, self._came_from = offer, 0, self._where()
        places, values = offer.places[questions].tolist(), offer.values[questions].tolist()
        self.asked = list(zip(places, values, strict=True))
        is_ticked = offer.is_alike[questions] & (not _needs_ticks(offer))
        self.answers = self._unticked() | dict(compress(self.asked, is_ticked))
        self.columns = _COLUMNS[type(topic)]
        self.rows = topic.page // self.columns

    def _relearn(self, tiles: int = 0) -> None:
        assert self.offer
        self._job.request(partial(_worked_out, self.offer, dict(self.answers)))
        self.step(tiles)

    def _on_answered(self, answered: Offer) -> None:
        if self.active and self.offer and answered.topic is self.offer.topic:
            self._session.offering.show_answered(answered)

    def _at_stake(self) -> set[Hashable]:
        return {place for place, __ in self.asked}

    def _follow_offering(self) -> None:
        if self.offer and self._session.offering.offer is not self.offer:
            self.offer, self.asked, self.answers, self.cursor = None, [], {}, 0
            if self.active:
                self.open_on_strip()
        self.changed.emit()

    def _follow_mode(self) -> None:
        if not self.active and self._session.offering.answered:
            self._session.offering.show_answered(None)


def _needs_ticks(offer: Offer) -> bool:
    """Against a sure detector, a rhythm spreads only from strips that the reader has ticked."""
    return offer.may_be_a_slip and isinstance(offer.topic, RhythmTopic)


def _worked_out(offer: Offer, answers: dict[int, int]) -> Offer:
    """Answer an offer, and do all that the UI thread would otherwise have to wait for."""
    answered = offer.answered(answers)
    __ = answered.changes
    return answered


def _thumbnail(topic: Topic, place: int, value: int) -> Thumbnail:
    """Choose what shows a place best."""
    if isinstance(topic, FindingTopic):
        return thumbnail_of(topic.findings[place])._replace(item=None)
    if isinstance(topic, MarkTopic):
        interval = Span(*topic.interval_s(place, value))
        middle_s = sum(topic.interval_s(place, int(topic.now[place]))) / 2
        return Thumbnail(interval, _around(middle_s, _AROUND_INTERVAL_S), "")
    span = Span(*topic.spans_s(np.array([place]))[0].tolist())
    is_beat = isinstance(topic, BeatTopic)
    return Thumbnail(span, _around(sum(span) / 2, _AROUND_BEAT_S) if is_beat else span, "")


def _around(middle_s: float, reach_s: float) -> Span:
    return Span(middle_s - reach_s, middle_s + reach_s)
