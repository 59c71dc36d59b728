"""These measures give the longest RR interval."""

from itertools import pairwise

import numpy as np

from afviewer.arrays import Floats
from afviewer.findings import standstill
from afviewer.findings.standing import all_findings_of, events_of
from afviewer.labels import BeatClass
from afviewer.review.state import State

Span = tuple[float, float]


def longest_rr(state: State) -> Span | None:
    """Return the start and the end of the longest RR interval, or None if there is none."""
    return longest_rr_by_period(state, np.array([0, state.duration_s]))[0]


def longest_rr_by_period(state: State, edges_s: Floats) -> list[Span | None]:
    """Return the longest RR interval that begins between each pair of neighbouring edges.

    It is a pause that stands, or an interval that can be trusted. Artefact may hide a beat, so an
    interval with artefact in it counts only as a pause that a reader has confirmed.
    """
    beats, marks = state.beats, state.beats.marks
    lengths_s = np.nan_to_num(np.append(beats.rr_s, 0))
    artefacts_s = marks.times_s[marks.classes == BeatClass.ARTEFACT.code]
    lengths_s[np.searchsorted(beats.times_s, artefacts_s)] = 0
    for finding in all_findings_of(state):
        if finding.kind is standstill.PAUSE:
            lengths_s[beats.between(finding.end_s, finding.end_s + 0.01)] = 0
    pauses = [
        pause.span
        for pause in events_of(state)[standstill.PAUSE_ROW]
        if pause.subtype is not standstill.OR_ARTEFACT or pause.done
    ]
    longest: list[Span | None] = []
    for start_s, end_s in pairwise(edges_s.tolist()):
        spans = [span for span in pauses if start_s <= span[0] < end_s]
        begin = beats.between(start_s, end_s)
        if (following_s := lengths_s[begin.start + 1 : begin.stop + 1]).any():
            first = begin.start + int(following_s.argmax())
            spans.append((float(beats.times_s[first]), float(beats.times_s[first + 1])))
        longest.append(max(spans, key=lambda span: span[1] - span[0], default=None))
    return longest
