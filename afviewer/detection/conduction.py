"""Decides which P waves reach the ventricles, and which do not.

An interval is numbered by the beat that ends it. The last one ends with the recording.
"""

import numpy as np

from afviewer.analysis import Signal
from afviewer.analysis.p_waves import Conduction, PWaves
from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.evidence import Evidence
from afviewer.labels import BeatClass

_DROPPED = 0.5  # the wave network's probability
_SHORTEST_ESCAPE_S = 1.0  # an earlier beat does not wait for P waves, but overtakes them
_PREMATURE = 0.7  # of the neighbouring intervals between P waves
_LONGER = 1.25  # than a neighbour, for an interval to have lost a beat


def classify_p_waves(evidence: Evidence, shown: Bools) -> PWaves:
    """Say what became of each P wave that is `shown`."""
    times_s, classes = evidence.p_waves_s[shown], evidence.classes
    intervals = np.searchsorted(evidence.beats_s, times_s)
    ventricular = classes == BeatClass.VENTRICULAR.code
    leading_s = np.where(ventricular, np.nan, evidence.beats_s - evidence.pr_s)
    conducted = np.abs(np.append(leading_s, np.nan)[intervals] - times_s) < 0.01
    conducted &= np.append(classes != BeatClass.PACED.code, False)[intervals]
    # In noise the QRS may only be hidden, and under a pacemaker a block is no news. A PVC keeps
    # the next P wave from the ventricles without any block.
    after_pvc = np.append(False, ventricular & (evidence.rr_s < _SHORTEST_ESCAPE_S))
    edges_s = np.concatenate([[0], evidence.beats_s, evidence.edges_s[-1:]])
    clean = evidence.signal.fills([Signal.CLEAR, Signal.FLAT], edges_s[:-1], edges_s[1:])
    may_be_block = (clean & ~after_pvc)[intervals] & (intervals > 0)
    may_be_block &= evidence.paced[evidence.segments_of(times_s)] < 0.5
    dropped = may_be_block & (evidence.p_dropped[shown] > _DROPPED) & ~_is_premature(times_s)
    dropped &= _may_have_lost_a_beat(np.diff(edges_s), intervals[dropped])[intervals]
    codes = np.select(
        [dropped, conducted], [Conduction.DROPPED, Conduction.CONDUCTED], Conduction.NOT_CONDUCTED
    )
    return PWaves(times_s, codes.astype(np.int8))


def _is_premature(p_waves_s: Floats) -> Bools:
    """Mark the P waves that come early by the intervals on both sides, as a blocked PAC does."""
    pp_s = np.diff(p_waves_s, prepend=[np.nan] * 2, append=np.nan)
    return np.asarray(pp_s[1:-1] < _PREMATURE * np.minimum(pp_s[:-2], pp_s[2:]))


def _may_have_lost_a_beat(intervals_s: Floats, with_dropped_p: Ints) -> Bools:
    """Mark the intervals that are longer than a neighbour, or that are slow in a lasting block."""
    padded_s = np.pad(intervals_s[1:-1], (2, 2), constant_values=np.nan)[: len(intervals_s) + 2]
    longer = intervals_s > _LONGER * np.fmin(padded_s[:-2], padded_s[2:])
    blocked = np.bincount(with_dropped_p, minlength=len(longer)) > 0
    lasting = np.convolve(blocked, np.ones(5))[2:-2] >= 3
    return np.asarray(longer | lasting & (intervals_s > _SHORTEST_ESCAPE_S))
