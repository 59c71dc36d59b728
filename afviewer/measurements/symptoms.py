"""Finds what the heart did around each symptom."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from afviewer.findings.atrial import short_af_runs
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.standing import events_of, symptom_marks
from afviewer.findings.terms import Gravity, Kind
from afviewer.labels import LABELS, Label
from afviewer.review.memo import per_state
from afviewer.review.state import State

# Patients press the button late, and diaries are kept to the minute.
BEFORE_S, AFTER_S = 300.0, 60.0
JUST_AFTER_S, _JUST_BEFORE_S = 30.0, 2.0  # an event, for a symptom to be at its time


@dataclass(frozen=True, slots=True)
class Symptom:
    """A symptom is an event mark or a diary entry, with the events around it, the gravest first."""

    time_s: float
    text: str
    label: Label
    events: list[Finding]

    @property
    def event(self) -> Finding | None:
        """This is reported with the symptom: what is under way or has just ended comes first.

        Lost signal is no event, and a long QT or a few PACs yield to any other.
        """
        events = [event for event in self.events if not event.is_technical]
        at_the_time = (
            event
            for event in events
            if event.start_s - _JUST_BEFORE_S <= self.time_s <= event.end_s + JUST_AFTER_S
            if event.gravity <= Gravity.NOTABLE and event.row and event.row.is_rhythm
        )
        return next(chain(at_the_time, events), None)

    @property
    def graver(self) -> Finding | None:
        """This is a dangerous event nearby that is graver than the one at the time."""
        gravest = next((event for event in self.events if event.is_dangerous), None)
        is_graver = gravest and self.event and gravest.gravity < self.event.gravity
        return gravest if is_graver else None

    @property
    def finding_kinds(self) -> list[Kind]:
        """These are the kinds of the findings around the symptom, the gravest first."""
        listed = (event for event in self.events if event.is_listed and not event.label)
        return list(dict.fromkeys(finding.kind for finding in listed))


@per_state
def symptoms_of(state: State) -> list[Symptom]:
    """Return the symptoms that no one has dismissed, in the order of time."""
    if not symptom_marks(state):
        return []
    events = [*chain.from_iterable(events_of(state).values()), *short_af_runs(state)]
    events.sort(key=by_gravity)
    starts_s, ends_s = spans_of(events).T
    symptoms = []
    for time_s, text in symptom_marks(state):
        near = np.flatnonzero((starts_s <= time_s + AFTER_S) & (ends_s >= time_s - BEFORE_S))
        label = LABELS[int(state.labels.at(time_s))]
        symptoms.append(Symptom(time_s, text, label, [events[index] for index in near]))
    return symptoms


def gravest_first(symptoms: list[Symptom]) -> list[Symptom]:
    """Sort symptoms by the gravest event around each. Those without any come last."""

    def gravity(symptom: Symptom) -> tuple[float, ...]:
        event = symptom.graver or symptom.event
        return by_gravity(event) if event else (np.inf,)

    return sorted(symptoms, key=gravity)
