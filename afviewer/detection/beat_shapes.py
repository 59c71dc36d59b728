"""Each beat's waveform and timing, as the beat network takes them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats, Ints, row_quantiles
from afviewer.detection.screening import Screening
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW, VIEW_MARGIN
from afviewer.dsp.intervals import log_intervals, squash
from afviewer.dsp.peaks import beat_times, distinct

# The samples that make a shape, from the beat's mark: close together where the signal is steep.
OFFSETS = np.r_[-36:-12:2, -12:12, 12:24:2, 26:52:5]
P_WAVE, QRS, T_WAVE = slice(0, 13), slice(13, 39), slice(39, 48)
QRST = slice(QRS.start, T_WAVE.stop)
TIMING_FEATURES = 10
_NEIGHBOURS = 8  # on each side, for the usual interval


@dataclass(frozen=True, slots=True)
class BeatShapes:
    """Consecutive beats, each once."""

    times_s: Floats  # from the start of the first segment that was screened
    shapes: Floats  # (beats, leads, OFFSETS) in mV
    quality: Floats  # (beats, leads), from 0 to 1
    p_beat: Floats
    p_noise: Floats

    def __getitem__(self, beats: slice | Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[beats] for field in fields(self)))


def beat_shapes(found: Screening) -> BeatShapes:
    times_s = beat_times(found.beat_views, found.beat_samples)
    once = distinct(times_s)
    views, samples = found.beat_views[once], found.beat_samples[once]
    leads = found.views.ecg.shape[1]
    rows = (views[:, None] * leads + np.arange(leads)) * VIEW + samples.astype(int)[:, None]
    places, ecg = rows[..., None] + OFFSETS, found.views.ecg.ravel()
    part = (samples % 1).astype(np.float32)[:, None, None]
    shapes = ecg[places] * (1 - part) + ecg[places + 1] * part
    seconds = ((samples - VIEW_MARGIN) // FS).astype(int).clip(0, SEGMENT_S - 1)
    return BeatShapes(
        times_s=times_s[once],
        shapes=shapes * found.views.scale_mv[views, :, None],
        quality=found.lead_quality[views],
        p_beat=found.p_beat[once],
        p_noise=found.p_noise[views, seconds],
    )


def network_inputs(beats: BeatShapes, table: Ints) -> list[Floats]:
    """For rows of consecutive beats' numbers, padded with -1."""
    present = table >= 0
    rr_s = np.diff(np.where(present, beats.times_s[table], np.nan), prepend=np.nan)
    timing = timing_features(rr_s, beats.p_beat[table], beats.p_noise[table])
    quality = np.maximum(beats.quality[table], 1e-3) * present[..., None]
    return [beats.shapes[table], quality.astype(np.float32), timing]


def timing_features(rr_s: Floats, p_beat: Floats, p_noise: Floats) -> Floats:
    """(n, beats) each, as (n, beats, TIMING_FEATURES). An unknown interval is NaN."""
    before = log_intervals(rr_s).astype(np.float32)
    padded = np.pad(before, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), constant_values=np.nan)
    around = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1)
    earlier, after = around[..., _NEIGHBOURS - 1], around[..., _NEIGHBOURS + 1]
    usual = row_quantiles(around, 0.6)
    changes = [before - earlier, after - before, before - usual, after - usual]
    unevenness = row_quantiles(np.abs(np.diff(around)), 0.4)
    features = [np.isfinite(before), before, usual, *map(squash, [*changes, unevenness])]
    return np.asarray(np.nan_to_num(np.stack([*features, p_beat, p_noise], axis=-1)), np.float32)
