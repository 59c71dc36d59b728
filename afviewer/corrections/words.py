"""Words an offer."""

import numpy as np

from afviewer.corrections.beats import BeatTopic
from afviewer.corrections.findings import FindingTopic
from afviewer.corrections.guard import urgent_at
from afviewer.corrections.offer import Offer
from afviewer.corrections.topic import Topic
from afviewer.wording import counted

_EARLY = 5  # per cent, which the eye cannot judge on a thumbnail


def invitation(offer: Offer) -> str:
    """Say how much is like the reader's correction. Of what may be a slip, promise nothing."""
    topic, places = offer.topic, offer.places[offer.is_alike]
    if offer.may_be_a_slip:
        return f"Are more {topic.noun or 'strip'}s like this?"
    more = (
        counted(len(places), f"more {topic.noun}") if topic.noun else f"{topic.amount(places)} more"
    )
    return f"{more} {'looks' if topic.noun and len(places) == 1 else 'look'} like this"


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
        return f"{words}, in ▲ {urgent.short_title}"
    if isinstance(topic, BeatTopic) and (percent := topic.prematurity_percent(place)) >= _EARLY:
        return f"{words}, {percent:.0f}% early"
    return words
