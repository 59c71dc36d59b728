"""A diagnosis of AF rests on what the atria do, and this module shows that for one lead."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats
from afviewer.dsp.filters import band_pass
from afviewer.dsp.grid import FS
from afviewer.dsp.qrst import BEAT_OFFSETS, beat_windows, cancel_qrst

PRE_R = np.arange(-64, 4)  # samples; the QRS's upstroke is in, to give the eye its bearings
BAND_HZ = (3.0, 12.0)

_ECG_BAND_HZ = (0.5, 32.0)
_BEFORE_QRS = slice(-48, -14)  # of a pre-R window: where a P wave would be
_QRS = np.arange(-9, 11)
_SLOWEST_ATRIA_HZ = 3.6  # what is left of T waves peaks below this
_SPECTRUM_SAMPLES = 4 * FS
_CLEAR_WAVE_MV = 0.007
_ALIKE = 0.8  # correlation of a beat's QRS with the usual one


@dataclass(frozen=True, slots=True)
class Atria:
    """This class holds the atrial signal of a stretch of one lead, in mV at the detector's rate."""

    windows: Floats  # (beats, PRE_R), of the beats of the usual shape
    residual: Floats  # the stretch less its average beat; NaN where blanked or not recorded
    hertz: Floats
    power: Floats  # of the residual

    @property
    def average(self) -> Floats:
        """The average is the median of the windows before the QRS."""
        return np.asarray(np.median(self.windows, axis=0))

    @property
    def locked_mv(self) -> float:
        """This is the height of what precedes every QRS alike: a P wave, or fixed flutter."""
        return float(np.ptp(_detrended(self.average[_BEFORE_QRS])))

    @property
    def residual_mv(self) -> float:
        """This is the height of what differs between beats before the QRS: f-waves, or noise."""
        loose = _detrended((self.windows - self.average)[:, _BEFORE_QRS])
        return float(np.median(np.ptp(loose, axis=1)))

    @property
    def dominant_hz(self) -> float:
        """The dominant frequency is the one at which the atrial spectrum peaks."""
        return float(self.hertz[np.argmax(self.power)])

    @property
    def full_power(self) -> float:
        """This is the power of clear f-waves. A plot should not magnify a weaker spectrum."""
        return (_CLEAR_WAVE_MV * min(len(self.residual), _SPECTRUM_SAMPLES) / 4) ** 2

    @property
    def has_waves(self) -> bool:
        """This says whether the spectrum has a peak whose rate means anything."""
        peak = self.power.max()
        stands_out = peak > max(self.full_power / 4, 3 * np.median(self.power))
        return bool(stands_out and self.dominant_hz > _SLOWEST_ATRIA_HZ)


def examine_atria(signal: Floats, beats_s: Floats) -> Atria | None:
    """Average the windows before each QRS of one lead, and cancel its QRST.

    `beats_s` count from the signal's start. The result is None if fewer than three beats are whole
    and alike.
    """
    ecg = band_pass(signal, *_ECG_BAND_HZ)
    beats = beats_s * FS  # between samples, or each QRS would leave a spike behind
    beats = beats[(beats + PRE_R[0] >= 0) & (beats + BEAT_OFFSETS[-1] < len(ecg) - 1)]
    beats = beats[~np.isnan(beat_windows(signal, beats, PRE_R)).any(axis=1)]
    usual = _usual(ecg, beats) if len(beats) >= 3 else np.zeros(0, bool)
    if usual.sum() < 3:
        return None
    residual = cancel_qrst(ecg, beats[usual], beats[~usual].astype(int))
    hertz, power = _spectrum(np.nan_to_num(residual))
    windows = beat_windows(ecg, beats[usual], PRE_R)
    windows = windows - np.median(windows[:, _BEFORE_QRS], axis=1, keepdims=True)
    return Atria(windows, np.where(np.isnan(signal), np.nan, residual), hertz, power)


def _usual(ecg: Floats, beats: Floats) -> Bools:
    """Mark the beats whose QRS has the commonest shape."""
    shapes = _detrended(beat_windows(ecg, beats, _QRS))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    alike = shapes @ shapes.T > _ALIKE
    return np.asarray(alike[np.argmax(alike.sum(axis=1))])


def _spectrum(residual: Floats) -> tuple[Floats, Floats]:
    """Return the frequencies of the atrial band, and the power at each.

    The power is the median over overlapping 4 s pieces, which a burst of noise does not sway.
    """
    length = min(len(residual), _SPECTRUM_SAMPLES)
    pieces = sliding_window_view(residual, length)[:: length // 4] * np.hanning(length)
    power = np.median(np.abs(np.fft.rfft(pieces, 2 * _SPECTRUM_SAMPLES)) ** 2, axis=0)
    hertz = np.fft.rfftfreq(2 * _SPECTRUM_SAMPLES, 1 / FS)
    band = (hertz >= BAND_HZ[0]) & (hertz <= BAND_HZ[1])
    return hertz[band], power[band]


def _detrended(rows: Floats) -> Floats:
    """Subtract the best straight line from each row."""
    ramp = np.linspace(-1, 1, rows.shape[-1])
    slope = (rows @ ramp / (ramp @ ramp))[..., None]
    return np.asarray(rows - rows.mean(axis=-1, keepdims=True) - slope * ramp)
