"""Names and describes single events, and the rhythm at a time."""

from dataclasses import replace

import numpy as np

from afviewer.findings import atrial, av_block, bradycardia, supraventricular, ventricular
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Role
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.review.pacing import Chamber
from afviewer.review.state import State
from afviewer.wording import ECTOPIC_TITLES, clipped, counted, duration, listing, microvolts

_AROUND_S = 5
_RHYTHM_TITLES = {
    Label.AF: "AF",
    Label.AF_REGULAR: "AF with a regular RR",
    Label.FLUTTER: "Atrial flutter",
    Label.OTHER: "Other rhythm",
    Label.NOISE: "Noise",
}
_SHORT_RUN_S, _LASTING_S = 5, 5
_LASTING = (av_block.BLOCK, bradycardia.LOW_RATE, supraventricular.HIGH_RATE, atrial.UNCLEAR)


def event_title(event: Finding, brief: bool = False) -> str:
    """Name an event. A brief name uses the abbreviation NSVT."""
    return event.short_title if brief and event.term is ventricular.NSVT else event.title


def with_rate(state: State, event: Finding) -> Finding:
    """Give a lasting rhythm the mean rate of its beats, if its rule has given it none."""
    is_lasting = event.kind in _LASTING and event.duration_s >= _LASTING_S
    if event.per_minute or not (is_lasting or event.kind.role is Role.LABELS):
        return event
    return replace(event, per_minute=state.beats.mean_rate(*event.span))


def event_detail(event: Finding) -> str:
    """Give an event's beats and rate in words, or nothing if there are none."""
    if event.beats:
        return f"{event.beats:,} beats at {event.per_minute:.0f} bpm"
    if event.st_shift_uv:
        shift = f"{microvolts(event.st_shift_uv)} in {clipped(event.lead_name, 16)}"
        return f"{shift} at {event.per_minute:.0f} bpm"
    if event.qtc_ms:
        allowed_ms = event.qtc_ms - event.qrs_allowance_ms
        allowance = f" ({allowed_ms} for the wide QRS)" if event.qrs_allowance_ms else ""
        return f"QTc {event.qtc_ms} ms{allowance} at {event.per_minute:.0f} bpm"
    parts = [counted(event.dropped_beats, "dropped beat")] if event.dropped_beats else []
    if event.per_minute:
        about = "about " if event.kind is ventricular.VT_OR_VF else ""
        parts.append(f"{about}{event.per_minute:.0f} bpm")
    if 0 < round(event.lowest_per_minute) != round(event.per_minute):
        parts.append(f"down to {event.lowest_per_minute:.0f} bpm")
    return ", ".join(parts)


def event_brief(event: Finding) -> str:
    """Give an event's detail in a few characters, for the worklist and the strip."""
    if event.beats:
        return f"×{event.beats}, {event.per_minute:.0f} bpm"
    if event.st_shift_uv:
        return microvolts(event.st_shift_uv)
    if event.qtc_ms:
        return f"{event.qtc_ms} ms"
    if event.per_minute:
        return f"{event.per_minute:.0f} bpm"
    return f"({event.dropped_beats} dropped)" if event.dropped_beats else ""


def event_size(event: Finding) -> str:
    """Give an event's length and its detail. A short run is told by its beats alone."""
    length = "" if event.beats and event.duration_s < _SHORT_RUN_S else duration(event.duration_s)
    return ", ".join(filter(None, (length, event_detail(event))))


def in_sentence(title: str) -> str:
    """Make a title fit within a sentence. An abbreviation keeps its capitals."""
    title = title.removesuffix("?")
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def is_confirmed(event: Finding) -> bool:
    """Say whether a reader has confirmed an event, or has no need to."""
    return event.done or not event.is_listed


def sinus_title(state: State, is_reviewed: bool) -> str:
    """Name sinus rhythm. An analysis that marks no P waves cannot claim it."""
    return "Sinus rhythm" if is_reviewed or state.rules.marks_p_waves else "No AF found"


def rhythm_at(state: State, time_s: float) -> str:
    """Describe the rhythm at a time with its rate, as in "Sinus rhythm with PVCs, 68 bpm"."""
    label = LABELS[int(state.labels.at(time_s))]
    is_reviewed = state.unreviewed_s(time_s - 1e-3, time_s + 1e-3) == 0
    rhythms = (event for row, same in events_of(state).items() if row.is_rhythm for event in same)
    if under_way := [event for event in rhythms if event.start_s <= time_s <= event.end_s]:
        event, in_af = min(under_way, key=by_gravity), " in AF" if label.is_af else ""
        rate = f", {event.per_minute:.0f} bpm" if event.per_minute else ""
        return f"{event_title(event, brief=True)}{in_af}{rate}"
    if state.reviewed_only and not is_reviewed:
        return "Not reviewed"
    if label is Label.NOISE:
        return _RHYTHM_TITLES[label]
    around = state.beats.between(time_s - _AROUND_S, time_s + _AROUND_S)
    classes, rr_s = state.beats.classes[around], state.beats.rr_s[around]
    premature = classes[~state.beats.is_escape[around]]
    if label not in (Label.SINUS, Label.ECTOPY, Label.OTHER):  # any PAC is of the rhythm beside it
        premature = premature[premature != BeatClass.SUPRAVENTRICULAR.code]
    title = _RHYTHM_TITLES.get(label) or sinus_title(state, is_reviewed)
    chambers = state.pacing.chambers[around] if state.pacing else np.zeros(0)
    if np.count_nonzero(chambers) > len(classes) / 2:
        has_own_atria = not np.isin(chambers, [Chamber.ATRIAL, Chamber.DUAL]).any()
        is_named = label.is_af or label is Label.FLUTTER or (has_own_atria and label != Label.OTHER)
        title = f"{title}, paced" if is_named else "Paced rhythm"
    if label is Label.AF_REGULAR and not is_reviewed:
        title = f"{title} (suspected)"
    if ectopy := [f"{name}s" for each, name in ECTOPIC_TITLES.items() if each.code in premature]:
        title = (
            f"{title}, with {listing(ectopy)}"
            if "," in title
            else f"{title} with {listing(ectopy)}"
        )
    rr_s = rr_s[np.isfinite(rr_s)]
    return f"{title}, {60 / rr_s.mean():.0f} bpm" if len(rr_s) >= 3 else title
