"""Says what the heart did at each symptom."""

from afviewer.findings.finding import Finding
from afviewer.findings.terms import Gravity
from afviewer.labels import Label
from afviewer.measurements.symptoms import (
    AFTER_S,
    BEFORE_S,
    JUST_AFTER_S,
    Symptom,
    gravest_first,
    symptoms_of,
)
from afviewer.presentation.events import event_size, event_title, in_sentence, rhythm_at
from afviewer.review.state import State
from afviewer.wording import clipped, duration

SEARCH_NOTE = f"from {BEFORE_S / 60:g} min before to {AFTER_S / 60:g} min after"


def symptom_rows(state: State) -> list[list[str]]:
    """Return the time, words, rhythm and event of each symptom, the gravest first."""
    at = state.analysis.source.clock.dated
    return [
        [at(each.time_s), symptom_words(each), at_symptom(state, each), around(state, each)]
        for each in gravest_first(symptoms_of(state))
    ]


def symptom_words(symptom: Symptom) -> str:
    """Return what the patient noted, or else say that they only marked the time."""
    return symptom.text or "Event mark"


def around(state: State, symptom: Symptom) -> str:
    """Describe the event at a symptom or near it, and any graver one, each with its time."""
    if not symptom.event:
        return "Not known, as the ECG could not be read" if _is_unread(state, symptom) else "None"
    events = filter(None, (symptom.event, symptom.graver))
    return "; ".join(f"{_described(event)}, {_when(symptom, event)}" for event in events)


def _described(event: Finding) -> str:
    return f"{event_title(event, brief=True)} ({event_size(event)})"


def _when(symptom: Symptom, event: Finding) -> str:
    if event.end_s < symptom.time_s:
        return f"{duration(symptom.time_s - event.end_s)} before"
    if event.start_s > symptom.time_s:
        return f"{duration(event.start_s - symptom.time_s)} after"
    return "at the time"


def at_symptom(state: State, symptom: Symptom) -> str:
    """Say what the heart did at a symptom. An event that has just ended counts as then."""
    if (event := symptom.event) and 0 < symptom.time_s - event.end_s <= JUST_AFTER_S:
        return _link(symptom, event)
    return rhythm_at(state, symptom.time_s)


def symptom_sentence(state: State) -> str:
    """Say in one sentence whether the symptoms matched an arrhythmia, or nothing without any."""
    if not (symptoms := gravest_first(symptoms_of(state))):
        return ""
    matched = [each for each in symptoms if each.event and each.event.gravity <= Gravity.NOTABLE]
    unread = [each for each in symptoms if each not in matched and _is_unread(state, each)]
    if matched:
        of_all = f"{len(matched)} of {len(symptoms)} symptoms came at or near an arrhythmia"
        first = matched[0]
        links = (_link(first, event) for event in (first.event, first.graver) if event)
        sentence = f"{_quoted(first)} came {', and '.join(links)}"
        return f"{sentence}; {of_all}." if len(symptoms) > 1 else f"{sentence}."
    if len(unread) == len(symptoms):
        return f"The ECG could not be read at {_all_of(unread)}."
    but = f", but the ECG could not be read at {len(unread)}" if unread else ""
    if len(symptoms) == 1:
        rhythm = in_sentence(rhythm_at(state, symptoms[0].time_s))
        return f"{_quoted(symptoms[0])} matched no arrhythmia ({rhythm})."
    return f"None of {len(symptoms)} symptoms matched an arrhythmia{but}."


def _link(symptom: Symptom, event: Finding) -> str:
    name = in_sentence(event_title(event, brief=True))
    if event.start_s <= symptom.time_s <= event.end_s:
        return f"during {name}{f' at {event.per_minute:.0f} bpm' if event.per_minute else ''}"
    if event.end_s < symptom.time_s:
        return f"{duration(symptom.time_s - event.end_s)} after {in_sentence(_described(event))}"
    return f"{duration(event.start_s - symptom.time_s)} before {in_sentence(_described(event))}"


def _all_of(symptoms: list[Symptom]) -> str:
    return "the symptom" if len(symptoms) == 1 else f"any of the {len(symptoms)} symptoms"


def _quoted(symptom: Symptom) -> str:
    return f"The symptom “{clipped(symptom.text, 40)}”" if symptom.text else "An event mark"


def _is_unread(state: State, symptom: Symptom) -> bool:
    """Say whether noise covers the symptom, or half of the time around it."""
    start_s, end_s = max(symptom.time_s - BEFORE_S, 0), symptom.time_s + AFTER_S
    noise_s = float(state.labels.time_in([Label.NOISE.code], start_s, end_s))
    return symptom.label is Label.NOISE or noise_s > (min(end_s, state.duration_s) - start_s) / 2
