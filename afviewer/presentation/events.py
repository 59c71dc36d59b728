"""Names and describes single events, and the rhythm at a time."""

from dataclasses import replace

import numpy as np

from afviewer.findings import atrial, av_block, bradycardia, supraventricular, ventricular
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Role
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.language import N_, Messages, _, counted
from afviewer.review.pacing import Chamber
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_PLURALS,
    all_of,
    beats_text,
    bpm,
    clipped,
    duration,
    microvolts,
    with_commas,
)

_AROUND_S = 5
_RHYTHM_TITLES = Messages(
    {
        Label.AF: N_("AF"),
        Label.AF_REGULAR: N_("AF with a regular RR"),
        Label.FLUTTER: N_("Atrial flutter"),
        Label.OTHER: N_("Other rhythm"),
        Label.NOISE: N_("Noise"),
    }
)
_SHORT_RUN_S, _LASTING_S = 5, 5
_LASTING = (av_block.BLOCK, supraventricular.HIGH_RATE, atrial.UNCLEAR)


def event_title(event: Finding, brief: bool = False) -> str:
    """Name an event. A brief name uses the abbreviation NSVT."""
    return event.short_title if brief and event.term is ventricular.NSVT else event.title


def with_rate(state: State, event: Finding) -> Finding:
    """Give a lasting rhythm the mean rate of its beats, or a low rate its lowest."""
    if event.kind is bradycardia.LOW_RATE:
        return replace(event, per_minute=state.beats.lowest_rate(*event.span))
    is_lasting = event.kind in _LASTING and event.duration_s >= _LASTING_S
    if event.per_minute or not (is_lasting or event.kind.role is Role.LABELS):
        return event
    return replace(event, per_minute=state.beats.mean_rate(*event.span))


def event_detail(event: Finding) -> str:
    """Give an event's beats and rate in words, or nothing if there are none."""
    if event.beats:
        return _("{beats} at {rate}").format(
            beats=beats_text(event.beats), rate=bpm(event.per_minute)
        )
    if event.st_shift_uv:
        return _("{shift} in {lead} at {rate}").format(**st_values(event))
    if event.qtc_ms:
        qtc, allowed, rate = (
            event.qtc_ms,
            event.qtc_ms - event.qrs_allowance_ms,
            bpm(event.per_minute),
        )
        if event.qrs_allowance_ms:
            return _("QTc {qtc} ms ({allowed} for the wide QRS) at {rate}").format(
                qtc=qtc, allowed=allowed, rate=rate
            )
        return _("QTc {qtc} ms at {rate}").format(qtc=qtc, rate=rate)
    parts = (
        [counted("{count} dropped beat", "{count} dropped beats", event.dropped_beats)]
        if event.dropped_beats
        else []
    )
    if event.per_minute:
        rate = bpm(event.per_minute)
        parts.append(
            _("about {rate}").format(rate=rate) if event.kind is ventricular.VT_OR_VF else rate
        )
    if 0 < round(event.lowest_per_minute) != round(event.per_minute):
        parts.append(_("down to {rate:.0f} bpm").format(rate=event.lowest_per_minute))
    return with_commas(parts)


def st_values(event: Finding) -> dict[str, str]:
    """Return an ST episode's shift, lead and rate, for the messages that describe one."""
    lead = clipped(event.lead_name, 16)
    return {"shift": microvolts(event.st_shift_uv), "lead": lead, "rate": bpm(event.per_minute)}


def event_brief(event: Finding) -> str:
    """Give an event's detail in a few characters, for the worklist and the strip."""
    if event.beats:
        return f"×{event.beats}, {bpm(event.per_minute)}"
    if event.st_shift_uv:
        return microvolts(event.st_shift_uv)
    if event.qtc_ms:
        return f"{event.qtc_ms} ms"
    if event.per_minute:
        return bpm(event.per_minute)
    return (
        _("({dropped_beats} dropped)").format(dropped_beats=event.dropped_beats)
        if event.dropped_beats
        else ""
    )


def event_size(event: Finding) -> str:
    """Give an event's length and its detail. A short run is told by its beats alone."""
    length = "" if event.beats and event.duration_s < _SHORT_RUN_S else duration(event.duration_s)
    return with_commas((length, event_detail(event)))


def is_confirmed(event: Finding) -> bool:
    """Say whether a reader has confirmed an event, or has no need to."""
    return event.done or not event.is_listed


def sinus_title(state: State, is_reviewed: bool) -> str:
    """Name sinus rhythm. An analysis that marks no P waves cannot claim it."""
    return _("Sinus rhythm") if is_reviewed or state.rules.marks_p_waves else _("No AF found")


def rhythm_at(state: State, time_s: float) -> str:
    """Describe the rhythm at a time with its rate, as in "Sinus rhythm with PVCs, 68 bpm"."""
    label = LABELS[int(state.labels.at(time_s))]
    is_reviewed = state.unreviewed_s(time_s - 1e-3, time_s + 1e-3) == 0
    rhythms = (event for row, same in events_of(state).items() if row.is_rhythm for event in same)
    if under_way := [event for event in rhythms if event.start_s <= time_s <= event.end_s]:
        rhythm = event_title(event := min(under_way, key=by_gravity), brief=True)
        rhythm = _("{rhythm} in AF").format(rhythm=rhythm) if label.is_af else rhythm
        return with_commas([rhythm, bpm(event.per_minute) if event.per_minute else ""])
    if state.reviewed_only and not is_reviewed:
        return _("Not reviewed")
    if label is Label.NOISE:
        return _RHYTHM_TITLES[label]
    around = state.beats.between(time_s - _AROUND_S, time_s + _AROUND_S)
    classes, rr_s = state.beats.classes[around], state.beats.rr_s[around]
    premature = classes[~state.beats.is_escape[around]]
    if label not in (Label.SINUS, Label.ECTOPY, Label.OTHER):  # any PAC is of the rhythm beside it
        premature = premature[premature != BeatClass.SUPRAVENTRICULAR.code]
    rhythm = _RHYTHM_TITLES.get(label) or sinus_title(state, is_reviewed)
    chambers = state.pacing.chambers[around] if state.pacing else np.zeros(0)
    is_qualified = False
    if np.count_nonzero(chambers) > len(classes) / 2:
        has_own_atria = not np.isin(chambers, [Chamber.ATRIAL, Chamber.DUAL]).any()
        is_qualified = (
            label.is_af or label is Label.FLUTTER or (has_own_atria and label != Label.OTHER)
        )
        rhythm = _("{rhythm}, paced").format(rhythm=rhythm) if is_qualified else _("Paced rhythm")
    if label is Label.AF_REGULAR and not is_reviewed:
        rhythm = _("{rhythm} (suspected)").format(rhythm=rhythm)
    if names := [name for each, name in ECTOPIC_PLURALS.items() if each.code in premature]:
        ectopy = all_of(names)
        rhythm = (
            _("{rhythm}, with {ectopy}").format(rhythm=rhythm, ectopy=ectopy)
            if is_qualified
            else _("{rhythm} with {ectopy}").format(rhythm=rhythm, ectopy=ectopy)
        )
    rr_s = rr_s[np.isfinite(rr_s)]
    return with_commas([rhythm, bpm(60 / rr_s.mean()) if len(rr_s) >= 3 else ""])
