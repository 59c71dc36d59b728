"""Finds the P waves of real records on their median beat, since hardly any are annotated.

A P wave is labelled only where it is plain. Everywhere else it is unknown, and teaches nothing.
"""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.evaluation.reference import Rhythm
from afviewer.training.datasets.records import TrainingRecord

_CONDUCTED = (Rhythm.SINUS, Rhythm.ECTOPY, Rhythm.OTHER)
_BEAT = np.arange(-62, 13)  # samples from a beat's mark
_QRS = _BEAT >= -10
_HALF_P = 7  # samples
_SHORTEST_PR, _LONGEST_PR_S = 13, 0.42  # from the P wave's peak to the beat's mark
_SAME_QRS = 0.85  # correlation
_SMALLEST_P = 0.02  # of the QRS's height
_SIGNIFICANT = 5.0  # the mean height of the P waves over its standard error


@dataclass(frozen=True, slots=True)
class PLabels:
    """Holds the model-labelled P waves of one record."""

    pr_s: Floats  # per beat, from its P wave's peak to its mark; NaN where that is unknown
    known_from_s: Floats  # per beat with a P wave: from this time on, there is no other
    clear: Bools  # per segment: that a plain P wave leads each of its beats, at an even rate


def label_p_waves(record: TrainingRecord) -> PLabels:
    """Label the P waves of each segment that has a conducted rhythm and no pacemaker."""
    beats_s = record.beats_s
    pr_s, clear = np.full(len(beats_s), np.nan), np.zeros(len(record.sure), bool)
    rr_s = np.diff(beats_s, prepend=np.nan)
    whole_interval = np.zeros(len(beats_s), bool)
    unnamed = (record.rhythms == Rhythm.UNKNOWN) & (len(record.reference.beats_s) > 0)
    usable = record.usable_segments_of(_CONDUCTED) | unnamed
    inside = (beats_s * FS + _BEAT[0] >= 0) & (
        beats_s * FS + _BEAT[-1] < record.signal.shape[1] - 1
    )
    for segment in np.flatnonzero(usable & ("paced" not in record.tags)):
        beats = np.flatnonzero(inside & (beats_s // SEGMENT_S == segment))
        if len(beats) >= 5:
            pr_s[beats], usual_qrs = _pr_intervals(record, beats, rr_s[beats])
            even = np.abs(rr_s[beats] / np.nanmedian(rr_s[beats]) - 1) < 0.25
            whole_interval[beats] = even & np.append(usual_qrs[0], usual_qrs[:-1])
            clear[segment] = np.isfinite(pr_s[beats]).all() and whole_interval[beats[1:]].all()
    return PLabels(pr_s, beats_s - np.where(whole_interval, rr_s, pr_s + 0.1), clear)


def _pr_intervals(record: TrainingRecord, beats: Ints, rr_s: Floats) -> tuple[Floats, Bools]:
    """Return each beat's PR interval or NaN, and whether its QRS has the usual shape."""
    places = np.rint(record.beats_s[beats] * FS).astype(int)[:, None] + _BEAT
    shapes = np.nan_to_num(record.signal[:, places] / record.scale_mv[:, None, None])
    qrs = shapes[..., _QRS] - shapes[..., _QRS].mean(axis=2, keepdims=True)
    median_qrs = np.median(qrs, axis=1, keepdims=True)
    lengths = np.linalg.norm(qrs, axis=(0, 2)) * np.linalg.norm(median_qrs) + TINY
    usual_qrs = (qrs * median_qrs).sum(axis=(0, 2)) / lengths > _SAME_QRS
    usual_rr_s = float(np.nanquantile(rr_s, 0.6))
    conducted = usual_qrs & ~(rr_s < 0.85 * usual_rr_s)
    unknown = np.full(len(beats), np.nan)
    # The search begins after the T wave of the beat before.
    longest = int(FS * min(_LONGEST_PR_S, usual_rr_s - 0.38 * usual_rr_s**0.5))
    if conducted.sum() < 4 or longest < _SHORTEST_PR + 4:
        return unknown, usual_qrs
    peaks = np.arange(-longest, 1 - _SHORTEST_PR) - _BEAT[0]
    bumps = shapes[..., peaks] - (shapes[..., peaks - _HALF_P] + shapes[..., peaks + _HALF_P]) / 2
    median_bump = np.median(bumps[:, conducted], axis=1)
    strength = np.square(median_bump).sum(axis=0)
    tops = np.flatnonzero((strength[1:-1] > strength[:-2]) & (strength[1:-1] >= strength[2:])) + 1
    if len(tops) == 0:
        return unknown, usual_qrs
    # Of two bumps, the later is the P wave unless the earlier is far taller: that may be a U wave.
    best = tops[np.argmax(strength[tops] * np.exp(tops / 25))]
    heights = median_bump[:, best] @ bumps[..., best] / strength[best]
    error = heights[conducted].std() / conducted.sum() ** 0.5
    if np.abs(median_bump[:, best]).max() < _SMALLEST_P or error > 1 / _SIGNIFICANT:
        return unknown, usual_qrs
    return np.where(conducted & (heights > 0.25), -_BEAT[peaks[best]] / FS, np.nan), usual_qrs
