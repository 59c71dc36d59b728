"""The exact arrays that each network takes. Training builds its batches with these too."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import TINY, Floats, Ints
from afviewer.dsp.atrial import without_ventricles
from afviewer.dsp.grid import FS, OWN_SAMPLES, VIEW_MARGIN
from afviewer.dsp.intervals import VECTOR_LENGTH, padded_rows, rr_vectors
from afviewer.dsp.preprocess import compress

# Stage B's window: the 0.5 s that end 0.04 s before R, which hold even a long PR interval.
PRE_R = np.arange(-69, -5)
_DIASTOLE = slice(24, 58)
MOST_BEATS = 36  # in a segment, for the atria network
ATRIAL_LAGS = 160  # 2.5 s at half the rate


def screen_input(ecg: Floats) -> Floats:
    """(n, VIEW) as (n, 1, VIEW)."""
    return compress(ecg, knee=1.0)[:, None]


def stage_a_ecg(ecg: Floats) -> Floats:
    """(n, VIEW) as (n, 1, SEGMENT)."""
    return compress(ecg[:, OWN_SAMPLES], knee=0.2)[:, None]


def stage_a_rr(views: Ints, samples: Floats, count: int) -> Floats:
    """Beats, each as its view and its sample in that view, as one RR vector per view."""
    times_s = padded_rows(views, samples / FS, count, VECTOR_LENGTH + 1)
    return rr_vectors(np.diff(times_s, axis=-1))


def stage_b_inputs(ecg: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """The pre-R windows, shape (n, beats, PRE_R), and which of them are present.

    `ecg` is (n, VIEW), and `samples` (n, beats) has each view's beats, padded with NaN.
    """
    present = np.isfinite(samples)
    firsts = np.rint(np.where(present, samples, VIEW_MARGIN)).astype(int) + PRE_R[0]
    windows = sliding_window_view(ecg, len(PRE_R), axis=1)[np.arange(len(ecg))[:, None], firsts]
    windows -= windows[..., _DIASTOLE].mean(axis=-1, keepdims=True)
    return compress(windows, knee=0.08), present.astype(np.float32)


def atria_inputs(ecg: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """From what `stage_b_inputs` takes: the waves at half the rate, and how the rest repeats."""
    import scipy.fft

    rest, known = without_ventricles(ecg, samples)
    whole = np.stack([ecg, rest, known.astype(np.float32)], axis=1)[..., OWN_SAMPLES]
    waves = 0.5 * (whole[..., ::2] + whole[..., 1::2])
    waves[:, :2] = compress(waves[:, :2], knee=0.08)
    # Slopes, since baseline wander would drown the waves themselves.
    usable = (waves[:, 2, 2:] == 1) & (waves[:, 2, :-2] == 1)
    slopes = (waves[:, 1, 2:] - waves[:, 1, :-2]) * usable
    spectra = scipy.fft.rfft(np.stack([slopes, usable.astype(np.float32)], axis=1), 800)
    products, pairs = scipy.fft.irfft(spectra.real**2 + spectra.imag**2)[
        ..., :ATRIAL_LAGS
    ].swapaxes(0, 1)
    covariance = products / (pairs.clip(0) + 20)
    repeats = np.stack(
        [3 * covariance / (covariance[:, :1] + TINY), pairs / (pairs[:, :1] + 1)], axis=1
    )
    return waves, repeats.astype(np.float32)
