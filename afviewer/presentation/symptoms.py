"""Says what the heart did at each symptom."""

from afviewer.labels import Label
from afviewer.measurements.symptoms import AFTER_S, BEFORE_S, Symptom, gravest_first, symptoms_of
from afviewer.presentation.events import event_size, event_title, in_sentence, rhythm_at
from afviewer.review.state import State
from afviewer.wording import clipped, counted, duration

SEARCH_NOTE = f"from {BEFORE_S / 60:g} min before to {AFTER_S / 60:g} min after"
_TOLD = 2  # symptoms, in the conclusion


def symptom_rows(state: State) -> list[list[str]]:
    """Return the time, words, rhythm and gravest event of each symptom, the gravest first."""
    at = state.analysis.source.clock.dated
    return [
        [at(each.time_s), symptom_words(each), rhythm_at(state, each.time_s), around(state, each)]
        for each in gravest_first(symptoms_of(state))
    ]


def symptom_words(symptom: Symptom) -> str:
    """Return what the patient noted, or else say that they only marked the time."""
    return symptom.text or "Event mark"


def around(state: State, symptom: Symptom) -> str:
    """Describe the gravest event around a symptom, and say how long before or after it came."""
    if not (event := symptom.gravest):
        return "Not known, as the ECG could not be read" if _is_unread(state, symptom) else "None"
    if event.end_s < symptom.time_s:
        when = f"{duration(symptom.time_s - event.end_s)} before"
    elif event.start_s > symptom.time_s:
        when = f"{duration(event.start_s - symptom.time_s)} after"
    else:
        when = "at the time"
    return f"{event_title(event, brief=True)} ({event_size(event)}), {when}"


def symptom_sentences(state: State) -> list[str]:
    """Say whether the symptoms matched an arrhythmia, for the conclusion."""
    symptoms = gravest_first(symptoms_of(state))
    if not symptoms:
        return ["No symptoms were noted."]
    matched = [symptom for symptom in symptoms if symptom.gravest]
    unread = [each for each in symptoms if not each.gravest and _is_unread(state, each)]
    unmatched = [each for each in symptoms if not each.gravest and each not in unread]
    sentences = [
        f"{_quoted(symptom)}: {in_sentence(around(state, symptom))}." for symptom in matched[:_TOLD]
    ]
    if more := len(matched[_TOLD:]):
        sentences.append(f"{counted(more, 'more symptom')} came near an arrhythmia.")
    if len(unmatched) == 1:
        rhythm = in_sentence(rhythm_at(state, unmatched[0].time_s))
        sentences.append(f"{_quoted(unmatched[0])} matched no arrhythmia ({rhythm}).")
    elif unmatched:
        sentences.append(f"{counted(len(unmatched), 'symptom')} matched no arrhythmia.")
    if unread:
        sentences.append(f"The ECG could not be read at {counted(len(unread), 'symptom')}.")
    return sentences


def _quoted(symptom: Symptom) -> str:
    return f"“{clipped(symptom.text, 40)}”" if symptom.text else "An event mark"


def _is_unread(state: State, symptom: Symptom) -> bool:
    """Say whether noise covers the symptom, or half of the time around it."""
    start_s, end_s = max(symptom.time_s - BEFORE_S, 0), symptom.time_s + AFTER_S
    noise_s = float(state.labels.time_in([Label.NOISE.code], start_s, end_s))
    return symptom.label is Label.NOISE or noise_s > (min(end_s, state.duration_s) - start_s) / 2
