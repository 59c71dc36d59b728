"""Builds the input arrays of the aids' networks, for inference and training alike."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import TINY, Floats, Ints
from afviewer.dsp.grid import SEGMENT_IN_VIEW
from afviewer.dsp.preprocess import compress
from afviewer.dsp.spectral import ENTROPY_HOP, spectral_entropy, spectrogram


def entropy_input(ecg: Floats) -> Floats:
    """Pair each view's segment, scaled from 0 to 1, with its spectral entropy.

    `ecg` has the shape (n, VIEW), and the result (n, 2, SEGMENT).
    """
    segment = ecg[:, SEGMENT_IN_VIEW]
    scaled = (segment - segment.min(axis=1, keepdims=True)) / (
        np.ptp(segment, axis=1, keepdims=True) + TINY
    )
    return np.stack([scaled, np.repeat(spectral_entropy(ecg), ENTROPY_HOP, axis=1)], axis=1)


def stft_input(ecg: Floats, hop: int) -> Floats:
    """Turn views of shape (n, VIEW) into spectrograms of shape (n, 1, hertz, frames).

    The scale is logarithmic, so that P waves count beside the QRS.
    """
    return np.asarray(0.5 * np.log1p(spectrogram(ecg, hop) / 0.004) - 1, np.float32)[:, None]


def encoder_input(ecg: Floats, views: Ints, samples: Floats, offsets: Ints) -> Floats:
    """Cut the encoder's windows out of views, without their mean and with tall waves compressed.

    `ecg` has the shape (n, VIEW). Window i covers `offsets` around the position `samples[i]` in the
    view `views[i]`. A position may lie between two samples.
    """
    firsts, fractions = samples.astype(int) + offsets[0], (samples % 1).astype(np.float32)[:, None]
    windows = sliding_window_view(ecg, len(offsets) + 1, axis=1)[views, firsts]
    windows = windows[:, :-1] + fractions * np.diff(windows)
    return compress(windows - windows.mean(axis=1, keepdims=True), knee=1.0)
