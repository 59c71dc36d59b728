"""This module chooses the strips that the report shows, and writes their captions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afviewer.labels import Label
from afviewer.measurements.ectopy import Ectopy
from afviewer.measurements.extremes import Extreme, ExtremeKind, extremes
from afviewer.measurements.intervals import highest_lasting_qtc, reference_epoch
from afviewer.presentation.figures.findings import by_category
from afviewer.presentation.figures.rhythm import rhythm_at
from afviewer.presentation.intervals import caliper_reading
from afviewer.presentation.tables import standing_flags
from afviewer.review.findings.runs import ECTOPIC
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import clipped, duration

_SAME_PLACE_S = 2.5
_EPISODES_SHOWN, _REGULAR_SHOWN, _FINDINGS_SHOWN, _NOTES_SHOWN = 3, 2, 2, 8
_EXTREME_CAPTIONS = {
    ExtremeKind.LOWEST_RATE_OUTSIDE_AF: "Lowest rate outside AF, {:.0f}/min",
    ExtremeKind.HIGHEST_RATE_OUTSIDE_AF: "Highest rate outside AF, {:.0f}/min",
    ExtremeKind.LOWEST_RATE_IN_AF: "Lowest rate in AF, {:.0f}/min",
    ExtremeKind.HIGHEST_RATE_IN_AF: "Highest rate in AF, {:.0f}/min",
    ExtremeKind.LONGEST_RR: "Longest RR, {:.2f} s",
}


class Moment(NamedTuple):
    """A moment is the middle of one strip in the report. If it is marked, an arrow points to it."""

    caption: str
    time_s: float
    marked: bool = False
    lead: int | None = None  # which has to be among those shown


def moments(state: State) -> list[Moment]:
    """Return the report's strips: all that the reviewer picked, and the main few of all else."""
    return _each_place_once(
        [
            *(Moment(f"Picked by the reviewer: {rhythm_at(state, s)}", s) for s in state.picked_s),
            *_calipers(state),
            *_findings(state),
            *_rhythms(state),
            *(Moment(extreme_caption(extreme), extreme.middle_s) for extreme in extremes(state)),
            *_notes(state),
        ]
    )


def median_beat_moments(state: State) -> list[Moment]:
    """List the median beats that the report shows: the reference, and the gravest of the rest."""
    delineation = state.delineation
    if delineation is None or (reference := reference_epoch(delineation)) is None:
        return []
    shown = [Moment("Reference beat", delineation.edges_s[reference])]
    if peak := highest_lasting_qtc(delineation):
        shown.append(Moment("Highest QTc over 5 min", delineation.edges_s[peak[1]]))
    for findings in by_category(state).values():
        shown += [
            Moment(finding.title, finding.moment_s, lead=finding.lead)
            for finding in findings[:_FINDINGS_SHOWN]
            if finding.moment_s is not None
        ]
    moved_s = dict.fromkeys(change.start_s for change in state.changes(Action.MOVE_MARK))
    return shown + [Moment("Marked by the reader", time_s) for time_s in moved_s][:_NOTES_SHOWN]


def with_lead(leads: list[int], lead: int | None) -> list[int]:
    """Return some leads with one that has to be shown, in place of the last if it is not there."""
    return leads if lead is None or lead in leads else sorted([*leads[:-1], lead])


def extreme_caption(extreme: Extreme) -> str:
    """Name an extreme of rate or RR, and give its value."""
    return _EXTREME_CAPTIONS[extreme.kind].format(extreme.value)


def _findings(state: State) -> Iterator[Moment]:
    """Yield the longest findings of each category, and the longest and fastest runs."""
    shown = [f for findings in by_category(state).values() for f in findings[:_FINDINGS_SHOWN]]
    for beat_class in ECTOPIC:
        if (ectopy := Ectopy.of(state, beat_class)).runs:
            named = {replace(f, diagnosis=None): f for f in state.findings}
            shown += [named.get(run, run) for run in (ectopy.longest, ectopy.fastest)]
    shown += [finding for finding in state.findings if finding.moment_s is not None]
    for finding in dict.fromkeys(shown):
        middle_s = min((finding.start_s + finding.end_s) / 2, finding.start_s + 2.5)
        caption = f"{finding.title}, {finding.size}"
        yield Moment(caption, finding.moment_s or middle_s, lead=finding.lead)


def _calipers(state: State) -> Iterator[Moment]:
    names = state.analysis.source.leads
    for caliper in state.calipers:
        middle_s = min((caliper.start_s + caliper.end_s) / 2, caliper.start_s + 2.5)
        leads = (i for i, name in enumerate(names) if caliper.lead_name in (name, f"lead {i + 1}"))
        yield Moment(f"Calipers: {caliper_reading(caliper)}", middle_s, lead=next(leads, None))


def _rhythms(state: State) -> Iterator[Moment]:
    """Yield the onsets and ends of the longest episodes, regular-RR AF, and flutter."""
    numbered = enumerate(state.clinical_episodes, start=1)
    longest = sorted(numbered, key=lambda pair: -pair[1].duration_s)[:_EPISODES_SHOWN]
    for number, episode in sorted(longest, key=lambda pair: pair[0]):
        edges = (("Onset", episode.start_s), ("End", episode.end_s))
        inside = [
            Moment(f"{name} of episode {number}", time_s, marked=True)
            for name, time_s in edges
            if 0 < time_s < state.duration_s
        ]
        yield from inside or [Moment(f"Episode {number}", episode.duration_s / 2)]
    if not state.clinical_episodes and state.clinical_runs:
        run = max(state.clinical_runs, key=lambda candidate: candidate.duration_s)
        middle_s = min(run.start_s + 2.5, (run.start_s + run.end_s) / 2)
        yield Moment(f"The longest run of AF, {duration(run.duration_s)}", middle_s)
    for label in (Label.AF_REGULAR, Label.FLUTTER):
        for span in sorted(state.labels.where([label.code]), key=np.ptp)[::-1][:_REGULAR_SHOWN]:
            yield Moment(rhythm_at(state, middle_s := float(span.mean())), middle_s)


def _notes(state: State) -> Iterator[Moment]:
    """Yield the first few symptoms and flags."""
    for time_s, words in state.symptoms[:_NOTES_SHOWN]:
        yield Moment(f"Symptom {clipped(words, 80)}: {rhythm_at(state, time_s)}", time_s, True)
    for flag in standing_flags(state)[:_NOTES_SHOWN]:
        middle_s = min((flag.start_s + flag.end_s) / 2, flag.start_s + 5)
        yield Moment(f"Flagged by {clipped(flag.note, 120)}", middle_s)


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
            kept[near[0]] = earlier._replace(caption=f"{earlier.caption}. {moment.caption}")
    return kept
