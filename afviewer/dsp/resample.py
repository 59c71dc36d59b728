"""Resamples a signal in pieces that join without a seam."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.dsp.grid import FS

_HALF_WIDTH = 8  # of the anti-aliasing filter, in samples of the slower rate
_LONGEST_DROPOUT_S = 0.05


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
    if up != down:
        from scipy.signal import resample_poly  # slow to import, and idle at 128 Hz

        signal = resample_poly(signal, up, down, window=_anti_alias(up, down))
    return signal[first - first_block * up : stop - first_block * up].astype(np.float32)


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
