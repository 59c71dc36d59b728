"""Filters raw windows for the networks. Training and inference both come through here.

Each window is filtered by itself, so no result depends on how a recording was cut into chunks.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats
from afviewer.dsp.grid import FS, SEGMENT, VIEW_MARGIN, WINDOW, WINDOW_MARGIN

_REACH = WINDOW_MARGIN - VIEW_MARGIN
_IN_VIEW = slice(_REACH, -_REACH)
_BLOCK = 2 * FS
_SMALLEST_SCALE_MV = 0.005
_POP_MV, _POP_HEIGHTS = 6.0, 10  # a pop tops both this and so many times the usual height


@dataclass(frozen=True, slots=True)
class Views:
    """Holds filtered segments with their margins. The arrays share their leading axes."""

    ecg: Floats  # band-passed, in units of `scale_mv`
    detail: Floats  # the wavelet detail that holds the QRS, in the same units
    high_band: Floats  # what the band-pass leaves out at the top, as of a pacing spike; no mains
    scale_mv: Floats  # about the height of the view's QRS complexes
    missing: Bools
    swamped: Bools  # by an electrode's pop, which has been taken out


def cut_windows(signals: Floats) -> Floats:
    """View (leads, whole segments + both margins) as (segments, leads, WINDOW), without a copy."""
    return sliding_window_view(signals, WINDOW, axis=-1)[:, ::SEGMENT].swapaxes(0, 1)


def windows_of(signals: Floats) -> Floats:
    """Cut whole signals of shape (leads, time) into windows, with NaN beyond their ends."""
    after = -signals.shape[1] % SEGMENT + WINDOW_MARGIN
    return cut_windows(np.pad(signals, ((0, 0), (WINDOW_MARGIN, after)), constant_values=np.nan))


def preprocess(windows: Floats) -> Views:
    """Filter and scale raw windows in mV, shape (..., WINDOW), with NaN for missing samples.

    A window may be longer than WINDOW by a multiple of 2 s, and its view is then longer too.
    """
    missing = np.isnan(windows)
    centred = np.array(windows, np.float32, order="C")
    for row in map(tuple, np.argwhere(missing.any(axis=-1))):
        centred[row] = fill_missing(centred[row])
    centred -= centred.mean(axis=-1, keepdims=True)
    swamped = _take_out_pops(centred)
    # With any other `norm`, NumPy works in double precision and takes thrice as long.
    spectrum, length = np.fft.rfft(centred, norm="ortho"), centred.shape[-1]
    ecg, detail, high_band = (
        np.fft.irfft(spectrum * gain(length), norm="ortho")[..., _IN_VIEW]
        for gain in (_band_pass, _qrs_band, _high_band)
    )
    # The third tallest of the 2 s blocks: neither an artefact nor a pause sets the scale.
    heights = np.sort(np.abs(ecg).reshape(*ecg.shape[:-1], -1, _BLOCK).max(axis=-1), axis=-1)
    scale = np.maximum(np.maximum(heights[..., -3], heights[..., -1] / 8), _SMALLEST_SCALE_MV)
    for band in (ecg, detail, high_band):
        band /= scale[..., None]
    return Views(ecg, detail, high_band, scale, missing[..., _IN_VIEW], swamped[..., _IN_VIEW])


def _take_out_pops(windows: Floats) -> Bools:
    """Blank, in place, what is far taller than any beat: it would ring, and set the scale."""
    swamped = np.zeros(windows.shape, bool)
    for row in map(tuple, np.argwhere(np.ptp(windows, axis=-1) > _POP_MV)):
        heights = np.ptp(windows[row].reshape(-1, _BLOCK), axis=-1)
        limit_mv = max(_POP_MV, _POP_HEIGHTS * np.sort(heights)[2])
        if heights.max() > limit_mv:
            level = windows[row] - _running_median(windows[row])
            swamped[row] = np.convolve(np.abs(level) > limit_mv / 2, np.ones(FS // 3), "same") > 0
            windows[row] = fill_missing(np.where(swamped[row], np.nan, level))
    return swamped


def _running_median(signal: Floats) -> Floats:
    """Take the median over 2 s, of every fourth sample. SciPy's filter is slow to import."""
    around = sliding_window_view(np.pad(signal, FS, mode="edge")[::4], FS // 2 + 1)
    medians = np.sort(around, axis=1)[:, FS // 4]
    return np.interp(np.arange(len(signal)), 4 * np.arange(len(medians)), medians)


def compress(ecg: Floats, knee: float) -> Floats:
    """Keep waves below the knee linear and flatten taller ones, so that P waves count."""
    divisor = np.abs(ecg, dtype=np.float32)  # in place from here on, as the arrays are large
    divisor += knee
    divisor *= knee
    return np.divide(ecg, np.sqrt(divisor, out=divisor), out=divisor, dtype=np.float32)


def fill_missing(signal: Floats) -> Floats:
    """Replace NaN by straight lines, which a filter does not ring on."""
    known = np.flatnonzero(~np.isnan(signal))
    if len(known) == 0:
        return np.zeros_like(signal)
    return np.asarray(np.interp(np.arange(len(signal)), known, signal[known]))


@cache
def _band_pass(length: int) -> Floats:
    """Pass 0.7–35 Hz. The upper edge is gentle: a sharp one rings after a QRS, like f-waves."""
    return _low_pass(length, 35.0, 14, beta=7.0) - _low_pass(length, 0.7, _REACH, beta=4.5)


@cache
def _high_band(length: int) -> Floats:
    """Pass what is above 35 Hz, without the hum of mains at 50 or 60 Hz."""
    hertz = np.fft.rfftfreq(length, 1 / FS)
    notches = np.exp(-(((hertz - 50) / 2) ** 4)) + np.exp(-(((hertz - 60) / 2) ** 4))
    return np.asarray((1 - _low_pass(length, 35.0, 14, beta=7.0)) * (1 - notches), np.float32)


@cache
def _qrs_band(length: int) -> Floats:
    """Multiply the band-pass by levels 2 and 3 (8–32 Hz) of the stationary coif1 transform."""
    import pywt

    impulse = np.zeros(length)
    impulse[0] = 1
    _, level_3, level_2, _ = pywt.swt(impulse, "coif1", level=3, trim_approx=True, norm=True)
    gain = (np.abs(np.fft.rfft([level_2, level_3])) ** 2).sum(axis=0)
    return np.asarray(gain * _band_pass(length), np.float32)


def _low_pass(length: int, cutoff_hz: float, half_width: int, beta: float) -> Floats:
    """Return the zero-phase frequency response of a Kaiser-windowed FIR filter."""
    offsets = np.arange(-half_width, half_width + 1)
    taps = np.zeros(length)
    taps[offsets] = np.sinc(2 * cutoff_hz / FS * offsets) * np.kaiser(len(offsets), beta)
    return np.asarray(np.fft.rfft(taps / taps.sum()).real, np.float32)
