"""Words an offer."""

import numpy as np

from afviewer.corrections.beats import BeatTopic
from afviewer.corrections.findings import FindingTopic
from afviewer.corrections.guard import urgent_at
from afviewer.corrections.offer import Offer
from afviewer.corrections.topic import Topic, Unit
from afviewer.language import N_, Messages, _, counted

_EARLY = 5  # per cent, which the eye cannot judge on a thumbnail
_QUESTIONS = Messages(
    {
        Unit.TIME: N_("Are more strips like this?"),
        Unit.BEATS: N_("Are more beats like this?"),
        Unit.FINDINGS: N_("Are more findings like this?"),
    }
)


def invitation(offer: Offer) -> str:
    """Say how much is like the reader's correction. Of what may be a slip, promise nothing."""
    topic, places = offer.topic, offer.places[offer.is_alike]
    if offer.may_be_a_slip:
        return _QUESTIONS[topic.unit]
    if topic.unit is Unit.BEATS:
        return counted(
            "{count} more beat looks like this", "{count} more beats look like this", len(places)
        )
    if topic.unit is Unit.FINDINGS:
        return counted(
            "{count} more finding looks like this",
            "{count} more findings look like this",
            len(places),
        )
    return _("{length} more look like this").format(length=topic.amount(places))


def commonest_change(offer: Offer) -> str:
    """Say what would happen to most of the places, as "AF → Sinus"."""
    places, values = offer.places[offer.is_alike], offer.values[offer.is_alike]
    pairs = offer.topic.now[places].astype(int) * offer.topic.described.prior.shape[1] + values
    surest = np.flatnonzero(pairs == np.bincount(pairs).argmax())[0]
    return offer.topic.caption(int(places[surest]), int(values[surest]))


def caption(topic: Topic, place: int, value: int) -> str:
    """Say what a tick does to a place, and name an urgent finding that it may take away."""
    words = topic.caption(place, value)
    if isinstance(topic, FindingTopic):
        return words
    if urgent := urgent_at(topic.state, topic.spans_s(np.array([place]))[0]):
        return _("{words}, in ▲ {short_title}").format(words=words, short_title=urgent.short_title)
    if isinstance(topic, BeatTopic) and (percent := topic.prematurity_percent(place)) >= _EARLY:
        return _("{words}, {percent:.0f}% early").format(words=words, percent=percent)
    return words
