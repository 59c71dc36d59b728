"""Writes the sentences on the underlying rhythm, on what is absent, and on what is not known."""

from collections.abc import Collection

from afviewer.findings import atrial, av_block, standstill, ventricular
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Arrhythmia
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.language import _, counted
from afviewer.measurements.ectopy import beat_share
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.conclusion.arrhythmias import is_throughout
from afviewer.presentation.events import event_title, sinus_title
from afviewer.presentation.figures.arrhythmias import arrhythmia_rows
from afviewer.presentation.figures.beats import how_frequent, why_none
from afviewer.presentation.figures.pacing import atria_under_pacing, paced_rhythm_title
from afviewer.presentation.figures.readers import unread_files
from afviewer.review.runs import SUSTAINED_S
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_PLURALS,
    all_of,
    any_of,
    bpm,
    duration,
    in_sentence,
    rough_percent,
    sentence,
    with_commas,
)

MAIN_ROWS = (atrial.AF_ROW, ventricular.VT_ROW, av_block.ROW, standstill.PAUSE_ROW)
_ATRIAL_ROWS = (atrial.AF_ROW, atrial.FLUTTER_ROW)
_NOTED_UNREAD = 0.1  # a share of the recording
_NOTED_ECTOPY = 0.01  # a share of the beats
_LEAST_UNDERLYING = 0.1  # a share of the time that could be read


def rhythm_sentence(state: State, comes_first: bool, told: Collection[Arrhythmia | None]) -> str:
    """Name the rhythm outside what has been told, with its rate and any ectopy worth a word."""
    name, seconds = _underlying(state, told)
    summary, traits = Summary.of(state), _ectopy(state)
    if seconds < _LEAST_UNDERLYING * summary.analysed_s:
        return sentence(all_of(traits)) if traits else ""
    if intervals := summary.intervals:
        for trait, beyond_s in (
            (_("a wide QRS"), intervals.wide_qrs_s),
            (_("first-degree AV block"), intervals.long_pr_s),
        ):
            if beyond_s:
                traits.insert(
                    0,
                    _("{trait} at times").format(trait=trait) if beyond_s < seconds / 2 else trait,
                )
    if name == paced_rhythm_title(state) and (atria := atria_under_pacing(state)):
        traits.insert(0, atria)
    if not comes_first and any(row and (row.is_rhythm or row in _ATRIAL_ROWS) for row in told):
        statement = _("Otherwise {name}").format(name=in_sentence(name))
    else:
        statement = (
            name
            if is_throughout(state, seconds)
            else _("Mostly {name}").format(name=in_sentence(name))
        )
    if rates := heart_rates(state, in_af=False):
        statement = _("{statement} at a mean of {rate}").format(
            statement=statement, rate=bpm(rates.mean)
        )
    return sentence(
        _("{statement}, with {names}").format(statement=statement, names=all_of(traits))
        if traits
        else statement
    )


def _underlying(state: State, told: Collection[Arrhythmia | None]) -> tuple[str, float]:
    """Return the longest rhythm that has no sentence yet, and its length."""
    summary, labels = Summary.of(state), state.labels
    sinus_s = labels.total_s([Label.SINUS.code, Label.ECTOPY.code])
    other_s = labels.total_s([Label.OTHER.code])
    if paced := paced_rhythm_title(state):
        return paced, sinus_s + other_s
    is_reviewed = summary.reviewed_s > summary.duration_s / 2
    is_known = is_reviewed or state.rules.marks_p_waves
    times_s = {
        sinus_title(state, is_reviewed) if is_known else _("A rhythm other than AF"): sinus_s
    }
    for row, events in events_of(state).items():
        if row.is_rhythm and events:
            seconds = sum(labels.time_in([Label.OTHER.code], *event.span) for event in events)
            other_s -= float(seconds)
            if row not in told and row is not atrial.UNCLEAR_ROW:
                times_s[event_title(events[0])] = float(seconds)
    times_s[_("A rhythm without clear P waves")] = max(other_s, unclear_s(state))
    return max(times_s.items(), key=lambda each: each[1])


def _ectopy(state: State) -> list[str]:
    shares = {name: beat_share(state, each) or 0 for each, name in ECTOPIC_PLURALS.items()}
    return [
        _("{frequent} {beats} ({share})").format(
            frequent=how_frequent(share), beats=name, share=rough_percent(share)
        )
        for name, share in shares.items()
        if share >= _NOTED_ECTOPY
    ]


def pvc_sentence(state: State) -> str:
    """Give the PVC burden, or return an empty text if it is not known."""
    if (share := beat_share(state, BeatClass.VENTRICULAR)) is None:
        return ""
    if not share and why_none(state, BeatClass.VENTRICULAR):
        return ""
    statement = (
        _("PVCs are {share} of the beats").format(share=rough_percent(share))
        if share
        else _("No PVC was found")
    )
    if ruled_out(state, [ventricular.VT_ROW]):
        return _("{statement}, and no VT was found.").format(statement=statement)
    return sentence(statement)


def ruled_out(state: State, rows: Collection[Arrhythmia]) -> str:
    """List those of some arrhythmias that were looked for in full, and of which none stands."""
    absent = {row.arrhythmia for row in arrhythmia_rows(state) if row.is_ruled_out}
    without_p_s = state.labels.total_s(AF_OR_FLUTTER_CODES) + unclear_s(state)
    # Then there are no P waves to drop, and a regular RR in AF may itself be a complete block.
    if is_throughout(state, without_p_s) or Summary.of(state).regular_af_s >= SUSTAINED_S:
        absent.discard(av_block.ROW)
    names = [_(row.absence).format(pause_s=state.limits.pause_s) for row in rows if row in absent]
    if len(names) < 2 or not any(" or " in row.absence for row in rows if row in absent):
        return any_of(names) if names else ""
    others, last = with_commas(names[:-1]), names[-1]  # kept apart, as one has an "or" of its own
    return (
        _("{others} and no {last}").format(others=others, last=last)
        if len(names) == 2
        else _("{others}, or {last}").format(others=others, last=last)
    )


def absence_sentence(state: State, rows: Collection[Arrhythmia], is_answer: bool = False) -> str:
    """Say which of some arrhythmias were not found. An answer says if that is of little ECG."""
    if not (names := ruled_out(state, rows)):
        return ""
    if (is_answer and _is_much_unread(state)) or unread_files(state):
        readable = duration(Summary.of(state).analysed_s)
        return _("No {names} was found in the {readable} that could be read.").format(
            names=names, readable=readable
        )
    return _("No {names} was found.").format(names=names)


def doubt_sentence(state: State) -> str:
    """Say for how long AF could be neither found nor ruled out, if at all."""
    if not (unclear := unclear_s(state)):
        return ""
    if state.labels.total_s(AF_CODES):
        is_minor = unclear < _NOTED_UNREAD * Summary.of(state).analysed_s
        return (
            ""
            if is_minor
            else _("The atrial rhythm is unclear for {length}.").format(length=duration(unclear))
        )
    return _("AF was not found, but is not ruled out for {length} without clear P waves.").format(
        length=duration(unclear)
    )


def unread_sentence(state: State) -> str:
    """Say how little of the recording could be read, if that limits the result."""
    if unread := unread_files(state):
        return counted(
            "The result leaves out {count} file of the recording.",
            "The result leaves out {count} files of the recording.",
            unread,
        )
    share = rough_percent(Summary.of(state).analysed_s / state.duration_s)
    if not _is_much_unread(state):
        return ""
    if state.reviewed_only:
        return _("Only {share} of the recording is reviewed.").format(share=share)
    return _("Only {share} of the recording could be read.").format(share=share)


def _is_much_unread(state: State) -> bool:
    return Summary.of(state).analysed_s < (1 - _NOTED_UNREAD) * state.duration_s
