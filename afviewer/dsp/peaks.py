"""Finds R peaks in the wavelet detail, and places them between samples."""

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW_MARGIN

_REFRACTORY_S = 0.2
_SHORTEST_RR_S = 0.15
_QRS = np.arange(-10, 11)  # ±80 ms
_QRS_TAPER = np.hanning(len(_QRS) + 2)[1:-1].astype(np.float32)


def qrs_energy(detail: Floats, weights: Floats) -> Floats:
    """Square the wavelet detail of shape (views, leads, time), and join the leads by weight."""
    return np.asarray(np.einsum("vlt,vlt,vl->vt", detail, detail, weights))


def local_maxima(rows: Floats, reach: int) -> Bools:
    """Mark where a value tops all others within `reach` samples; the first of equals wins."""
    top = np.ones(rows.shape, bool)
    for shift in range(1, reach + 1):
        top[..., shift:] &= rows[..., shift:] > rows[..., :-shift]
        top[..., :-shift] &= rows[..., :-shift] >= rows[..., shift:]
    return top


def wavelet_peaks(energy: Floats) -> tuple[Ints, Ints, Floats]:
    """Find candidate beats in (views, time) of QRS energy: view, sample, and relative height.

    A height of 1 is that of the view's typical beat.
    """
    from scipy.ndimage import convolve1d  # the detector itself does without this import

    smooth = convolve1d(energy, _QRS_TAPER, axis=-1)
    typical = np.median(smooth.reshape(len(smooth), 6, -1).max(axis=-1), axis=-1)
    views, samples = np.nonzero(local_maxima(smooth, round(_REFRACTORY_S * FS)))
    return views, samples, smooth[views, samples] / np.maximum(typical[views], 1e-9)


def centre_on_qrs(energy: Floats, views: Ints, samples: Floats) -> Floats:
    """Move each rough position to its QRS's centre of energy, to a fraction of a sample.

    The centre is steadier than the tallest sample, which jumps between R and S.
    """
    for _ in range(3):
        around = np.clip(np.rint(samples).astype(int)[:, None] + _QRS, 0, energy.shape[1] - 1)
        mass = (energy[views[:, None], around] + 1e-12) * _QRS_TAPER
        samples = (mass * around).sum(axis=1) / mass.sum(axis=1)
    return samples


def beat_times(views: Ints, samples: Floats) -> Floats:
    """Turn beats of consecutive views into seconds from the first segment's start."""
    return np.asarray(views * SEGMENT_S + (samples - VIEW_MARGIN) / FS)


def is_separate_beat(times_s: Floats) -> Bools:
    """Mark each beat that is far enough from the one before to be another beat."""
    return np.append(True, np.diff(times_s) > _SHORTEST_RR_S)[: len(times_s)]
