"""The exact arrays that the aids' networks take. Training builds its batches with these too."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import TINY, Floats, Ints
from afviewer.dsp.grid import OWN_SAMPLES
from afviewer.dsp.preprocess import compress
from afviewer.dsp.spectral import ENTROPY_HOP, spectral_entropy, spectrogram


def entropy_input(ecg: Floats) -> Floats:
    """(n, VIEW) as (n, the segment from 0 to 1 + its spectral entropy, SEGMENT)."""
    own = ecg[:, OWN_SAMPLES]
    scaled = (own - own.min(axis=1, keepdims=True)) / (np.ptp(own, axis=1, keepdims=True) + TINY)
    return np.stack([scaled, np.repeat(spectral_entropy(ecg), ENTROPY_HOP, axis=1)], axis=1)


def stft_input(ecg: Floats, hop: int) -> Floats:
    """(n, VIEW) as (n, 1, hertz, frames), on a logarithmic scale so that P waves count."""
    return np.asarray(0.5 * np.log1p(spectrogram(ecg, hop) / 0.004) - 1, np.float32)[:, None]


def encoder_input(ecg: Floats, views: Ints, samples: Floats, offsets: Ints) -> Floats:
    """A window around each place in (n, VIEW), which may lie between samples."""
    whole, part = samples.astype(int) + offsets[0], (samples % 1).astype(np.float32)[:, None]
    windows = sliding_window_view(ecg, len(offsets) + 1, axis=1)[views, whole]
    windows = windows[:, :-1] + part * np.diff(windows)
    return compress(windows - windows.mean(axis=1, keepdims=True), knee=1.0)
