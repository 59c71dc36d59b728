"""Finds the signal faults that need no network to be seen."""

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_S, WINDOW_MARGIN

_FLAT_MV = 0.01
_CONSTANT_MV = 2e-5
_FROM_MIDDLE = np.arange(FS) - FS // 2
_FEWEST_RESTS = 6  # in a window
_RAIL_WIDTH, _LEVEL_WIDTH = 0.003, 0.15  # of the signal's range
_MOST_AT_RAILS = 0.35


def is_dead(raw: Floats, height_mv: Floats) -> Bools:
    """Say whether each raw segment (..., time) is absent, flat, or mostly stuck at its extremes.

    The last is what clipping and calibration pulses have in common. `height_mv` is the segment's
    height after filtering, by which mains hum alone is flat too.
    """
    low = np.fmin.reduce(raw, axis=-1, keepdims=True)
    high = np.fmax.reduce(raw, axis=-1, keepdims=True)
    rail = _RAIL_WIDTH * (high - low)
    by_second = ((raw <= low + rail) | (raw >= high - rail)).reshape(*raw.shape[:-1], -1, FS)
    counts = by_second.sum(axis=-1, dtype=np.int16)
    # A whole second there is lost signal, which says nothing against the other seconds.
    lost = FS * np.count_nonzero(counts == FS, axis=-1)
    at_rails, recorded = counts.sum(axis=-1) - lost, np.count_nonzero(raw == raw, axis=-1) - lost
    flat = ~((high - low)[..., 0] > 2 * _FLAT_MV) | (height_mv < _FLAT_MV)
    return np.asarray(flat | (at_rails > _MOST_AT_RAILS * recorded) | _is_square(raw, low, high))


def _is_square(raw: Floats, low: Floats, high: Floats) -> Bools:
    """Say whether each segment jumps between two levels, in spite of a little noise on them."""
    some, near = raw[..., ::5], _LEVEL_WIDTH * (high - low)
    at_low, at_high = (some < low + near).mean(axis=-1), (some > high - near).mean(axis=-1)
    return np.asarray((np.minimum(at_low, at_high) > 0.08) & (at_low + at_high > 0.9))


def constant_seconds(windows: Floats) -> Bools:
    """Mark the (segments, seconds) of raw windows in which every lead is a straight line.

    A heart that stands still leaves the amplifier's noise. A recorder that has no signal does not,
    and nor does a program that has filled a gap by interpolation.
    """
    raw = windows[..., WINDOW_MARGIN : WINDOW_MARGIN + SEGMENT]
    level = raw[..., FS // 2 :: FS]
    later = windows[..., WINDOW_MARGIN + FS + FS // 2 :: FS][..., :SEGMENT_S]
    tolerance_mv = _CONSTANT_MV * (1 + np.abs(level))  # float32 is coarser at an offset
    # Three samples rule nearly every second out, which saves a pass over the signal.
    slope = (later - level) / FS
    bent = np.abs(raw[..., ::FS] + slope * (FS // 2) - level) > tolerance_mv
    constant = ~bent.any(axis=1) & (level == level).any(axis=1)
    for segment, second in np.argwhere(constant):
        piece = raw[segment, :, second * FS : (second + 1) * FS]
        line = level[segment, :, second, None] + slope[segment, :, second, None] * _FROM_MIDDLE
        change = np.abs(piece - np.where(np.isnan(line), level[segment, :, second, None], line))
        constant[segment, second] = not (change > tolerance_mv[segment, :, second, None]).any()
    return np.asarray(constant)


def is_noiseless(windows: Floats) -> Bools:
    """Say whether each raw window is constant again and again between its beats.

    So it is from a simulator or a very coarse recorder, whose pauses are constant too.
    """
    pieces = windows.reshape(*windows.shape[:2], windows.shape[2] * 8 // FS, FS // 8)
    moving = (np.ptp(pieces, axis=-1) > _CONSTANT_MV).any(axis=1)
    return np.asarray((moving[:, :-1] & ~moving[:, 1:]).sum(axis=1) >= _FEWEST_RESTS)
