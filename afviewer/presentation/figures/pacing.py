"""These rows and sentences say what a pacemaker did, and what cannot be judged under it."""

from afviewer.findings import pacing as family
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Kind
from afviewer.labels import BeatClass
from afviewer.measurements.pacing import (
    AtrialActivity,
    PacingSummary,
    pacing_summary,
    ventricular_pacing,
)
from afviewer.presentation.events import is_confirmed
from afviewer.presentation.rows import Row, RowId
from afviewer.review.pacing import Chamber, Pacing
from afviewer.review.state import State
from afviewer.wording import capitalised, counted, listing, percent, rough_percent

_CHAMBERS = {
    Chamber.ATRIAL: "atrial",
    Chamber.VENTRICULAR: "ventricular",
    Chamber.DUAL: "dual-chamber",
    Chamber.FUSION: "fusion",
}
_RHYTHMS = {
    Chamber.ATRIAL: "Atrial-paced rhythm",
    Chamber.VENTRICULAR: "Ventricular-paced rhythm",
    Chamber.DUAL: "AV-paced rhythm",
}
_ATRIA = {
    AtrialActivity.AF: "AF",
    AtrialActivity.FLUTTER: "flutter",
    AtrialActivity.PACED: "paced",
    AtrialActivity.TRACKED: "P waves that the pacemaker follows",
    AtrialActivity.DISSOCIATED: "P waves that the pacemaker does not follow",
    AtrialActivity.UNCLEAR: "no clear activity, so AF is not ruled out",
}
_FAULTS = {
    family.CAPTURE_FAILURE: "capture",
    family.SENSING_FAILURE: "sense",
    family.PACING_FAILURE: "pace",
}
_WORTH_TELLING = 0.02  # a share of the paced beats; AF and flutter always are
_ONE_RATE = 1.1
_MOSTLY_SEEN = 0.5  # spikes for each paced beat


def pacing_rows(state: State) -> list[Row]:
    """Return the rows on pacing. There are none unless a pacemaker is entered or seen."""
    if doubt := _against_none(state):
        return [Row("Pacemaker", doubt, RowId.PACEMAKER_DOUBT, alarming=True)]
    if not (state.pacing and (summary := pacing_summary(state))):
        return []
    rows = [
        Row("Paced", _shares(summary), RowId.PACED_SHARES),
        Row("Rates", _rates(state.pacing, summary), RowId.PACED_RATES),
        Row("Faults", _faults(state), RowId.PACING_FAULTS, bool(_found(state))),
        Row("Atria under pacing", capitalised(_atria(summary)), RowId.ATRIA_UNDER_PACING),
        Row("Cannot be judged", _not_judged(state, summary), RowId.PACING_NOT_JUDGED),
    ]
    return [row for row in rows if row.value]


def pacing_line(state: State) -> str:
    """Give page one's line: the shares by chamber, and what the atria do under pacing."""
    if not (summary := pacing_summary(state)):
        return ""
    atria = _atria(summary)
    return f"{_shares(summary)}. Atria: {atria}" if atria else _shares(summary)


def pacing_sentence(state: State) -> str:
    """Write the conclusion's sentence on pacing, if there is any. Its faults have their own."""
    if not (pacing := state.pacing):
        return _against_none(state)
    if not pacing.share():
        return "No paced beat was seen."
    paced = f"The pacemaker paces {rough_percent(pacing.share())} of the beats"
    if _found(state):
        return f"{paced}."
    absent = [_FAULTS[kind] for kind in _looked_for(state)]
    if not absent:
        return f"{paced}, and its function cannot be judged."
    return f"{paced}, and no failure to {listing(absent, 'or')} was found."


def paced_rhythm_title(state: State) -> str:
    """Name the rhythm by its chamber if most beats are paced, or else return an empty text."""
    if state.pacing is None or state.pacing.share() <= 0.5:
        return ""
    return _RHYTHMS[max(_RHYTHMS, key=state.pacing.share)]


def atria_under_pacing(state: State) -> str:
    """Name the patient's own P waves, if most of the paced beats have them."""
    atria = summary.atria if (summary := pacing_summary(state)) else {}
    own = (AtrialActivity.TRACKED, AtrialActivity.DISSOCIATED)
    return next((_ATRIA[activity] for activity in own if atria.get(activity, 0) > 0.5), "")


def _against_none(state: State) -> str:
    paced = len(state.beats.times_of(BeatClass.PACED))
    if state.pacemaker.is_present is not False or not paced:
        return ""
    return f"The patient is entered as having no pacemaker, but see {counted(paced, 'paced beat')}."


def _shares(summary: PacingSummary) -> str:
    parts = {name: summary.shares[each] for each, name in _CHAMBERS.items() if summary.beats[each]}
    if len(parts) <= 1:
        return "".join(f"{percent(n)} of the beats, all {name}" for name, n in parts.items()) or (
            "No paced beat was seen"
        )
    ordered = sorted(parts.items(), key=lambda part: -part[1])
    shares = ", ".join(f"{name} {percent(share)}" for name, share in ordered)
    return f"{percent(sum(parts.values()))} of the beats ({shares})"


def _rates(pacing: Pacing, summary: PacingSummary) -> str:
    parts, entered, seen_s = [], pacing.pacemaker.lower_rate, pacing.seen_interval_s
    if entered:
        parts.append(f"lower rate {entered:.0f} bpm, as entered")
    elif seen_s:
        parts.append(f"lower rate about {60 / seen_s:.0f} bpm, estimated from the slowest pacing")
    if summary.rates:
        lowest, highest = summary.rates
        if highest >= _ONE_RATE * lowest:
            parts.append(f"paced at {lowest:.0f}–{highest:.0f} bpm")
        elif entered or not seen_s:
            parts.append(f"paced at about {(lowest + highest) / 2:.0f} bpm")
    return capitalised("; ".join(parts))


def _found(state: State) -> dict[Kind, int]:
    counts = {kind: len(events_of(state)[kind.row]) for kind in _FAULTS if kind.row}
    return {kind: count for kind, count in counts.items() if count}


def _looked_for(state: State) -> list[Kind]:
    """Capture and sensing can be judged only by spikes, and the pacing only by a known rate."""
    pacing = state.pacing
    if pacing is None or state.reviewed_only or not state.rules.reads_ventricles_apart:
        return []
    paced = len(pacing.chambers) - pacing.count(Chamber.NONE)
    has_spikes = len(pacing.spikes_s) > _MOSTLY_SEEN * paced
    possible = {
        family.CAPTURE_FAILURE: has_spikes,
        family.SENSING_FAILURE: has_spikes and pacing.pacemaker.senses,
        family.PACING_FAILURE: pacing.lower_interval_s is not None,
    }
    return [kind for kind, is_possible in possible.items() if is_possible]


def _faults(state: State) -> str:
    found = _found(state)
    parts = []
    for kind, count in found.items():
        is_sure = kind.row and all(map(is_confirmed, events_of(state)[kind.row]))
        noun = "failure" if is_sure else "possible failure"
        parts.append(f"{counted(count, noun)} to {_FAULTS[kind]}")
    if absent := [_FAULTS[kind] for kind in _looked_for(state) if kind not in found]:
        parts.append(f"no failure to {listing(absent, 'or')} found")
    return capitalised("; ".join(parts))


def _atria(summary: PacingSummary) -> str:
    always = (AtrialActivity.AF, AtrialActivity.FLUTTER)
    told = [(a, n) for a, n in summary.atria.items() if n >= _WORTH_TELLING or a in always]
    ordered = sorted(told, key=lambda part: -part[1])
    return "; ".join(f"{_ATRIA[activity]} ({percent(share)})" for activity, share in ordered)


def _not_judged(state: State, summary: PacingSummary) -> str:
    parts, looked_for = [], _looked_for(state)
    if ventricular_pacing(state):
        parts.append("AV conduction, PR and ST, while the ventricles are paced")
    if summary.beats[Chamber.DUAL]:
        parts.append("atrial capture and sensing")
    if not state.rules.reads_ventricles_apart:
        parts.append("the chambers, sensing and pacing, as this analysis has no spikes")
    elif not state.reviewed_only:
        if family.CAPTURE_FAILURE not in looked_for:
            parts.append("the chambers, capture and sensing, as too few spikes show")
        if family.PACING_FAILURE not in looked_for:
            parts.append("failure to pace, as the lower rate is not known")
    return capitalised("; ".join(parts))
