"""Prepares a trace for display. The filters shift no phase, so P waves keep their shape."""

import math
from enum import StrEnum

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.filters import high_pass_gain, zero_phase_filter
from afviewer.dsp.preprocess import fill_missing
from afviewer.language import N_

MARGIN_S = 8  # of signal on each side, for the filters to settle
_BASELINE_HZ = 0.3
_NOTCH_WIDTH_HZ = 1.0


class Filter(StrEnum):
    """Names a display filter. The values are the titles in the View menu."""

    RAW = N_("Raw")
    BASELINE = N_("Baseline removed")
    NOTCH_50 = N_("Baseline and 50 Hz removed")
    NOTCH_60 = N_("Baseline and 60 Hz removed")


_MAINS_HZ = {Filter.NOTCH_50: 50, Filter.NOTCH_60: 60}


def filtered(signal: Floats, fs: float, kind: Filter) -> Floats:
    """Apply a display filter to a signal that has MARGIN_S to spare at each end.

    Missing samples stay NaN.
    """
    if kind is Filter.RAW:
        return signal
    gapless = fill_missing(signal)
    gapless = gapless - np.linspace(
        gapless[0], gapless[-1], len(gapless)
    )  # the transform joins the ends

    def gain(hertz: Floats) -> Floats:
        gains = high_pass_gain(hertz, _BASELINE_HZ)
        if mains := _MAINS_HZ.get(kind):
            for harmonic in np.arange(mains, fs / 2 + 1, mains):
                gains *= 1 - np.exp(-(((hertz - harmonic) / _NOTCH_WIDTH_HZ) ** 4))
        return gains

    result = zero_phase_filter(gapless, fs, gain, length=2 ** math.ceil(math.log2(len(gapless))))
    return np.where(np.isnan(signal), np.nan, result)


def decimated(signal: Floats, first: int, per_pixel: float) -> tuple[Floats, Floats]:
    """Reduce a signal to each pixel's lowest and highest value, so that no QRS is lost.

    It returns sample numbers and values to draw. `first` is the first sample's number. Bins are
    fixed to the sample numbers, so a trace does not shimmer as it scrolls.
    """
    size = int(per_pixel)
    if size < 3:
        return first + np.arange(len(signal), dtype=float), signal
    skipped = -first % size
    bins = signal[skipped : skipped + max(len(signal) - skipped, 0) // size * size].reshape(
        -1, size
    )
    low, high = np.fmin.reduce(bins, axis=1), np.fmax.reduce(bins, axis=1)
    rising = bins[:, 0] <= bins[:, -1]
    values = np.where(rising, [low, high], [high, low]).T.ravel()
    return first + skipped + (np.arange(len(values)) + 0.5) * size / 2, values
