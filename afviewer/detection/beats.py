"""Classifies beats by their shape, their timing and their P wave, a stretch at a time."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats, Ints, row_quantiles, softmax
from afviewer.detection.waves import Atria, Wave, Waves, locate_in_views, pr_intervals
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.intervals import compress_log_ratio, log_intervals
from afviewer.inference.network import Network
from afviewer.labels import BeatClass

NETWORK_CLASSES = tuple(c for c in BeatClass if c is not BeatClass.UNKNOWN)
STRETCH_SEGMENTS = 10  # a chunk is a whole number of these, so that chunks cannot matter
# The samples that make a shape, from the beat's mark: close together where the signal is steep.
OFFSETS = np.r_[-36:-12:2, -12:12, 12:24:2, 26:52:5]
P_WAVE, QRS, T_WAVE = slice(0, 13), slice(13, 39), slice(39, 48)
QRST = slice(QRS.start, T_WAVE.stop)
_AROUND_STRETCH_S = 6
_NEIGHBOURS = 8  # on each side, for the usual interval


class WaveFeature(IntEnum):
    """These features say what the wave network saw at a beat. All but the PR are probabilities."""

    QRS = 0
    NOISE = 1
    P_WAVE = 2
    PR_S = 3  # NaN without a P wave
    SPIKE = 4
    AF_OR_FLUTTER = 5
    VT_OR_VF = 6


TIMING_FEATURES = 9 + len(WaveFeature)


@dataclass(frozen=True, slots=True)
class Beats:
    """Holds consecutive beats in the form that the beat network takes."""

    times_s: Floats
    shapes: Floats  # (beats, leads, OFFSETS) in mV
    quality: Floats  # (beats, leads), from 0 to 1
    seen: Floats  # (beats, WaveFeature)

    @classmethod
    def of(cls, waves: Waves) -> Self:
        times_s, ecg = waves.beats_s, waves.views.ecg
        segments, samples = locate_in_views(times_s, len(ecg))
        pieces = sliding_window_view(ecg, np.ptp(OFFSETS) + 2, axis=2)
        pieces = pieces[segments, :, samples.astype(int) + OFFSETS[0]]
        at, after = (pieces.take(OFFSETS - OFFSETS[0] + shift, axis=2) for shift in (0, 1))
        shapes = at + (samples % 1).astype(np.float32)[:, None, None] * (after - at)
        pr_s, seconds = pr_intervals(times_s, waves.p_waves_s), times_s.astype(int)
        atria = np.exp(waves.log_p_atria)
        seen = {
            WaveFeature.QRS: waves.highest(Wave.QRS, times_s, 0.06, 0.06),
            WaveFeature.NOISE: waves.p_noise[seconds],
            WaveFeature.P_WAVE: waves.highest(
                Wave.P, times_s - np.nan_to_num(pr_s, nan=0.15), 0.03, 0.03
            ),
            WaveFeature.PR_S: pr_s,
            WaveFeature.SPIKE: waves.highest(Wave.SPIKE, times_s, 0.12, 0.03),
            WaveFeature.AF_OR_FLUTTER: atria[:, Atria.FIBRILLATING] + atria[:, Atria.FLUTTERING],
            WaveFeature.VT_OR_VF: waves.p_ventricular[seconds],
        }
        return cls(
            times_s,
            shapes * waves.views.scale_mv[segments, :, None],
            waves.lead_quality[segments],
            np.column_stack([seen[each] for each in WaveFeature]).astype(np.float32),
        )

    def __getitem__(self, beats: slice | Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[beats] for field in fields(self)))


def class_probabilities(beats: Beats, first_s: float, stop_s: float, network: Network) -> Floats:
    """Return (beats, NETWORK_CLASSES) for the beats from the start of a stretch up to a time."""
    edges_s = np.append(np.arange(first_s, stop_s, STRETCH_SEGMENTS * SEGMENT_S), stop_s)
    edges = np.searchsorted(beats.times_s, edges_s)
    if edges[0] == edges[-1]:
        return np.zeros((0, len(NETWORK_CLASSES)), np.float32)
    firsts = np.searchsorted(beats.times_s, edges_s[:-1] - _AROUND_STRETCH_S)
    stops = np.searchsorted(beats.times_s, edges_s[1:] + _AROUND_STRETCH_S)
    table = firsts[:, None] + np.arange(max((stops - firsts).max(), 2))
    present = table < stops[:, None]
    rows = beats[np.where(present, table, -1)]
    rr_s = np.diff(np.where(present, rows.times_s, np.nan), prepend=np.nan)
    quality = (np.maximum(rows.quality, 1e-3) * present[..., None]).astype(np.float32)
    logits, _ = network(rows.shapes, quality, timing_features(rr_s, rows.seen))
    in_stretch = (table >= edges[:-1, None]) & (table < edges[1:, None])
    return softmax(logits[in_stretch].clip(-30, 30), axis=1)


def timing_features(rr_s: Floats, seen: Floats) -> Floats:
    """Make the network's input of (n, beats) intervals, NaN if unknown, and the wave features."""
    before = log_intervals(rr_s).astype(np.float32)
    padded = np.pad(before, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), constant_values=np.nan)
    around = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1)
    earlier, after = around[..., _NEIGHBOURS - 1], around[..., _NEIGHBOURS + 1]
    usual = row_quantiles(around, 0.6)
    changes = [before - earlier, after - before, before - usual, after - usual]
    unevenness = row_quantiles(np.abs(np.diff(around)), 0.4)
    # A wide beat that follows its P wave by the patient's usual PR interval was conducted.
    pr_s = np.where(np.isfinite(rr_s), seen[..., WaveFeature.PR_S], np.nan)
    pr_change = np.arcsinh((pr_s - row_quantiles(pr_s, 0.5)[:, None]) / 0.02)
    timing = [
        np.isfinite(before),
        before,
        usual,
        *map(compress_log_ratio, [*changes, unevenness]),
        pr_change,
    ]
    return np.asarray(np.nan_to_num(np.dstack([*timing, seen])), np.float32)
