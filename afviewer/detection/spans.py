"""Turns chosen beats and intervals into spans of time, as (n, start_s + end_s)."""

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.detection.evidence import Evidence
from afviewer.labels import Label
from afviewer.timeline import Timeline


def spans_of_intervals(evidence: Evidence, intervals: Ints) -> Floats:
    """Return (n, start_s + end_s) of some intervals, with neighbours joined."""
    edges_s = np.concatenate([[0], evidence.beats_s, evidence.edges_s[-1:]])
    return edges_s[runs(np.bincount(intervals, minlength=len(edges_s) - 1) > 0)]


def spans_of_beats(evidence: Evidence, chosen: Bools) -> Floats:
    """Return the spans of a rhythm. It lasts from the start, or to the end, if its beats do."""
    return spans_of_intervals(evidence, np.flatnonzero(np.append(chosen, chosen[-1:])))


def lasting(spans: Floats, least_s: float) -> Floats:
    """Keep the spans of at least some length."""
    return spans[spans[:, 1] - spans[:, 0] >= least_s]


def as_other(labels: Timeline, spans: Floats) -> Timeline:
    """Label the sinus rhythm within some spans as `other`."""
    sinus, other = Label.SINUS.code, Label.OTHER.code
    return labels.painted(
        (a, b, other) for span in spans for a, b, code in labels.spans(*span) if code == sinus
    )
