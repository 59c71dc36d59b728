"""Works out what the RR intervals say: the rate, the regularity, and the odds of AF."""

import numpy as np

from afviewer.arrays import Floats, Ints, row_quantiles, runs
from afviewer.dsp.intervals import CROWD_REACH, context_features, irregularity
from afviewer.inference.network import Network
from afviewer.labels import BeatClass

_BLOCK = 4096  # beats or segments
_MARGIN = CROWD_REACH + 48  # more than a beat's logit depends on
_AROUND_S = 3.0
_MOST_INTERVALS = 48
_SHORTEST_ESCAPE_S, _FEWEST_ESCAPES = 0.6, 4  # for wide beats to be the dominant ones


def context_logits(rr_s: Floats, network: Network) -> Floats:
    """Return each beat's log odds of AF by the intervals around it, or NaN if it has none."""
    logits = np.full(len(rr_s), np.nan, np.float32)
    for first in range(0, len(rr_s), _BLOCK):
        low = max(first - _MARGIN, 0)
        (block,) = network(context_features(rr_s[None, low : first + _BLOCK + _MARGIN]))
        logits[first : first + _BLOCK] = block[0, first - low :][:_BLOCK]
    logits[np.isnan(rr_s)] = np.nan
    return logits


def segment_rhythms(
    beats_s: Floats, rr_s: Floats, classes: Ints, edges_s: Floats
) -> tuple[Floats, Floats]:
    """Return each segment's median RR, and the irregularity of the RR between its dominant beats.

    Both are NaN with fewer than two known intervals.
    """
    is_wide = classes == BeatClass.VENTRICULAR.code
    in_escape = np.zeros(len(classes), bool)
    for begin, end in runs(is_wide & (rr_s > _SHORTEST_ESCAPE_S)).tolist():
        in_escape[begin:end] = end - begin >= _FEWEST_ESCAPES
    ectopic = is_wide & ~in_escape | (classes == BeatClass.UNKNOWN.code)
    # The marks of two shapes are not at the same place in the beat.
    shapes = np.where(in_escape | (classes == BeatClass.PACED.code), classes, 0)
    mixed = np.append(ectopic | np.roll(ectopic, 1) | (shapes != np.roll(shapes, 1)), True)
    first = np.searchsorted(beats_s, np.minimum(edges_s[:-1], edges_s[1:] - 10) - _AROUND_S / 2)
    stop = np.searchsorted(beats_s, edges_s[1:] + _AROUND_S)
    known, parts = np.concatenate([rr_s, [np.nan]], dtype=np.float32), []
    for low in range(0, len(first), _BLOCK):  # so that weeks need no more memory than a day
        index = first[low : low + _BLOCK, None] + np.arange(_MOST_INTERVALS)
        index = np.where(index < stop[low : low + _BLOCK, None], index, -1)
        # Closed up, so that the intervals on both sides of a ventricular beat are compared.
        dominant = np.take_along_axis(
            index, np.argsort(mixed[index], axis=1, kind="stable"), axis=1
        )
        table = np.where(mixed[dominant], np.nan, known[dominant])
        parts.append((row_quantiles(known[index], 0.5), irregularity(table)))
    median_rr_s, uneven = np.hstack(parts)
    return median_rr_s, uneven
