"""Moves AF's onsets and ends from segment boundaries to beats."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.evidence import Evidence
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import LABELS, Label
from afviewer.timeline import Timeline


def refined(labels: Timeline, evidence: Evidence) -> Timeline:
    """Each boundary goes to the beat, within a segment of it, that best splits the beats' votes."""
    edges_s = labels.edges_s.copy()
    for i in range(1, len(labels.codes)):
        before, after = LABELS[labels.codes[i - 1]], LABELS[labels.codes[i]]
        if before.is_af == after.is_af or Label.NOISE in (before, after):
            continue
        # Less than half of each neighbour, so that boundaries never cross.
        reach_s = np.minimum(0.45 * np.diff(labels.edges_s[i - 1 : i + 2]), SEGMENT_S)
        first, stop = np.searchsorted(evidence.beats_s, labels.edges_s[i] + reach_s * [-1, 1])
        votes = evidence.beat_logit_context[first:stop]
        if Label.AF_REGULAR in (before, after):
            segment = round(labels.edges_s[i] / SEGMENT_S) - before.is_af
            votes = evidence.beat_logit_b[first:stop] + _in_step(evidence, first, stop, segment)
        if np.isfinite(votes).sum() < 3:
            continue
        # A beat's vote is on the interval that ends at it.
        for_before = np.nan_to_num(votes) * (1 if before.is_af else -1)
        edges_s[i] = evidence.beats_s[first + np.argmax(np.cumsum(for_before))]
    return Timeline.of(edges_s, labels.codes)


def _in_step(evidence: Evidence, first: int, stop: int, segment: int) -> Floats:
    """A logit for each beat that keeps the steady rate of a segment, and against each other."""
    rr_s = evidence.beats_s[first:stop] - evidence.beats_s[np.arange(first, stop) - 1]
    return np.where(np.abs(rr_s * evidence.per_minute[segment] / 60 - 1) < 0.05, 2.0, -2.0)
