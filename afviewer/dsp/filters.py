"""Filters one signal by the FFT with zero phase, which shifts no wave in time.

`preprocess` does not come through here. The networks were trained on its finite filters, whose
reach is bounded so that a segment depends on its own window alone.
"""

from collections.abc import Callable

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.dsp.preprocess import fill_missing


def zero_phase_filter(
    signal: Floats, fs: float, gain: Callable[[Floats], Floats], length: int | None = None
) -> Floats:
    """Scale each frequency of a signal by `gain(hertz)`.

    The transform joins the signal's ends, so the caller has to give it a margin at each. It is
    padded with zeros to `length` samples, if that is given.
    """
    length = length or len(signal)
    spectrum = np.fft.rfft(signal, length) * gain(np.fft.rfftfreq(length, 1 / fs))
    return np.fft.irfft(spectrum, length)[: len(signal)]


def high_pass_gain(hertz: Floats, cutoff_hz: float) -> Floats:
    """Return the gain of a second-order Butterworth high-pass run forwards and backwards."""
    return np.asarray(1 - 1 / (1 + (hertz / cutoff_hz) ** 4))


def band_pass(signal: Floats, low_hz: float, high_hz: float) -> Floats:
    """Keep one band of a signal on the 128 Hz grid. Missing samples are interpolated."""

    def gain(hertz: Floats) -> Floats:
        return np.asarray(high_pass_gain(hertz, low_hz) / (1 + (hertz / high_hz) ** 10))

    margin = 2 * FS
    padded = np.pad(fill_missing(signal), margin, mode="reflect")
    return zero_phase_filter(padded, FS, gain)[margin:-margin]
