"""Segments that the detector sees alike are grouped, over a whole recording or around one span."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.assist.groups.group import Group, Segments
from afviewer.assist.methods import Methods
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import LABELS, Status
from afviewer.review.state import State
from afviewer.wording import title

_MOST_GROUPS, _SMALLEST = 3, 20  # of one label; and segments to a group, on average
_MOST_ALIKE = 48


def group_segments(state: State, points: Floats, methods: Methods) -> list[Group]:
    """Divide the unreviewed segments of each label into a few groups, the most doubtful first."""
    segments, groups = Segments.of(state), []
    for code in np.unique(segments.codes[segments.free]):
        members = np.flatnonzero(segments.free & (segments.codes == code))
        member_points = points[members].astype(np.float32)
        count = min(len(members) // _SMALLEST + 1, _MOST_GROUPS)
        numbers = methods.group(member_points, count) if count > 1 else np.zeros(len(members), int)
        for number in np.unique(numbers):
            inside = numbers == number
            typical_first = np.argsort(
                _distances(member_points[inside], member_points[inside].mean(axis=0))
            )
            groups.append(
                Group(title(LABELS[code], reviewed=False), members[inside][typical_first])
            )
    return sorted(groups, key=lambda group: -segments.doubt[group.segments].mean())


def similar_segments(state: State, points: Floats, span: tuple[float, float]) -> list[Group]:
    """Return the group of unreviewed segments that are most like a span, or no group."""
    segments = Segments.of(state)
    first = int(span[0] / SEGMENT_S + 0.25)
    selected = np.arange(len(points))[
        min(first, len(points) - 1) : max(int(span[1] / SEGMENT_S + 0.75), first + 1)
    ]
    others = np.setdiff1d(np.flatnonzero(segments.free), selected)
    distances = _distances(
        points[others].astype(np.float32), points[selected].mean(axis=0, dtype=np.float32)
    )
    # Nearer to the span than to the recording as a whole, or it is merely the least unlike.
    near = distances < _distances(points[others].astype(np.float32), np.median(points, axis=0))
    nearest = others[near][np.argsort(distances[near])][:_MOST_ALIKE]
    edges_s = np.array(span)  # after a correction, that correction is what Enter should repeat
    corrected = state.statuses.prevailing(edges_s)[0] == Status.RELABELLED.code
    label = LABELS[state.labels.prevailing(edges_s)[0]] if corrected else None
    return [Group("Like the selection", nearest, label)] if len(nearest) else []


def _distances(points: Floats, middle: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points - middle, axis=1))
