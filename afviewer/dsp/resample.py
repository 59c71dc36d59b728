"""Resamples a signal in pieces that join without a seam."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Floats, runs
from afviewer.dsp.grid import FS

_HALF_WIDTH = 8  # of the anti-aliasing filter, in samples of the slower rate
_LONGEST_DROPOUT_S = 0.05
_LEAST_BLOCK, _LARGEST_MATRIX = 32, 50_000  # samples at the new rate, and weights


def resample(
    read: Callable[[int, int], Floats], fs: float, first: int, stop: int, to_fs: int = FS
) -> Floats:
    """Return the samples `first` to `stop` at the rate `to_fs`, of a signal at the rate `fs`.

    `read(first, stop)` gives the source's samples, NaN where there are none. A sample's value does
    not depend on the range that was asked for.
    """
    down, up = (Fraction(fs) / to_fs).limit_denominator(4096).as_integer_ratio()
    margin = to_fs // 2 + _HALF_WIDTH * up // down
    first_block, stop_block = (first - margin) // up, -((-stop - margin) // up)
    signal = _bridge(read(first_block * down, stop_block * down), fs)
    if up != down and up * down <= _LARGEST_MATRIX and not np.isnan(signal).any():
        signal = _by_matrix(signal, up, down)
    elif up != down:
        from scipy.signal import resample_poly  # slow to import

        signal = resample_poly(signal, up, down, window=_anti_alias(up, down))
    return signal[first - first_block * up : stop - first_block * up].astype(np.float32)


def _by_matrix(signal: Floats, up: int, down: int) -> Floats:
    """Give what `resample_poly` gives, several times as fast. A NaN would spread too far."""
    matrix, reach = _polyphase_matrix(up, down)
    step = len(matrix) - 2 * reach
    padded = np.pad(signal.astype(np.float64, copy=False), (reach, reach + -len(signal) % step))
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(matrix))[::step])
    return np.asarray((blocks @ matrix).ravel())


@lru_cache(maxsize=8)
def _polyphase_matrix(up: int, down: int) -> tuple[Floats, int]:
    """Return the weights that turn a block of samples into the new rate, and their reach beyond."""
    taps, periods = up * _anti_alias(up, down), math.ceil(_LEAST_BLOCK / up)
    half = len(taps) // 2
    reach = half // up + 1
    sources, targets = np.arange(-reach, periods * down + reach), np.arange(periods * up)
    places = half + targets * down - sources[:, None] * up
    return np.where((places >= 0) & (places < len(taps)), taps.take(places, mode="clip"), 0), reach


def _bridge(signal: Floats, fs: float) -> Floats:
    """Interpolate over dropouts of a few samples, which would otherwise widen into gaps."""
    missing = np.isnan(signal)
    if not missing.any() or missing.all():
        return signal
    holes = runs(missing)
    lengths = holes[:, 1] - holes[:, 0]
    short = np.flatnonzero(missing)[np.repeat(lengths <= _LONGEST_DROPOUT_S * fs, lengths)]
    bridged = signal.copy()
    bridged[short] = np.interp(short, np.flatnonzero(~missing), signal[~missing])
    return bridged


@lru_cache(maxsize=8)
def _anti_alias(up: int, down: int) -> Floats:
    """Design the low-pass filter for resampling by `up / down`: a Kaiser-windowed sinc."""
    period = max(up, down)
    offsets = np.arange(-_HALF_WIDTH * period, _HALF_WIDTH * period + 1)
    taps = np.sinc(offsets / period) * np.kaiser(len(offsets), 6.0)
    # With unequal gains in the phases, an electrode's offset would turn into a tone.
    phase = offsets % up
    return np.asarray(taps / (up * np.bincount(phase, taps)[phase]))
