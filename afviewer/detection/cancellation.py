"""Cancels the QRST in many views at once, for the residual network.

`dsp/qrst.py` leaves a cleaner signal for a reader to look at, but is too slow for a whole day.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import TINY, Bools, Floats, Ints

# In samples from a beat's mark, on the 128 Hz grid: from before its QRS to after its T wave.
BEAT_OFFSETS = np.arange(-14, 82)
_QRS = (BEAT_OFFSETS >= -10) & (BEAT_OFFSETS < 12)
_TAPER = np.minimum((BEAT_OFFSETS - BEAT_OFFSETS[0]) / 4, (BEAT_OFFSETS[-1] - BEAT_OFFSETS) / 12)
_ALIKE = 0.8  # the correlation of two QRS complexes
_FEWEST_ALIKE = 2
_STEEP = 0.06  # of the QRS's height in a sample, where subtraction leaves too much behind


def cancel_in_views(ecg: Floats, samples: Floats) -> tuple[Floats, Bools]:
    """Subtract from each beat the average of the others like it, which leaves the atrial signal.

    `ecg` is (n, time) on the 128 Hz grid, and `samples` (n, beats) has each row's beats, padded
    with NaN. Returns the residual and where it is known, both (n, time). It is unknown, and 0,
    within each QRS, and in all of a beat that has too few like it.
    """
    count, length = ecg.shape
    present, rows = np.isfinite(samples), np.arange(count)[:, None]
    samples = np.nan_to_num(samples).clip(0, length - 1)
    starts, fractions = samples.astype(int), (samples % 1).astype(np.float32)[..., None]
    padded = np.pad(ecg, ((0, 0), (-BEAT_OFFSETS[0], BEAT_OFFSETS[-1] + 1)), mode="edge")
    beats = sliding_window_view(padded, len(BEAT_OFFSETS) + 1, axis=1)[rows, starts]
    beats = beats[..., :-1] + fractions * np.diff(beats)  # a mark may lie between two samples
    # A beat ends where the next begins, or a fast rate would put a second QRS into the average.
    lengths = np.diff(np.where(present, starts, 2 * length), append=2 * length)
    inside = present[..., None] & (np.arange(len(BEAT_OFFSETS)) < lengths[..., None])

    alike = _alike(beats, present)
    numbers = alike @ inside.astype(np.float32)
    averages = (
        alike @ (beats * inside) / np.maximum(numbers, 1) * _TAPER.clip(max=1).astype(np.float32)
    )
    averages -= fractions * np.diff(averages, prepend=np.float32(0))
    heights = np.abs(averages).max(axis=2, keepdims=True)
    is_steep = np.abs(np.diff(averages, prepend=0)) > _STEEP * heights
    unknown = _QRS | is_steep | (numbers[..., :1] < _FEWEST_ALIKE)

    places = _places(starts, padded.shape[1])[inside]
    residual, known = padded.copy(), np.ones(padded.shape, bool)
    residual.ravel()[places] -= averages[inside]
    known.ravel()[places] = ~unknown[inside]
    kept = slice(-BEAT_OFFSETS[0], length - BEAT_OFFSETS[0])
    return (residual * known)[:, kept], known[:, kept]


def _alike(beats: Floats, present: Bools) -> Floats:
    """Return (n, beats, beats), with 1 for two different beats whose QRS complexes are alike."""
    qrs = beats[..., _QRS] - beats[..., _QRS].mean(axis=-1, keepdims=True)
    qrs *= (present / (np.linalg.norm(qrs, axis=-1) + TINY))[..., None]
    alike = (qrs @ qrs.swapaxes(1, 2) > _ALIKE) & ~np.eye(beats.shape[1], dtype=bool)
    return np.asarray(alike, np.float32)


def _places(starts: Ints, row_length: int) -> Ints:
    """Return where each sample of each beat lies in the flattened rows."""
    firsts = starts + row_length * np.arange(len(starts))[:, None]
    return np.asarray(firsts[..., None] + np.arange(len(BEAT_OFFSETS)))
