"""Sets of like segments that one decision can label: groups, look-alikes, and suggestions."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.assist.methods import Methods
from afviewer.detection.viterbi import viterbi
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import AF_CODES, LABELS, Label, Status
from afviewer.review.edits import Action, Change
from afviewer.review.state import State
from afviewer.review.worklist import worklist
from afviewer.timeline import Timeline
from afviewer.wording import TITLES, title

ROW = 4  # members that stand for a group in each respect
_MOST_GROUPS, _SMALLEST = 3, 20  # of one label; and segments to a group, on average
_MOST_ALIKE = 48
_FEWEST_CORRECTED = 2  # segments
_CALLS = 4
_TRUST = 0.5  # of the detector's calls, all together, beside the corrections
_SWITCH = 3.0  # the log odds that it takes to split a run


class Group(NamedTuple):
    title: str
    segments: Ints  # the most typical first
    proposed: Label | None = None  # what accepting it gives; by default the labels in force


@dataclass(frozen=True, slots=True)
class Segments:
    """A review's segments, as far as groups are concerned."""

    edges_s: Floats  # each moved to a near onset or end of AF, so that no sliver is left behind
    codes: Ints  # in force
    free: Bools  # no one has decided about it, and nothing in it needs a look of its own
    doubt: Floats  # the detector's own chance of being wrong about AF

    @classmethod
    def of(cls, state: State) -> Self:
        edges_s, bounds_s = state.analysis.edges_s.copy(), state.labels.where(AF_CODES).ravel()
        nearest = np.rint(bounds_s / SEGMENT_S).astype(int)
        inner = (nearest > 0) & (nearest < len(edges_s) - 1) & (bounds_s < state.duration_s)
        edges_s[nearest[inner]] = bounds_s[inner]
        # Relabelled as noise with its group, a pause that no one has seen would be dismissed.
        own = (
            (i.start_s, i.end_s, -1)
            for i in worklist(state)
            if not (i.is_span_of_labels or i.dismissed)
        )
        free_s = state.statuses.painted(own).time_in(
            [Status.UNREVIEWED.code], edges_s[:-1], edges_s[1:]
        )
        codes, p_af = state.labels.prevailing(edges_s), np.nan_to_num(state.analysis.p_af)
        free = (free_s > np.diff(edges_s) - 1e-6) & (edges_s[1:] <= state.analysis.analysed_s)
        return cls(edges_s, codes, free, np.where(np.isin(codes, AF_CODES), 1 - p_af, p_af))

    def spans(self, segments: Ints) -> Floats:
        """Neighbours joined, as (n, start_s + end_s)."""
        return Timeline.of(self.edges_s, np.isin(np.arange(len(self.codes)), segments)).where([1])


def groups(state: State, points: Floats, methods: Methods) -> list[Group]:
    """The unreviewed segments of each label, in a few groups. The most doubtful group is first."""
    segments, found = Segments.of(state), []
    for code in np.unique(segments.codes[segments.free]):
        members = np.flatnonzero(segments.free & (segments.codes == code))
        own, count = (
            points[members].astype(np.float32),
            min(len(members) // _SMALLEST + 1, _MOST_GROUPS),
        )
        numbers = methods.group(own, count) if count > 1 else np.zeros(len(members), int)
        for number in np.unique(numbers):
            inside = numbers == number
            typical_first = np.argsort(_distances(own[inside], own[inside].mean(axis=0)))
            found.append(Group(title(LABELS[code], reviewed=False), members[inside][typical_first]))
    return sorted(found, key=lambda group: -segments.doubt[group.segments].mean())


def alike(state: State, points: Floats, span: tuple[float, float]) -> list[Group]:
    """The unreviewed segments that are most like those of a span, the nearest first."""
    segments = Segments.of(state)
    first = int(span[0] / SEGMENT_S + 0.25)
    own = np.arange(len(points))[
        min(first, len(points) - 1) : max(int(span[1] / SEGMENT_S + 0.75), first + 1)
    ]
    others = np.setdiff1d(np.flatnonzero(segments.free), own)
    distances = _distances(
        points[others].astype(np.float32), points[own].mean(axis=0, dtype=np.float32)
    )
    # Nearer to the span than to the recording as a whole, or it is merely the least unlike.
    near = distances < _distances(points[others].astype(np.float32), np.median(points, axis=0))
    nearest = others[near][np.argsort(distances[near])][:_MOST_ALIKE]
    return [Group("Like the selection", nearest)] if len(nearest) else []


def suggestions(
    state: State, points: Floats, methods: Methods, declined: Collection[int] = ()
) -> list[Group]:
    """Where the latest kind of correction seems due too, the surest first."""
    segments, detected = Segments.of(state), state.analysis.detected
    decided = state.reviewed_labels.prevailing(state.analysis.edges_s)
    wrong, right = next(_corrections(state, decided), (-1, -1))
    refused = np.isin(np.arange(len(detected)), list(declined))
    asked = np.flatnonzero(segments.free & (segments.codes == wrong) & ~refused)
    corrected = np.flatnonzero((detected == wrong) & (decided == right))
    if len(corrected) < _FEWEST_CORRECTED or len(asked) == 0:
        return []
    upheld = np.flatnonzero((decided == wrong) | (refused & (detected == wrong)))
    # Corrections alone would be one class, so a few of the detector's calls stand against them.
    calls = asked[:: len(asked) // _CALLS + 1]
    parts = (corrected, upheld, calls, asked)
    weights = np.repeat([1.0, 1.0, _TRUST * len(corrected) / len(calls), 0], list(map(len, parts)))
    classes = (np.arange(len(weights)) < len(corrected)).astype(int)
    p = methods.learn(points[np.concatenate(parts)].astype(np.float32), classes, weights)[
        -len(asked) :
    ]
    due = _smoothed(p, asked)
    name = (
        f"Called {TITLES[LABELS[wrong]]}, but like what you relabelled as {TITLES[LABELS[right]]}"
    )
    return [Group(name, asked[due][np.argsort(p[due, 0])], LABELS[right])] if due.any() else []


def _smoothed(p: Floats, segments: Ints) -> Bools:
    """Yes or no by Viterbi within each run, or a correction would leave an episode in crumbs."""
    each = np.split(np.log(p.clip(0.02)), np.flatnonzero(np.diff(segments) > 1) + 1)
    return np.concatenate([viterbi(run, _SWITCH * np.eye(2)) for run in each]).astype(bool)


def in_showing_order(group: Group, segments: Segments) -> tuple[Ints, tuple[str, ...]]:
    """Its members, and the names of the first rows. Those rows are to stand for the whole."""
    members = group.segments
    if len(members) <= 3 * ROW:
        return members, ()
    typical, between, borderline = members[:ROW], members[ROW:-ROW], members[-ROW:]
    doubt = segments.doubt[between]
    if group.proposed and group.proposed.is_af != LABELS[segments.codes[members[0]]].is_af:
        doubt = 1 - doubt
    rest = between[np.argsort(-doubt, kind="stable")]
    return np.concatenate([typical, borderline, rest]), ("Typical", "Borderline", "Doubtful")


def labelling(
    state: State, group: Group, label: Label | None, left_out: Collection[int]
) -> list[Change]:
    """Relabel a group, or accept its labels. What has been decided meanwhile is left alone."""
    segments = Segments.of(state)
    members = np.setdiff1d(group.segments[segments.free[group.segments]], list(left_out))
    note = f"as one group of {len(members)}"
    return [
        Change(
            Action.ACCEPT if label in (None, LABELS[code]) else Action.RELABEL,
            a,
            b,
            label or LABELS[code],
            note,
        )
        for span in segments.spans(members).tolist()
        for a, b, code in state.labels.spans(*span)
    ]


def _corrections(state: State, decided: Ints) -> Iterator[tuple[int, int]]:
    """What the detector said and what a person said instead, the latest first."""
    detected = state.analysis.detected
    for change in reversed(state.changes(Action.RELABEL)):
        inside = slice(int(change.start_s / SEGMENT_S + 0.5), int(change.end_s / SEGMENT_S + 0.5))
        wrong = detected[inside][(decided[inside] != detected[inside]) & (decided[inside] >= 0)]
        if len(wrong) and change.label:
            yield int(np.bincount(wrong).argmax()), change.label.code


def _distances(points: Floats, middle: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points - middle, axis=1))
