"""Signal faults that need no network to be seen."""

import numpy as np

from afviewer.arrays import Bools, Floats

_FLAT_MV = 0.01
_RAIL_WIDTH = 0.003  # of the signal's range
_MOST_AT_RAILS = 0.35


def is_dead(raw: Floats, height_mv: Floats) -> Bools:
    """Whether each raw segment (..., time) is absent, flat, or mostly stuck at its extremes.

    The last is what clipping and calibration pulses have in common. `height_mv` is the segment's
    height after filtering, by which mains hum alone is flat too.
    """
    low = np.fmin.reduce(raw, axis=-1, keepdims=True)
    high = np.fmax.reduce(raw, axis=-1, keepdims=True)
    rail = _RAIL_WIDTH * (high - low)
    at_rails = np.count_nonzero((raw <= low + rail) | (raw >= high - rail), axis=-1)
    recorded = np.count_nonzero(raw == raw, axis=-1)
    flat = ~((high - low)[..., 0] > 2 * _FLAT_MV) | (height_mv < _FLAT_MV)
    return np.asarray(flat | (at_rails > _MOST_AT_RAILS * recorded))
