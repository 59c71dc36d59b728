"""These rows and sentences say what a pacemaker did, and what cannot be judged under it."""

from afviewer.findings import pacing as family
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Kind
from afviewer.labels import BeatClass
from afviewer.language import N_, Messages, _, counted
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
from afviewer.wording import (
    any_of,
    capitalised,
    percent,
    rough_percent,
    with_commas,
    with_full_stops,
    with_semicolons,
)

_CHAMBERS = Messages(
    {
        Chamber.ATRIAL: N_("atrial"),
        Chamber.VENTRICULAR: N_("ventricular"),
        Chamber.DUAL: N_("dual-chamber"),
        Chamber.FUSION: N_("fusion"),
    }
)
_RHYTHMS = Messages(
    {
        Chamber.ATRIAL: N_("Atrial-paced rhythm"),
        Chamber.VENTRICULAR: N_("Ventricular-paced rhythm"),
        Chamber.DUAL: N_("AV-paced rhythm"),
    }
)
_ATRIA = Messages(
    {
        AtrialActivity.AF: N_("AF"),
        AtrialActivity.FLUTTER: N_("flutter"),
        AtrialActivity.PACED: N_("paced"),
        AtrialActivity.TRACKED: N_("P waves that the pacemaker follows"),
        AtrialActivity.DISSOCIATED: N_("P waves that the pacemaker does not follow"),
        AtrialActivity.UNCLEAR: N_("no clear activity, so AF is not ruled out"),
    }
)
# What a pacemaker failed to do, for the message that none of some failures was found.
_FAULTS = Messages(
    {
        family.CAPTURE_FAILURE: N_("capture"),
        family.SENSING_FAILURE: N_("sense"),
        family.PACING_FAILURE: N_("pace"),
    }
)
_WORTH_TELLING = 0.02  # a share of the paced beats; AF and flutter always are
_ONE_RATE = 1.1
_MOSTLY_SEEN = 0.5  # spikes for each paced beat


def pacing_rows(state: State) -> list[Row]:
    """Return the rows on pacing. There are none unless a pacemaker is entered or seen."""
    if doubt := _against_none(state):
        return [Row(_("Pacemaker"), doubt, RowId.PACEMAKER_DOUBT, alarming=True)]
    if not (state.pacing and (summary := pacing_summary(state))):
        return []
    rows = [
        Row(_("Paced"), _shares(summary), RowId.PACED_SHARES),
        Row(_("Rates"), _rates(state.pacing, summary), RowId.PACED_RATES),
        Row(_("Faults"), _faults(state), RowId.PACING_FAULTS, bool(_found(state))),
        Row(_("Atria under pacing"), capitalised(_atria(summary)), RowId.ATRIA_UNDER_PACING),
        Row(_("Cannot be judged"), _not_judged(state, summary), RowId.PACING_NOT_JUDGED),
    ]
    return [row for row in rows if row.value]


def pacing_line(state: State) -> str:
    """Give page one's line: the shares by chamber, and what the atria do under pacing."""
    if not (summary := pacing_summary(state)):
        return ""
    atria = _atria(summary)
    return (
        with_full_stops([_shares(summary), _("Atria: {atria}").format(atria=atria)])
        if atria
        else _shares(summary)
    )


def pacing_sentence(state: State) -> str:
    """Write the conclusion's sentence on pacing, if there is any. Its faults have their own."""
    if not (pacing := state.pacing):
        return _against_none(state)
    if not pacing.share():
        return _("No paced beat was seen.")
    share = rough_percent(pacing.share())
    if _found(state):
        return _("The pacemaker paces {share} of the beats.").format(share=share)
    absent = [_FAULTS[kind] for kind in _looked_for(state)]
    if not absent:
        return _(
            "The pacemaker paces {share} of the beats, and its function cannot be judged."
        ).format(share=share)
    return _(
        "The pacemaker paces {share} of the beats, and no failure to {names} was found."
    ).format(share=share, names=any_of(absent))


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
    return counted(
        "The patient is entered as having no pacemaker, but see {count} paced beat.",
        "The patient is entered as having no pacemaker, but see {count} paced beats.",
        paced,
    )


def _shares(summary: PacingSummary) -> str:
    parts = {name: summary.shares[each] for each, name in _CHAMBERS.items() if summary.beats[each]}
    if not parts:
        return _("No paced beat was seen")
    if len(parts) == 1:
        ((chamber, share),) = parts.items()
        return _("{share} of the beats, all {chamber}").format(
            share=percent(share), chamber=chamber
        )
    ordered = sorted(parts.items(), key=lambda part: -part[1])
    shares = with_commas(f"{name} {percent(share)}" for name, share in ordered)
    return _("{share} of the beats ({shares})").format(
        share=percent(sum(parts.values())), shares=shares
    )


def _rates(pacing: Pacing, summary: PacingSummary) -> str:
    parts, entered, seen_s = [], pacing.pacemaker.lower_rate, pacing.seen_interval_s
    if entered:
        parts.append(_("lower rate {entered:.0f} bpm, as entered").format(entered=entered))
    elif seen_s:
        parts.append(
            _("lower rate about {rate:.0f} bpm, estimated from the slowest pacing").format(
                rate=60 / seen_s
            )
        )
    if summary.rates:
        lowest, highest = summary.rates
        if highest >= _ONE_RATE * lowest:
            parts.append(
                _("paced at {lowest:.0f}–{highest:.0f} bpm").format(lowest=lowest, highest=highest)
            )
        elif entered or not seen_s:
            parts.append(_("paced at about {lowest:.0f} bpm").format(lowest=(lowest + highest) / 2))
    return capitalised(with_semicolons(parts))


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
        act = _FAULTS[kind]
        parts.append(
            counted("{count} failure to {act}", "{count} failures to {act}", count, act=act)
            if is_sure
            else counted(
                "{count} possible failure to {act}",
                "{count} possible failures to {act}",
                count,
                act=act,
            )
        )
    if absent := [_FAULTS[kind] for kind in _looked_for(state) if kind not in found]:
        parts.append(_("no failure to {names} found").format(names=any_of(absent)))
    return capitalised(with_semicolons(parts))


def _atria(summary: PacingSummary) -> str:
    always = (AtrialActivity.AF, AtrialActivity.FLUTTER)
    told = [(a, n) for a, n in summary.atria.items() if n >= _WORTH_TELLING or a in always]
    ordered = sorted(told, key=lambda part: -part[1])
    return with_semicolons(f"{_ATRIA[activity]} ({percent(share)})" for activity, share in ordered)


def _not_judged(state: State, summary: PacingSummary) -> str:
    parts, looked_for = [], _looked_for(state)
    if ventricular_pacing(state):
        parts.append(_("AV conduction, PR and ST, while the ventricles are paced"))
    if summary.beats[Chamber.DUAL]:
        parts.append(_("atrial capture and sensing"))
    if not state.rules.reads_ventricles_apart:
        parts.append(_("the chambers, sensing and pacing, as this analysis has no spikes"))
    elif not state.reviewed_only:
        if family.CAPTURE_FAILURE not in looked_for:
            parts.append(_("the chambers, capture and sensing, as too few spikes show"))
        if family.PACING_FAILURE not in looked_for:
            parts.append(_("failure to pace, as the lower rate is not known"))
    return capitalised(with_semicolons(parts))
