"""Finds what the heart did around each symptom."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from afviewer.labels import LABELS, Label
from afviewer.measurements.arrhythmias import Arrhythmia, Event, events_of, short_af_runs
from afviewer.review.findings.kinds import Kind
from afviewer.review.state import State

# Patients press the button late, and diaries are kept to the minute.
BEFORE_S, AFTER_S = 300.0, 60.0


@dataclass(frozen=True, slots=True)
class Symptom:
    """A symptom is an event mark or a diary entry, with the events around it, the gravest first."""

    time_s: float
    text: str
    label: Label
    events: list[Event]

    @property
    def gravest(self) -> Event | None:
        """The gravest event is the one that is reported with the symptom. Lost signal is none."""
        return next((e for e in self.events if e.arrhythmia is not Arrhythmia.SIGNAL_LOST), None)

    @property
    def finding_kinds(self) -> list[Kind]:
        """These are the kinds of the findings around the symptom, the gravest first."""
        findings = (event.finding for event in self.events if event.is_listed)
        return list(dict.fromkeys(finding.kind for finding in findings if finding))


@lru_cache(maxsize=2)
def symptoms_of(state: State) -> list[Symptom]:
    """Return the symptoms that no one has dismissed, in the order of time."""
    if not state.symptoms:
        return []
    events = [*chain.from_iterable(events_of(state).values()), *short_af_runs(state)]
    events.sort(key=lambda event: event.gravity)
    starts_s, ends_s = np.reshape([(event.start_s, event.end_s) for event in events], (-1, 2)).T
    symptoms = []
    for time_s, text in state.symptoms:
        near = np.flatnonzero((starts_s <= time_s + AFTER_S) & (ends_s >= time_s - BEFORE_S))
        label = LABELS[int(state.labels.at(time_s))]
        symptoms.append(Symptom(time_s, text, label, [events[index] for index in near]))
    return symptoms


def gravest_first(symptoms: list[Symptom]) -> list[Symptom]:
    """Sort symptoms by the gravest event around each. Those without any come last."""
    return sorted(symptoms, key=lambda each: each.gravest.gravity if each.gravest else (np.inf,))
