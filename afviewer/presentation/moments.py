"""This module chooses the strips that the report shows, and writes their captions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afviewer.labels import Label
from afviewer.measurements.ectopy import Ectopy
from afviewer.measurements.extremes import Extreme, ExtremeKind, extremes
from afviewer.presentation.figures.findings import by_category
from afviewer.presentation.figures.rhythm import rhythm_at
from afviewer.presentation.tables import standing_flags
from afviewer.review.findings.runs import ECTOPIC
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


def moments(state: State) -> list[Moment]:
    """Return the report's strips: all that the reviewer picked, and the main few of all else."""
    return _each_place_once(
        [
            *(Moment(f"Picked by the reviewer: {rhythm_at(state, s)}", s) for s in state.picked_s),
            *_findings(state),
            *_rhythms(state),
            *(Moment(extreme_caption(extreme), extreme.middle_s) for extreme in extremes(state)),
            *_notes(state),
        ]
    )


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
    for finding in dict.fromkeys(shown):
        middle_s = min((finding.start_s + finding.end_s) / 2, finding.start_s + 2.5)
        yield Moment(f"{finding.title}, {finding.size}", middle_s)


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
            i for i, other in enumerate(kept) if abs(other.time_s - moment.time_s) < _SAME_PLACE_S
        ]
        if moment.marked or not near:
            kept.append(moment)
        elif moment.caption not in (earlier := kept[near[0]]).caption:
            kept[near[0]] = earlier._replace(caption=f"{earlier.caption}. {moment.caption}")
    return kept
