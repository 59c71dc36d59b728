"""Finds what the heart did around each symptom."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from afviewer.findings.atrial import short_af_runs
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.standing import events_of, symptom_marks
from afviewer.findings.terms import Kind
from afviewer.labels import LABELS, Label
from afviewer.review.memo import per_state
from afviewer.review.state import State

# Patients press the button late, and diaries are kept to the minute.
BEFORE_S, AFTER_S = 300.0, 60.0


@dataclass(frozen=True, slots=True)
class Symptom:
    """A symptom is an event mark or a diary entry, with the events around it, the gravest first."""

    time_s: float
    text: str
    label: Label
    events: list[Finding]

    @property
    def gravest(self) -> Finding | None:
        """The gravest event is the one that is reported with the symptom. Lost signal is none."""
        return next((e for e in self.events if not e.is_technical), None)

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
    return sorted(
        symptoms, key=lambda each: by_gravity(each.gravest) if each.gravest else (np.inf,)
    )
