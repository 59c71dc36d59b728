"""Finds impulses of a few milliseconds, such as pacing spikes, at a signal's own rate."""

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.dsp.peaks import local_maxima

SLOWEST_HZ = 200  # at a lower rate, a spike is as wide as a sharp QRS
MARGIN_S = 0.25  # of signal on either side, which the result depends on
_HALF_WIDTH_S, _BLOCK_S = 0.004, 0.02
_AROUND = np.arange(-8, 9)  # blocks
_LEAST_MV, _OVER_NOISE = 0.08, 6
_NARROW = 0.55  # its height over 4 ms, as a share of that over 12 ms; a QRS has under a third


def block_length(fs: float) -> int:
    """Say at which multiples a signal may be cut without changing what is found."""
    return round(_BLOCK_S * fs)


def find_impulses(signal_mv: Floats, fs: float) -> Ints:
    """Return the samples at which a narrow impulse stands out from the signal around it."""
    reach, block = max(round(_HALF_WIDTH_S * fs), 1), block_length(fs)
    padded = np.pad(signal_mv.astype(np.float32), 3 * reach, "edge")
    count = len(signal_mv) // block * block

    def shifted(by: int) -> Floats:
        return padded[3 * reach + by : 3 * reach + by + count]

    heights = np.abs(2 * shifted(0) - shifted(-reach) - shifted(reach)).reshape(-1, block) / 2
    peaks = np.nan_to_num(np.maximum.reduce(list(heights.T)))
    blocks = np.flatnonzero(local_maxima(peaks, 2) & (peaks > _LEAST_MV))
    noise = np.median(peaks.take(blocks[:, None] + _AROUND, mode="clip"), axis=1)
    blocks = blocks[peaks[blocks] > _OVER_NOISE * noise]
    samples = blocks * block + heights[blocks].argmax(axis=1)
    wider = shifted(0)[samples] - (shifted(-3 * reach)[samples] + shifted(3 * reach)[samples]) / 2
    return np.asarray(samples[peaks[blocks] > _NARROW * np.abs(wider)])
