"""Joins the offers on all topics into the suggestion that a program gets."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from afviewer.arrays import Floats
from afviewer.corrections.beats import BeatTopic
from afviewer.corrections.findings import FindingTopic
from afviewer.corrections.offer import Offer, unseen_changes
from afviewer.findings.finding import Finding
from afviewer.labels import BeatClass, Label
from afviewer.review.beats import ClassifiedBeats
from afviewer.review.log.edits import Change
from afviewer.review.state import State


class SuggestedSpan(NamedTuple):
    """This is a span, in seconds from the start, and the label that it would get."""

    start_s: float
    end_s: float
    label: Label


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A suggestion is what follows from a reader's corrections. It holds only what would change."""

    spans: list[SuggestedSpan]
    beats: ClassifiedBeats  # with those that would be added, and as artefact those that would go
    findings: list[Finding]  # that would be dismissed or named
    ask_s: Floats  # the beats whose classes would teach it most
    _offers: list[Offer] = field(repr=False)
    _state: State = field(repr=False)

    @classmethod
    def of(cls, state: State, offers: Iterable[Offer]) -> Self:
        """Join some offers."""
        offers, spans, findings = list(offers), list[SuggestedSpan](), list[Finding]()
        beats, ask_s = ClassifiedBeats.of(np.zeros(0), np.zeros(0, int)), np.zeros(0)
        for offer in offers:
            topic, (places, values) = offer.topic, offer.proposed
            if isinstance(topic, BeatTopic):
                beats = ClassifiedBeats.of(topic.times_s[places], values)
                asked = offer.places[offer.questions]
                ask_s = np.sort(topic.times_s[asked[topic.now[asked] != BeatClass.ARTEFACT.code]])
            elif isinstance(topic, FindingTopic):
                findings += [topic.findings[place] for place in places]
            else:
                spans += [
                    SuggestedSpan(*each.span, each.label) for each in offer.changes if each.label
                ]
        return cls(spans, beats, findings, ask_s, offers, state)

    def changes_to(self, state: State) -> list[Change]:
        """Return the changes that adopt it. The review may have been edited since."""
        analysis = self._state.analysis
        if state.analysis is not analysis and state.analysis.digest != analysis.digest:
            raise ValueError("the suggestion was made for another analysis")
        if state.log == self._state.log:
            return [change for offer in self._offers for change in offer.changes]
        parts = (unseen_changes(each.topic, *each.proposed_for(state)) for each in self._offers)
        return [change for changes in parts for change in changes]
