"""Cancels the QRST by average beat subtraction, which leaves the atrial signal."""

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.dsp.filters import band_pass

# In samples from a beat's mark, on the 128 Hz grid.
BEAT_OFFSETS = np.arange(-40, 62)
_QRS_REMAINDER = np.arange(-8, 13)
_QRST = BEAT_OFFSETS[BEAT_OFFSETS > -14]

_ATRIAL_BAND_HZ = (2.5, 20.0)
_ROUNDS, _STEP = 4, 0.8


def cancel_qrst(ecg_mv: Floats, dominant: Floats, others: Ints) -> Floats:
    """Subtract the average beat from each dominant beat of one lead, and keep the atrial band.

    `ecg_mv` is on the 128 Hz grid. `dominant` are the positions of the beats of the usual shape,
    which may lie between samples, and `others` those of the rest. Each needs room for
    BEAT_OFFSETS. The result is NaN in each QRS, in the QRST of each other beat, and beyond the
    first and the last beat.
    """
    residual, dominant_samples = ecg_mv.copy(), dominant.astype(int)
    from_end = np.minimum(BEAT_OFFSETS - BEAT_OFFSETS[0], BEAT_OFFSETS[-1] - BEAT_OFFSETS)
    taper = np.clip(from_end / 6, 0, 1)
    for _ in range(_ROUNDS):  # beats overlap at a high rate, so their average is found in steps
        step = _STEP * taper * np.median(beat_windows(residual, dominant, BEAT_OFFSETS), axis=0)
        shifted = np.interp(
            BEAT_OFFSETS - (dominant - dominant_samples)[:, None], BEAT_OFFSETS, step
        )
        np.subtract.at(residual, dominant_samples[:, None] + BEAT_OFFSETS, shifted)

    kept = np.ones(len(ecg_mv))
    kept[dominant_samples[:, None] + _QRS_REMAINDER] = 0
    kept[others[:, None] + _QRST] = 0
    kept[: others.min(initial=dominant_samples[0]) + BEAT_OFFSETS[0]] = 0
    kept[others.max(initial=dominant_samples[-1]) + BEAT_OFFSETS[-1] :] = 0
    waves = band_pass(np.where(kept, residual, np.nan), *_ATRIAL_BAND_HZ)
    return np.where(kept, waves * np.convolve(kept, np.ones(5) / 5, "same") ** 2, np.nan)


def beat_windows(signal: Floats, beats: Floats, offsets: Ints) -> Floats:
    """Cut a window of shape (beats, offsets) around the beats, which may lie between samples."""
    return np.asarray(np.interp(beats[:, None] + offsets, np.arange(len(signal)), signal))
