"""What is left of an ECG once its QRS complexes and T waves are taken out."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import TINY, Bools, Floats

_BEFORE, _LENGTH = 14, 76  # samples: a beat lasts from before its QRS to after its T wave
_QRS = slice(4, 26)
_ALIKE = 0.75  # correlation with the average QRS


def without_ventricles(ecg: Floats, samples: Floats) -> tuple[Floats, Bools]:
    """The rest of each row of (n, time), and where it is known.

    `samples` (n, beats) has each row's beats, padded with NaN. The dominant beats lose their
    average. Nothing is known within a QRS, or anywhere within a beat of another shape.
    """
    count, length = ecg.shape
    rows, present = np.arange(count)[:, None], np.isfinite(samples)
    starts = (
        np.rint(np.where(present, samples, _BEFORE)).astype(int).clip(_BEFORE, length - 1) - _BEFORE
    )
    padded = np.pad(ecg, ((0, 0), (0, _LENGTH)), mode="edge")
    beats = sliding_window_view(padded, _LENGTH, axis=1)[rows, starts]

    qrs = beats[..., _QRS] - beats[..., _QRS].mean(axis=-1, keepdims=True)
    qrs *= (present / (np.linalg.norm(qrs, axis=-1) + TINY))[..., None]
    likeness = qrs @ qrs.swapaxes(1, 2)
    dominant = likeness[rows[:, 0], (likeness > _ALIKE).sum(axis=2).argmax(axis=1)] > _ALIKE
    # A beat ends where the next begins, so a fast rate does not put a QRS into the average.
    ends = np.diff(np.where(present, starts, 2 * length), append=2 * length)
    counted = dominant[..., None] & (np.arange(_LENGTH) < ends[..., None])
    average = (beats * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    average *= np.minimum(np.minimum(np.arange(_LENGTH) / 4, np.arange(_LENGTH, 0, -1) / 10), 1)

    latest = np.full((count, length), -1)
    latest[np.nonzero(present)[0], starts[present]] = np.nonzero(present)[1]
    latest = np.maximum.accumulate(latest, axis=1)
    offsets = np.where(latest < 0, _LENGTH, np.arange(length) - starts[rows, latest]).clip(
        max=_LENGTH
    )
    in_qrs = (offsets >= _QRS.start) & (offsets < _QRS.stop)
    known = ~in_qrs & (dominant[rows, latest] | (offsets == _LENGTH))
    rest = ecg - np.pad(average, ((0, 0), (0, 1)))[rows, offsets]
    return np.asarray(rest * known, np.float32), known
