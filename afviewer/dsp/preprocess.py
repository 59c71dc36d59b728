"""From raw windows to the networks' input. Training and inference both come through here.

Each window is filtered by itself, so no result depends on how a recording was cut into chunks.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats
from afviewer.dsp.grid import FS, SEGMENT, VIEW, VIEW_MARGIN, WINDOW, WINDOW_MARGIN

_REACH = WINDOW_MARGIN - VIEW_MARGIN
_IN_VIEW = slice(_REACH, _REACH + VIEW)
_SMALLEST_SCALE_MV = 0.005
_POP_MV, _POP_HEIGHTS = 6.0, 10  # a pop tops both this and so many times the usual height


@dataclass(frozen=True, slots=True)
class Views:
    """Filtered views. The arrays share their leading axes; time, where present, is the last."""

    ecg: Floats  # band-passed, in units of `scale_mv`
    detail: Floats  # the wavelet detail that holds the QRS, in the same units
    scale_mv: Floats  # about the height of the view's QRS complexes
    missing: Bools
    swamped: Bools  # by an electrode's pop, which has been taken out


def cut_windows(signals: Floats) -> Floats:
    """(leads, whole segments + both margins) as (segments, leads, WINDOW), without a copy."""
    return sliding_window_view(signals, WINDOW, axis=-1)[:, ::SEGMENT].swapaxes(0, 1)


def windows_of(signals: Floats) -> Floats:
    """As `cut_windows`, for whole signals that have no margins."""
    after = -signals.shape[1] % SEGMENT + WINDOW_MARGIN
    return cut_windows(np.pad(signals, ((0, 0), (WINDOW_MARGIN, after)), constant_values=np.nan))


def preprocess(windows: Floats) -> Views:
    """Filter and scale raw windows in mV, shape (..., WINDOW), with NaN for missing samples."""
    import scipy.fft  # thrice as fast as numpy's here, but too slow to import at start-up

    missing = np.isnan(windows)
    centred = np.array(windows, np.float32, order="C")
    for row in map(tuple, np.argwhere(missing.any(axis=-1))):
        centred[row] = fill_missing(centred[row])
    centred -= centred.mean(axis=-1, keepdims=True)
    swamped = _take_out_pops(centred)
    spectrum = scipy.fft.rfft(centred)
    ecg = scipy.fft.irfft(spectrum * _band_pass())[..., _IN_VIEW]
    detail = scipy.fft.irfft(spectrum * _qrs_band())[..., _IN_VIEW]
    # The third tallest of six 2 s stretches: neither an artefact nor a pause sets the scale.
    heights = np.sort(np.abs(ecg).reshape(*ecg.shape[:-1], 6, -1).max(axis=-1), axis=-1)
    scale = np.maximum(np.maximum(heights[..., 3], heights[..., 5] / 8), _SMALLEST_SCALE_MV)
    ecg, detail = ecg / scale[..., None], detail / scale[..., None]
    return Views(ecg, detail, scale, missing[..., _IN_VIEW], swamped[..., _IN_VIEW])


def _take_out_pops(windows: Floats) -> Bools:
    """Blank, in place, what is far taller than any beat: it would ring, and set the scale."""
    swamped = np.zeros(windows.shape, bool)
    for row in map(tuple, np.argwhere(np.ptp(windows, axis=-1) > _POP_MV)):
        heights = np.ptp(windows[row].reshape(8, -1), axis=-1)
        limit_mv = max(_POP_MV, _POP_HEIGHTS * np.sort(heights)[2])
        if heights.max() > limit_mv:
            level = windows[row] - _running_median(windows[row])
            swamped[row] = np.convolve(np.abs(level) > limit_mv / 2, np.ones(FS // 3), "same") > 0
            windows[row] = fill_missing(np.where(swamped[row], np.nan, level))
    return swamped


def _running_median(signal: Floats) -> Floats:
    """Over 2 s, of every fourth sample. SciPy's would take longer to import than a day's to run."""
    around = sliding_window_view(np.pad(signal, FS, mode="edge"), 2 * FS + 1)[:, ::4]
    return np.asarray(np.sort(around, axis=1)[:, FS // 4])


def compress(ecg: Floats, knee: float) -> Floats:
    """Keep waves below the knee linear and flatten taller ones, so that P waves count."""
    return np.asarray(ecg / np.sqrt(knee * (knee + np.abs(ecg))), np.float32)


def fill_missing(signal: Floats) -> Floats:
    """Replace NaN by straight lines, which a filter does not ring on."""
    known = np.flatnonzero(~np.isnan(signal))
    if len(known) == 0:
        return np.zeros_like(signal)
    return np.asarray(np.interp(np.arange(len(signal)), known, signal[known]))


@cache
def _band_pass() -> Floats:
    """0.7–35 Hz. The upper edge is gentle: a sharp one rings after each QRS, like f-waves."""
    return _low_pass(35.0, half_width=14, beta=7.0) - _low_pass(0.7, half_width=_REACH, beta=4.5)


@cache
def _qrs_band() -> Floats:
    """The band-pass times levels 2 and 3 (8–32 Hz) of the stationary coif1 transform."""
    import pywt

    impulse = np.zeros(WINDOW)
    impulse[0] = 1
    _, level_3, level_2, _ = pywt.swt(impulse, "coif1", level=3, trim_approx=True, norm=True)
    gain = (np.abs(np.fft.rfft([level_2, level_3])) ** 2).sum(axis=0)
    return np.asarray(gain * _band_pass(), np.float32)


def _low_pass(cutoff_hz: float, half_width: int, beta: float) -> Floats:
    """The zero-phase frequency response of a Kaiser-windowed FIR filter."""
    offsets = np.arange(-half_width, half_width + 1)
    taps = np.zeros(WINDOW)
    taps[offsets] = np.sinc(2 * cutoff_hz / FS * offsets) * np.kaiser(len(offsets), beta)
    return np.asarray(np.fft.rfft(taps / taps.sum()).real, np.float32)
