"""This module chooses the strips that the report shows, and writes their captions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afviewer.findings import atrial, repolarisation
from afviewer.findings.atrial import short_af_runs
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Gravity
from afviewer.labels import Label
from afviewer.language import N_, Messages, _
from afviewer.measurements.extremes import Extreme, ExtremeKind, extremes
from afviewer.measurements.intervals import highest_lasting_qtc, reference_epoch
from afviewer.measurements.symptoms import gravest_first, symptoms_of
from afviewer.presentation.events import (
    event_size,
    event_title,
    is_confirmed,
    rhythm_at,
)
from afviewer.presentation.figures.arrhythmias import fastest, is_alarming
from afviewer.presentation.intervals import caliper_reading
from afviewer.presentation.symptoms import around, at_symptom, symptom_words
from afviewer.presentation.tables import SHORT_RECORDING_S, standing_flags
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import clipped, in_sentence, quoted, with_commas, with_full_stops

_SAME_PLACE_S = 2.5
_LONGEST_WHOLE_S = 32.0  # of a longer event, the onset and the end are shown
_NOTED_RR_S = 2.0
_LEAD_IN_S = 2.0  # from a long event's onset to the middle of its strip
_FINDINGS_SHOWN, _NOTES_SHOWN = 2, 8
_ST_AND_QT_SHOWN = 8  # and beyond those, each that a reader has looked at
_EXTREME_CAPTIONS = Messages(
    {
        ExtremeKind.LOWEST_RATE_OUTSIDE_AF: N_("Lowest rate outside AF, {value:.0f} bpm"),
        ExtremeKind.HIGHEST_RATE_OUTSIDE_AF: N_("Highest rate outside AF, {value:.0f} bpm"),
        ExtremeKind.LOWEST_RATE_IN_AF: N_("Lowest rate in AF, {value:.0f} bpm"),
        ExtremeKind.HIGHEST_RATE_IN_AF: N_("Highest rate in AF, {value:.0f} bpm"),
        ExtremeKind.LONGEST_RR: N_("Longest RR, {value:.2f} s"),
    }
)
_WITHOUT_AF = Messages(
    {
        ExtremeKind.LOWEST_RATE_OUTSIDE_AF: N_("Lowest rate, {value:.0f} bpm"),
        ExtremeKind.HIGHEST_RATE_OUTSIDE_AF: N_("Highest rate, {value:.0f} bpm"),
    }
)


class Moment(NamedTuple):
    """A moment is the middle of a strip in the report. If it is marked, an arrow points to it."""

    caption: str
    time_s: float
    marked: bool = False
    lead: int | None = None  # which has to be among those shown
    length_s: float = 0.0  # that has to be shown, on more lines if need be
    is_minor: bool = False  # so one lead is enough


def moments(state: State) -> list[Moment]:
    """Return the report's strips: all that the reviewer picked, and the main few of all else."""
    picked_by = _("Picked by the reviewer")
    picked = (
        Moment(f"{caption or picked_by}: {in_sentence(rhythm_at(state, s))}", s)
        for s, caption in state.picked_strips.items()
    )
    return _each_place_once(
        [
            *picked,
            *_symptoms(state),
            *_calipers(state),
            *_arrhythmias(state),
            *_extremes(state),
        ]
    )


def moment_of(event: Finding) -> Moment:
    """Return the strip that shows an event best: all of it if it is short, or else its onset."""
    caption, middle_s = with_commas([event_title(event), event_size(event)]), sum(event.span) / 2
    is_minor = not (event.is_dangerous or event.typed_diagnosis or event.moment_s)
    if (event.is_dangerous or event.beats) and event.duration_s <= _LONGEST_WHOLE_S:
        return Moment(caption, middle_s, length_s=event.duration_s, is_minor=is_minor)
    time_s = event.moment_s or min(middle_s, event.start_s + _LEAD_IN_S)
    return Moment(caption, time_s, lead=event.lead, is_minor=is_minor)


def _moments_of(state: State, event: Finding) -> Iterator[Moment]:
    yield (first := moment_of(event))
    if event.threatens_life and not first.length_s and event.end_s < state.duration_s:
        yield Moment(
            _("End of {name}").format(name=in_sentence(event_title(event))),
            event.end_s,
            marked=True,
            is_minor=True,
        )


def _shown_of_each(state: State) -> int:
    return 1 if state.duration_s < SHORT_RECORDING_S else _FINDINGS_SHOWN


def _extremes(state: State) -> Iterator[Moment]:
    """Yield the lowest and the highest rate, and the longest RR if it is long."""
    rates = [each for each in extremes(state) if each.kind is not ExtremeKind.LONGEST_RR]
    if state.duration_s < SHORT_RECORDING_S and rates:
        rates = [pick(rates, key=lambda extreme: extreme.value) for pick in (min, max)]
    yield from (
        Moment(extreme_caption(state, each), each.middle_s, is_minor=True) for each in rates
    )
    for each in extremes(state):
        if each.kind is ExtremeKind.LONGEST_RR and _NOTED_RR_S <= each.value <= _LONGEST_WHOLE_S:
            yield Moment(extreme_caption(state, each), each.middle_s, length_s=each.value)


def median_beat_moments(state: State) -> list[Moment]:
    """List the median beats that the report shows: the reference, and the gravest of the rest."""
    delineation = state.delineation
    if delineation is None or (reference := reference_epoch(delineation)) is None:
        return []
    shown = [Moment(_("Reference beat"), delineation.edges_s[reference])]
    if peak := highest_lasting_qtc(delineation):
        shown.append(Moment(_("Highest QTc over 5 min"), delineation.edges_s[peak[1]]))
    for events in events_of(state).values():
        shown += [
            Moment(event.title, event.moment_s, lead=event.lead)
            for event in _gravest_of_each_title(events, _FINDINGS_SHOWN)
            if event.moment_s is not None
        ]
    moved_s = dict.fromkeys(change.start_s for change in state.changes(Action.MOVE_MARK))
    return shown + [Moment(_("Marked by the reader"), time_s) for time_s in moved_s][:_NOTES_SHOWN]


def with_lead(leads: list[int], lead: int | None) -> list[int]:
    """Return some leads with one that has to be shown, in place of the last if it is not there."""
    return leads if lead is None or lead in leads else sorted([*leads[:-1], lead])


def extreme_caption(state: State, extreme: Extreme) -> str:
    """Name an extreme of rate or RR, and give its value."""
    captions = {**_EXTREME_CAPTIONS, **({} if state.af_runs else _WITHOUT_AF)}
    return captions[extreme.kind].format(value=extreme.value)


def _arrhythmias(state: State) -> Iterator[Moment]:
    """Yield the gravest events of each arrhythmia, and the fastest runs, the gravest first.

    Page one has a small strip of each. In a short recording, that is enough for the minor ones.
    """
    is_short, count = state.duration_s < SHORT_RECORDING_S, _shown_of_each(state)
    rows = [events for events in events_of(state).values() if events]
    for events in sorted(rows, key=lambda events: by_gravity(events[0])):
        if (row := events[0].row) is atrial.AF_ROW:
            yield from _af(state, events)
        elif row in (repolarisation.ST_ROW, repolarisation.QT_ROW):
            seen = (event for event in events if is_confirmed(event) and not event.in_bulk)
            shown = [*events[: count if is_short else _ST_AND_QT_SHOWN], *seen]
            yield from map(moment_of, dict.fromkeys(shown))
        elif not is_short or events[0].gravity <= Gravity.NOTABLE or is_alarming(events[0]):
            shown = _gravest_of_each_title(events, count if is_alarming(events[0]) else 1)
            if row and row.with_fastest and not is_short:
                shown.append(fastest(events))
            yield from (m for event in dict.fromkeys(shown) for m in _moments_of(state, event))
    if not state.clinical_episodes:
        yield from _af(state, [])


def _gravest_of_each_title(events: list[Finding], count: int) -> list[Finding]:
    by_title: dict[str, list[Finding]] = {}
    for event in events:
        by_title.setdefault(event_title(event), []).append(event)
    return [event for same in by_title.values() for event in same[:count]]


def _af(state: State, episodes: list[Finding]) -> Iterator[Moment]:
    """Yield the onsets and ends of the longest episodes, and the longest regular-RR AF."""
    numbers = {episode.start_s: n for n, episode in enumerate(state.clinical_episodes, start=1)}
    for episode in sorted(episodes[: _shown_of_each(state)], key=lambda event: event.start_s):
        name = _("AF episode {number}").format(number=numbers[episode.start_s])
        inside = [
            Moment(
                caption,
                time_s,
                marked=True,
                length_s=2 * _to_next_beat_s(state, time_s),
                is_minor=not is_onset,
            )
            for caption, time_s, is_onset in (
                (_("Onset of {name}").format(name=name), episode.start_s, True),
                (_("End of {name}").format(name=name), episode.end_s, False),
            )
            if 0 < time_s < state.duration_s
        ]
        yield from inside or [Moment(name, episode.duration_s / 2)]
    if not episodes:
        yield from map(moment_of, short_af_runs(state)[:1])
    regular_s = sorted(state.labels.where([Label.AF_REGULAR.code]), key=np.ptp, reverse=True)
    for span in regular_s[: _shown_of_each(state)]:
        yield Moment(rhythm_at(state, middle_s := float(span.mean())), middle_s)


def _to_next_beat_s(state: State, time_s: float) -> float:
    """A strip does not end within a pause."""
    following_s = state.beats.times_s[
        state.beats.between(time_s + 0.1, time_s + _LONGEST_WHOLE_S / 2)
    ]
    return float(min(following_s, default=time_s)) - time_s


def _calipers(state: State) -> Iterator[Moment]:
    names = state.analysis.source.leads
    for caliper in state.calipers:
        middle_s = min((caliper.start_s + caliper.end_s) / 2, caliper.start_s + 2.5)
        leads = (i for i, name in enumerate(names) if caliper.lead_name in (name, f"lead {i + 1}"))
        yield Moment(
            _("Calipers: {reading}").format(reading=caliper_reading(caliper)),
            middle_s,
            lead=next(leads, None),
        )


def _symptoms(state: State) -> Iterator[Moment]:
    """Yield the gravest few symptoms, each after the gravest event around it."""
    for symptom in gravest_first(symptoms_of(state))[:_NOTES_SHOWN]:
        words = quoted(clipped(symptom_words(symptom), 80))
        event = symptom.graver or symptom.event
        if event and not event.start_s <= symptom.time_s <= event.end_s:
            yield moment_of(event)._replace(
                caption=_("Near {words}: {around}").format(
                    words=words, around=in_sentence(around(state, symptom))
                )
            )
        rhythm = in_sentence(at_symptom(state, symptom))
        yield Moment(
            _("Symptom {words}: {rhythm}").format(words=words, rhythm=rhythm),
            symptom.time_s,
            marked=True,
        )


def flag_moments(state: State) -> Iterator[Moment]:
    """Yield the strips that readers have flagged for each other."""
    for flag in standing_flags(state)[:_NOTES_SHOWN]:
        middle_s = min((flag.start_s + flag.end_s) / 2, flag.start_s + 5)
        yield Moment(
            _("Flagged by {note}").format(note=clipped(flag.note, 120)), middle_s, is_minor=True
        )


def _each_place_once(shown: list[Moment]) -> list[Moment]:
    """Merge the captions of moments that are at one place, unless the later one is marked."""
    kept: list[Moment] = []
    for moment in shown:
        near = [
            i
            for i, other in enumerate(kept)
            if abs(other.time_s - moment.time_s) < _SAME_PLACE_S
            and moment.lead in (None, other.lead)
        ]
        if moment.marked or not near:
            kept.append(moment)
        elif moment.caption not in (earlier := kept[near[0]]).caption:
            longer = max(earlier, moment, key=lambda each: each.length_s)
            kept[near[0]] = earlier._replace(
                caption=with_full_stops([earlier.caption, moment.caption]),
                time_s=earlier.time_s if earlier.marked else longer.time_s,
                length_s=longer.length_s + 2 * abs(longer.time_s - earlier.time_s) * earlier.marked,
                is_minor=earlier.is_minor and moment.is_minor,
            )
    return kept
