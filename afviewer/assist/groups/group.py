"""This module says which segments may be in a group, and what a decision on the group does."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.dsp.grid import SEGMENT_S
from afviewer.findings.standing import findings_of
from afviewer.findings.terms import Role
from afviewer.findings.worklist import worklist
from afviewer.labels import AF_CODES, LABELS, Label, Status
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State
from afviewer.timeline import Timeline

ROW = 4  # members that stand for a group in each respect


class Group(NamedTuple):
    """A group is a set of segments that one decision labels."""

    title: str
    segments: Ints  # the most typical first
    proposed: Label | None = None  # what accepting it gives; by default the labels in force


@dataclass(frozen=True, slots=True)
class Segments:
    """This class holds what grouping needs to know about each segment of a review."""

    edges_s: Floats  # each moved to a near onset or end of AF, so that no sliver is left behind
    codes: Ints  # in force
    free: Bools  # no one has decided about it, and nothing in it needs a look of its own
    doubt: Floats  # the detector's own chance of being wrong about AF

    @classmethod
    def of(cls, state: State) -> Self:
        """Describe the segments of a review as it now stands."""
        edges_s, bounds_s = state.analysis.edges_s.copy(), state.labels.where(AF_CODES).ravel()
        nearest = np.rint(bounds_s / SEGMENT_S).astype(int)
        inner = (nearest > 0) & (nearest < len(edges_s) - 1) & (bounds_s < state.duration_s)
        edges_s[nearest[inner]] = bounds_s[inner]
        # Relabelled as noise with its group, a pause that no one has seen would be dismissed.
        needs_a_look = [
            (item.start_s, item.end_s, -1)
            for item in worklist(state)
            if not (item.kind.role is Role.LABELS or item.dismissed)
        ]
        # An item may stand for urgent findings elsewhere.
        needs_a_look += [
            (finding.start_s, finding.end_s, -1)
            for finding in findings_of(state)
            if finding.is_urgent
        ]
        free = state.statuses.painted(needs_a_look).fills(
            [Status.UNREVIEWED.code], edges_s[:-1], edges_s[1:]
        )
        codes, p_af = state.labels.prevailing(edges_s), np.nan_to_num(state.analysis.p_af)
        free &= edges_s[1:] <= state.analysis.analysed_s
        return cls(edges_s, codes, free, np.where(np.isin(codes, AF_CODES), 1 - p_af, p_af))

    def touched_by(self, spans: Iterable[tuple[float, float]]) -> Bools:
        """Mark the segments that overlap any of some spans."""
        marked = Timeline.constant(0, self.edges_s[-1]).painted(
            (start_s, end_s, 1) for start_s, end_s in spans
        )
        return marked.touches([1], self.edges_s[:-1], self.edges_s[1:])

    def spans(self, segments: Ints) -> Floats:
        """Return the start and the end of some segments, with neighbours joined, as (n, 2)."""
        return Timeline.of(self.edges_s, np.isin(np.arange(len(self.codes)), segments)).where([1])


def in_display_order(group: Group, segments: Segments) -> tuple[Ints, tuple[str, ...]]:
    """Return a group's segments in the order to show them, and the titles of the first rows.

    Those rows stand for the whole group: its typical, borderline and doubtful members.
    """
    members = group.segments
    if len(members) <= 3 * ROW:
        return members, ()
    typical, between, borderline = members[:ROW], members[ROW:-ROW], members[-ROW:]
    doubt = segments.doubt[between]
    if group.proposed and group.proposed.is_af != LABELS[segments.codes[members[0]]].is_af:
        doubt = 1 - doubt
    rest = between[np.argsort(-doubt, kind="stable")]
    return np.concatenate([typical, borderline, rest]), ("Typical", "Borderline", "Doubtful")


def group_relabelling(
    state: State, group: Group, label: Label | None, left_out: Collection[int]
) -> list[Change]:
    """Relabel a group, or accept its labels. What has been decided meanwhile is left alone."""
    segments = Segments.of(state)
    members = np.setdiff1d(group.segments[segments.free[group.segments]], list(left_out))
    return [
        Change(
            Action.ACCEPT if label in (None, LABELS[code]) else Action.RELABEL,
            start_s,
            end_s,
            label or LABELS[code],
            origin=Origin.GROUP,
            detail=str(len(members)),
        )
        for span in segments.spans(members).tolist()
        for start_s, end_s, code in state.labels.spans(*span)
    ]
