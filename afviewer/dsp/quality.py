"""Signal faults that need no network to be seen."""

import numpy as np

from afviewer.arrays import Bools, Floats

_FLAT_MV = 0.02
_RAIL_WIDTH = 0.003  # of the signal's range
_MOST_AT_RAILS = 0.35


def is_dead(raw: Floats) -> Bools:
    """Whether each raw segment (..., time) is absent, flat, or mostly stuck at its extremes.

    The last is what clipping and calibration pulses have in common.
    """
    low = np.fmin.reduce(raw, axis=-1, keepdims=True)
    high = np.fmax.reduce(raw, axis=-1, keepdims=True)
    rail = _RAIL_WIDTH * (high - low)
    at_rails = np.count_nonzero((raw <= low + rail) | (raw >= high - rail), axis=-1)
    recorded = np.count_nonzero(raw == raw, axis=-1)
    return np.asarray(~((high - low)[..., 0] > _FLAT_MV) | (at_rails > _MOST_AT_RAILS * recorded))
