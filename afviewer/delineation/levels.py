"""Reads the heights of the ST segment, the T wave and the QRS off median beats."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats
from afviewer.delineation.boundaries import Boundaries
from afviewer.delineation.median_beats import SAMPLE_MS, TIMES_MS, MedianBeats

_PR_SEGMENT_MS = 15  # before the QRS onset
_FAST_RR_MS = 500  # 120 a minute
_LEVEL_WIDTH_MS = 20  # a whole cycle of 50 Hz mains, and nearly one of 60 Hz


def st_point_ms(marks_ms: Floats, rr_ms: Floats) -> Floats:
    """Return where ST is read: 80 ms after the J point, or 60 ms above 120 a minute."""
    return np.asarray(marks_ms[..., Mark.J_POINT] + np.where(rr_ms < _FAST_RR_MS, 60, 80))


def isoelectric_mv(beats_mv: Floats, marks_ms: Floats) -> Floats:
    """Return the level of the PR segment of beats (n, leads, samples), as (n, leads)."""
    return _level(beats_mv, marks_ms[:, Mark.QRS_ONSET] - _PR_SEGMENT_MS)


def st_deviation_uv(beats_mv: Floats, marks_ms: Floats, rr_ms: Floats) -> Floats:
    """Return the height of the ST segment over the PR segment, as (n, leads)."""
    st_mv = _level(beats_mv, st_point_ms(marks_ms, rr_ms))
    return np.asarray(1000 * (st_mv - isoelectric_mv(beats_mv, marks_ms)))


@dataclass(frozen=True, slots=True)
class Levels:
    """Holds heights over the PR segment and their standard errors, each as (epochs, leads)."""

    st_uv: Floats
    st_error_uv: Floats
    st_range_uv: Floats  # over the places where the J point may be
    t_wave_uv: Floats  # from its lowest to its highest point
    t_error_uv: Floats
    qrs_extremes_uv: Floats  # with a last axis of the lowest and the highest

    @classmethod
    def of(cls, medians: MedianBeats, boundaries: Boundaries, rr_ms: Floats) -> Self:
        """Measure median beats between their boundaries."""
        marks_ms, j_doubt_ms = boundaries.marks_ms, boundaries.doubt_ms[:, Mark.J_POINT]
        beats_mv, st_ms = medians.beats_mv, st_point_ms(marks_ms, rr_ms)
        _, qrs_onset_ms, j_point_ms, t_end_ms = marks_ms.T
        qrs_mv = _extremes(beats_mv, qrs_onset_ms, j_point_ms)
        return cls(
            st_deviation_uv(beats_mv, marks_ms, rr_ms),
            1000 * _level(medians.error_mv, st_ms),
            1000
            * np.ptp(_extremes(beats_mv, st_ms - j_doubt_ms / 2, st_ms + j_doubt_ms / 2), axis=-1),
            1000 * np.ptp(_extremes(beats_mv, st_ms, t_end_ms), axis=-1),
            1000 * _level(medians.error_mv, t_end_ms),
            1000 * (qrs_mv - isoelectric_mv(beats_mv, marks_ms)[..., None]),
        )


def _level(beats: Floats, times_ms: Floats) -> Floats:
    """Average each beat's leads over 20 ms around that beat's time."""
    distances_ms = np.abs(TIMES_MS - times_ms.clip(TIMES_MS[0], TIMES_MS[-1])[:, None])
    weights = ((_LEVEL_WIDTH_MS / 2 - distances_ms) / SAMPLE_MS + 0.5).clip(0, 1)
    return np.asarray(np.einsum("nls,ns->nl", beats, weights / weights.sum(axis=1, keepdims=True)))


def _extremes(beats: Floats, starts_ms: Floats, ends_ms: Floats) -> Floats:
    """Return the lowest and highest value between each beat's two times, as (n, leads, 2)."""
    first, last = (
        np.searchsorted(TIMES_MS[:-1], times_ms)[:, None, None] for times_ms in (starts_ms, ends_ms)
    )
    samples = np.arange(len(TIMES_MS))
    within = (samples >= first) & (samples <= np.maximum(first, last))
    lowest = beats.min(axis=-1, where=within, initial=np.inf)
    return np.stack([lowest, beats.max(axis=-1, where=within, initial=-np.inf)], axis=-1)
