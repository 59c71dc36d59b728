"""Says what the heart did at each symptom."""

from afviewer.findings.finding import Finding
from afviewer.findings.terms import Gravity
from afviewer.labels import Label
from afviewer.language import N_, _
from afviewer.measurements.symptoms import (
    AFTER_S,
    BEFORE_S,
    JUST_AFTER_S,
    Symptom,
    gravest_first,
    symptoms_of,
)
from afviewer.presentation.events import event_size, event_title, rhythm_at
from afviewer.records.formats.events import BUTTON_PRESS
from afviewer.review.state import State
from afviewer.wording import (
    bpm,
    clipped,
    duration,
    in_sentence,
    sentence,
    with_commas,
    with_semicolons,
)

UNNAMED_SYMPTOM = N_("symptom")


def symptom_head() -> list[str]:
    """Return the titles of the columns of `symptom_rows`."""
    before, after = BEFORE_S / 60, AFTER_S / 60
    return [
        _("Time"),
        _("Symptom"),
        _("Rhythm then"),
        _("Event from {before:g} min before to {after:g} min after").format(
            before=before, after=after
        ),
    ]


def symptom_rows(state: State) -> list[list[str]]:
    """Return the time, words, rhythm and event of each symptom, the gravest first."""
    at = state.analysis.source.clock.dated
    return [
        [at(each.time_s), symptom_words(each), at_symptom(state, each), around(state, each)]
        for each in gravest_first(symptoms_of(state))
    ]


def noted_words(text: str) -> str:
    """Return a symptom's text, which is translated only if it is afviewer's own."""
    return _(text) if text in (BUTTON_PRESS, UNNAMED_SYMPTOM) else text


def symptom_words(symptom: Symptom) -> str:
    """Return what the patient noted, or else say that they only marked the time."""
    return noted_words(symptom.text) or _("Event mark")


def around(state: State, symptom: Symptom) -> str:
    """Describe the event at a symptom or near it, and any graver one, each with its time."""
    if not symptom.event:
        return (
            _("Not known, as the ECG could not be read")
            if _is_unread(state, symptom)
            else _("None")
        )
    events = filter(None, (symptom.event, symptom.graver))
    return with_semicolons(
        with_commas([_described(event), _when(symptom, event)]) for event in events
    )


def _described(event: Finding) -> str:
    return _("{event} ({size})").format(
        event=event_title(event, brief=True), size=event_size(event)
    )


def _when(symptom: Symptom, event: Finding) -> str:
    if event.end_s < symptom.time_s:
        return _("{length} before").format(length=duration(symptom.time_s - event.end_s))
    if event.start_s > symptom.time_s:
        return _("{length} after").format(length=duration(event.start_s - symptom.time_s))
    return _("at the time")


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
        first = matched[0]
        link, *graver = (_link(first, event) for event in (first.event, first.graver) if event)
        symptom = _quoted(first)
        statement = (
            _("{symptom} came {link}, and {graver}").format(
                symptom=symptom, link=link, graver=graver[0]
            )
            if graver
            else _("{symptom} came {link}").format(symptom=symptom, link=link)
        )
        share = _("{matched} of {count} symptoms came at or near an arrhythmia").format(
            matched=len(matched), count=len(symptoms)
        )
        return sentence(with_semicolons([statement, share if symptoms[1:] else ""]))
    count = len(symptoms)
    if count == 1 and unread:
        return _("The ECG could not be read at the symptom.")
    if count == 1:
        symptom, rhythm = _quoted(symptoms[0]), in_sentence(rhythm_at(state, symptoms[0].time_s))
        return _("{symptom} matched no arrhythmia ({rhythm}).").format(
            symptom=symptom, rhythm=rhythm
        )
    if len(unread) == count:
        return _("The ECG could not be read at any of the {count} symptoms.").format(count=count)
    if unread:
        return _(
            "None of {count} symptoms matched an arrhythmia, but the ECG could "
            "not be read at {unread}."
        ).format(count=count, unread=len(unread))
    return _("None of {count} symptoms matched an arrhythmia.").format(count=count)


def _link(symptom: Symptom, event: Finding) -> str:
    if event.start_s <= symptom.time_s <= event.end_s:
        name = in_sentence(event_title(event, brief=True))
        return (
            _("during {name} at {rate}").format(name=name, rate=bpm(event.per_minute))
            if event.per_minute
            else _("during {name}").format(name=name)
        )
    described = in_sentence(_described(event))
    if event.end_s < symptom.time_s:
        return _("{length} after {described}").format(
            length=duration(symptom.time_s - event.end_s), described=described
        )
    return _("{length} before {described}").format(
        length=duration(event.start_s - symptom.time_s), described=described
    )


def _quoted(symptom: Symptom) -> str:
    return (
        _("The symptom “{text}”").format(text=clipped(noted_words(symptom.text), 40))
        if symptom.text
        else _("An event mark")
    )


def _is_unread(state: State, symptom: Symptom) -> bool:
    """Say whether noise covers the symptom, or half of the time around it."""
    start_s, end_s = max(symptom.time_s - BEFORE_S, 0), symptom.time_s + AFTER_S
    noise_s = float(state.labels.time_in([Label.NOISE.code], start_s, end_s))
    return symptom.label is Label.NOISE or noise_s > (min(end_s, state.duration_s) - start_s) / 2
