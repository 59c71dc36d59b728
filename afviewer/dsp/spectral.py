"""Computes time-frequency pictures of a view, for the second opinion."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS, SEGMENT, VIEW_MARGIN

POINTS = FS  # of each transform, so a bin is 1 Hz wide
BINS = POINTS // 2 + 1
ENTROPY_HOP = 8  # samples; the window is a second long, so little lies between
STFT_BINS = 40  # the band-pass leaves nothing above
STFT_WINDOW = round(0.14 * FS)
HOP = 4
PUBLISHED_HOP = round(0.1 * FS)


def synchrosqueezed(views: Floats) -> NDArray[np.complex64]:
    """Compute the Fourier synchrosqueezed transform of views of shape (n, VIEW).

    The result is (n, the segment's frames, BINS). Each coefficient of the short-time transform
    moves to the bin of its instantaneous frequency.
    """
    frames = _frames(views, POINTS, ENTROPY_HOP)
    stft, derivative_stft = (frames @ basis for basis in _kaiser_bases())
    stft, derivative_stft = stft.view(np.complex64), derivative_stft.view(np.complex64)
    power = stft.real**2 + stft.imag**2
    drift = (derivative_stft.imag * stft.real - derivative_stft.real * stft.imag) / (
        power + np.float32(1e-20)
    )
    bins = np.rint(np.arange(BINS, dtype=np.float32) - drift).clip(0, BINS - 1).astype(np.intp)
    bins += BINS * np.arange(bins.size // BINS).reshape(*bins.shape[:-1], 1)
    squeezed = np.zeros(stft.size, np.complex64)
    np.add.at(squeezed, bins.ravel(), stft.ravel())
    return squeezed.reshape(stft.shape)


def spectral_entropy(views: Floats) -> Floats:
    """Return the entropy of each frame's spectrum, with the shape (n, frames).

    It is 0 where one frequency holds all the power, and 1 where all share it equally.
    """
    power = np.square(np.abs(synchrosqueezed(views))) + np.float32(1e-12)
    share = power / power.sum(axis=-1, keepdims=True)
    return np.asarray(-(share * np.log2(share)).sum(axis=-1) / np.float32(np.log2(BINS)))


def spectrogram(views: Floats, hop: int) -> Floats:
    """Return magnitudes under a short Hamming window, as (n, STFT_BINS, the segment's frames)."""
    window = np.hamming(STFT_WINDOW)
    transform = _frames(views, STFT_WINDOW, hop) @ _basis(window / window.sum(), STFT_BINS)
    return np.abs(transform.view(np.complex64)).swapaxes(1, 2)


def _frames(views: Floats, length: int, hop: int) -> Floats:
    first = VIEW_MARGIN - length // 2
    frames = sliding_window_view(views, length, axis=-1)[:, first : first + SEGMENT : hop]
    return np.ascontiguousarray(frames, np.float32)


@cache
def _kaiser_bases() -> tuple[Floats, Floats]:
    """Return the transforms under a Kaiser window and under its derivative.

    They are scaled so that their ratio is in bins.
    """
    window = np.kaiser(POINTS + 1, 10.0)
    slope = np.gradient(window) * POINTS / (2 * np.pi)
    return _basis(window[:-1], BINS), _basis(slope[:-1], BINS)


def _basis(window: Floats, bins: int) -> Floats:
    """Build a windowed Fourier transform as a real matrix, with its phase at the middle.

    At these lengths one matrix product is quicker than the FFT.
    """
    turns = np.outer(np.arange(len(window)) - len(window) // 2, np.arange(bins)) / POINTS
    return np.asarray(window[:, None] * np.exp(-2j * np.pi * turns), np.complex64).view(np.float32)
