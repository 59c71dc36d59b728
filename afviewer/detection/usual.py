"""Describes a patient's usual QRS in mV, against which all activity in the signal is judged."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, row_quantiles
from afviewer.detection.measure import Measurements
from afviewer.detection.templates import CODE_LENGTH
from afviewer.dsp.clustering import closest, k_means
from afviewer.dsp.grid import SEGMENT_S

_CLEAN = 0.5  # the wave network's probability of noise
_FEWEST_BEATS = 3
_FAINTEST_MV, _SLOWEST_S = 0.1, 3
_SMALL = 0.15  # of the usual height
_SAME_SHAPE = 0.93  # correlation
_OVERLOAD, _LEAST_OVERLOAD_MV = 3.0, 4.5  # the first is in usual swings
_HUM = 0.3  # the mean step between samples, in usual swings
_FAR_FEWER = 0.1  # clean beats than the day before, as when the leads are off


@dataclass(frozen=True, slots=True)
class UsualQrs:
    """The usual QRS has a height in each good lead, and one of a few shapes."""

    leads: Bools  # the good ones
    heights_mv: Floats  # in those, in the QRS's frequency band
    swings_mv: Floats  # in those, of the raw signal within a second
    shapes: Floats  # of unit length
    beats: int  # the clean ones, from which it is known

    @classmethod
    def of(cls, measured: Measurements, earlier: Self | None = None) -> Self | None:
        """Describe the clean beats. A day that has hardly any keeps the `earlier` day's QRS."""
        seconds = measured.beats_s.astype(np.int32)
        clean = measured.p_noise[seconds] < _CLEAN
        if clean.sum() < max(_FEWEST_BEATS, _FAR_FEWER * earlier.beats if earlier else 0):
            return earlier
        quality = measured.lead_quality[seconds[clean] // SEGMENT_S].mean(axis=0)
        leads = quality >= 0.5 * quality.max()
        activity_mv = measured.activity_mv[seconds[clean]][:, leads].astype(np.float32)
        heights_mv = np.median(activity_mv, axis=0) + np.float32(TINY)
        is_tall = (activity_mv / heights_mv).max(axis=1) >= _SMALL
        swings_mv = np.nan_to_num(row_quantiles(measured.swing_mv[seconds[clean]].T[leads], 0.5))
        if swings_mv.max() < _FAINTEST_MV and clean.sum() < len(measured.p_noise) / _SLOWEST_S:
            return earlier  # as these are the last flickers of a heart, and no measure for it
        shapes = _common(measured.shape_codes[clean][is_tall])
        return cls(leads, heights_mv, swings_mv.astype(np.float32), shapes, int(clean.sum()))

    def activity(self, measured: Measurements) -> Floats:
        """Return (good leads, seconds): each second's peak, in usual QRS heights."""
        activity_mv = np.ascontiguousarray(measured.activity_mv[:, self.leads].T)
        return np.asarray(activity_mv / self.heights_mv[:, None])

    def is_blind(self, measured: Measurements) -> Bools:
        """Return (good leads, seconds): whether hum or an overload would hide a beat.

        An amplifier takes a second or so to recover from an overload.
        """
        is_overloaded = (measured.swing_mv[:, self.leads] > self.overload_mv).T
        is_recovering = np.pad(is_overloaded, ((0, 0), (1, 0)))[:, :-1]
        is_humming = measured.roughness_mv > _HUM * self.swings_mv.max()
        return np.asarray(is_overloaded | is_recovering | is_humming)

    @property
    def overload_mv(self) -> Floats:
        """No beat of this patient's moves a good lead by so much."""
        return np.asarray(np.maximum(_OVERLOAD * self.swings_mv, _LEAST_OVERLOAD_MV))

    def is_like(self, shape_codes: Ints) -> Bools:
        """Say which beats have a usual shape, whatever their size."""
        likeness = (shape_codes @ self.shapes.T).max(axis=1, initial=0)
        return np.asarray(likeness > _SAME_SHAPE * CODE_LENGTH)


def _common(codes: Ints) -> Floats:
    sample = codes[:: len(codes) // 2000 + 1].astype(np.float32)
    if len(sample) == 0:
        return sample
    centres = k_means(sample, 6)
    common = centres[
        np.bincount(closest(sample, centres), minlength=len(centres)) > len(sample) / 10
    ]
    return np.asarray(common / (np.linalg.norm(common, axis=1, keepdims=True) + TINY))
