"""Names and describes single events, and the rhythm at a time."""

import numpy as np

from afviewer.labels import LABELS, BeatClass, Label
from afviewer.measurements.arrhythmias import Arrhythmia, Event, events_of
from afviewer.review.findings.subtypes import VentricularRhythm
from afviewer.review.state import State
from afviewer.wording import ECTOPIC_TITLES, duration, listing

_AROUND_S = 5
_RHYTHM_TITLES = {
    Label.AF: "AF",
    Label.AF_REGULAR: "AF with a regular RR",
    Label.FLUTTER: "Atrial flutter",
    Label.OTHER: "Other rhythm",
    Label.NOISE: "Noise",
}
# These are the rhythm while they last. Any other event comes on top of a rhythm.
_RHYTHMS = (
    *(Arrhythmia.VT, Arrhythmia.ASYSTOLE, Arrhythmia.PAUSE, Arrhythmia.AV_BLOCK),
    *(Arrhythmia.FLUTTER_OR_SVT, Arrhythmia.SUPRAVENTRICULAR_RUN, Arrhythmia.SLOW_VENTRICULAR_RUN),
    *(Arrhythmia.JUNCTIONAL, Arrhythmia.ATRIAL_RHYTHM_UNCLEAR),
)


def event_title(event: Event, brief: bool = False) -> str:
    """Name an event. A brief name uses the abbreviation NSVT."""
    if event.label:
        return _RHYTHM_TITLES[event.label]
    assert event.finding
    if brief and event.finding.ventricular_rhythm is VentricularRhythm.NSVT:
        return VentricularRhythm.NSVT.short_caption
    return event.finding.title


def event_size(event: Event) -> str:
    """Give an event's length or beats, and its rate."""
    if event.finding:
        return event.finding.size
    rate = f", {event.per_minute:.0f} bpm" if event.per_minute else ""
    return f"{duration(event.duration_s)}{rate}"


def in_sentence(title: str) -> str:
    """Make a title fit within a sentence. An abbreviation keeps its capitals."""
    title = title.removesuffix("?")
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def is_confirmed(state: State, event: Event) -> bool:
    """Say whether a reader has confirmed an event, or has no need to."""
    if event.finding:
        return not event.is_listed or state.verdicts.of(event.finding) is not None
    return bool(state.is_reviewed(event.start_s, event.end_s))


def is_in_bulk(state: State, event: Event) -> bool:
    """Say whether an event was confirmed along with others, and so perhaps not looked at."""
    if event.finding:
        return state.verdicts.in_bulk(event.finding)
    return bool(state.in_bulk.fills([1], event.start_s, event.end_s))


def sinus_title(state: State, is_reviewed: bool) -> str:
    """Name sinus rhythm. An analysis that marks no P waves cannot claim it."""
    return "Sinus rhythm" if is_reviewed or state.rules.marks_p_waves else "No AF found"


def rhythm_at(state: State, time_s: float) -> str:
    """Describe the rhythm at a time with its rate, as in "Sinus rhythm with PVCs, 68 bpm"."""
    label = LABELS[int(state.labels.at(time_s))]
    is_reviewed = state.unreviewed_s(time_s - 1e-3, time_s + 1e-3) == 0
    for arrhythmia in _RHYTHMS:
        for event in events_of(state)[arrhythmia]:
            if event.start_s <= time_s <= event.end_s:
                in_af = " in AF" if label.is_af else ""
                rate = f", {event.per_minute:.0f} bpm" if event.per_minute else ""
                return f"{event_title(event, brief=True)}{in_af}{rate}"
    if state.reviewed_only and not is_reviewed:
        return "Not reviewed"
    if label is Label.NOISE:
        return _RHYTHM_TITLES[label]
    around = state.beats.between(time_s - _AROUND_S, time_s + _AROUND_S)
    classes, rr_s = state.beats.classes[around], state.beats.rr_s[around]
    if label not in (Label.SINUS, Label.ECTOPY, Label.OTHER):  # any PAC is of the rhythm beside it
        classes = classes[classes != BeatClass.SUPRAVENTRICULAR.code]
    title = _RHYTHM_TITLES.get(label) or sinus_title(state, is_reviewed)
    if np.sum(classes == BeatClass.PACED.code) > len(classes) / 2:
        title = "Paced rhythm" if label is Label.OTHER else f"{title}, paced"
    if label is Label.AF_REGULAR and not is_reviewed:
        title = f"{title} (suspected)"
    if ectopy := [f"{name}s" for each, name in ECTOPIC_TITLES.items() if each.code in classes]:
        title = (
            f"{title}, with {listing(ectopy)}"
            if "," in title
            else f"{title} with {listing(ectopy)}"
        )
    rr_s = rr_s[np.isfinite(rr_s)]
    return f"{title}, {60 / rr_s.mean():.0f} bpm" if len(rr_s) >= 3 else title
