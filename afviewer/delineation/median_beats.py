"""Makes median beats from the unfiltered signal, so that the ST segment keeps its level.

A high-pass filter would bend the ST segment. Baseline wander is taken out beat by beat instead, as
the straight line from the signal just before one QRS to the same place before the next.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Bools, Floats, Ints
from afviewer.delineation.beat_choice import FEWEST_BEATS, BeatChoice
from afviewer.dsp.grid import FS
from afviewer.inference.reading import read_resampled
from afviewer.records import Recording

SAMPLES_BEFORE, BEAT_SAMPLES = 64, 160  # 500 ms before the beat's time, and 750 ms after it
SAMPLE_MS = 1000 / FS
TIMES_MS = (np.arange(BEAT_SAMPLES) - SAMPLES_BEFORE) * SAMPLE_MS

_KEPT_BEATS = 9
_FLAT_LEAD_MV = 0.05  # a lead that has come off must not pass for one with a level ST segment
_KNOT = slice(SAMPLES_BEFORE - 15, SAMPLES_BEFORE - 8)  # 120 to 70 ms before the beat's time
_COMPARED = slice(SAMPLES_BEFORE - 24, SAMPLES_BEFORE + 48)  # from the P wave to the T wave


@dataclass(frozen=True, slots=True)
class MedianBeats:
    """Holds median beats in mV, of shape (epochs, leads, BEAT_SAMPLES). A dead lead is NaN."""

    beats_mv: Floats
    error_mv: Floats  # the standard error of each sample

    @classmethod
    def read(cls, recording: Recording, choice: BeatChoice) -> Self:
        """Read some neighbouring epochs, and take the median of the most alike beats of each."""
        times_s, next_s = choice.times_s, choice.next_times_s
        present = np.isfinite(times_s)
        if not present.any():
            nothing = np.full(
                (len(times_s), len(recording.leads), BEAT_SAMPLES), np.nan, np.float32
            )
            return cls(nothing, nothing)
        earliest_s = times_s[present].min()
        first = int(earliest_s * FS) - SAMPLES_BEFORE
        signals = read_resampled(recording, first, int(next_s[present].max() * FS) + BEAT_SAMPLES)
        positions = np.where(present, times_s, earliest_s) * FS - first
        next_positions = np.where(present, next_s * FS - first, positions + 1)
        beats = _cut_level_beats(signals, positions, next_positions)
        return cls(*_median_and_error(*_most_alike(beats, present)))


def _cut_level_beats(signals: Floats, positions: Floats, next_positions: Floats) -> Floats:
    """Cut out beats without their baseline, as (leads, epochs, candidates, BEAT_SAMPLES)."""
    beats = _cut(signals, positions, slice(0, BEAT_SAMPLES))
    level = beats[..., _KNOT].mean(axis=-1, keepdims=True)
    rise = _cut(signals, next_positions, _KNOT).mean(axis=-1, keepdims=True) - level
    slope = rise / (next_positions - positions).astype(np.float32)[..., None]
    beats -= level
    beats -= slope * (
        np.arange(BEAT_SAMPLES, dtype=np.float32) - (_KNOT.start + _KNOT.stop - 1) / 2
    )
    return beats


def _cut(signals: Floats, positions: Floats, part: slice) -> Floats:
    """Cut a part of the beat at each position, which may lie between two samples."""
    windows = sliding_window_view(signals, part.stop - part.start + 1, axis=1)
    samples = windows[:, positions.astype(int) - SAMPLES_BEFORE + part.start]
    pieces: Floats = np.diff(samples)
    pieces *= (positions % 1).astype(np.float32)[..., None]
    pieces += samples[..., :-1]
    return pieces


def _most_alike(beats: Floats, present: Bools) -> tuple[Floats, Ints]:
    """Keep the candidates nearest to the most typical one, which drops noise and other shapes.

    Returns them as (epochs, leads, BEAT_SAMPLES, kept), padded with NaN, and their number in each
    epoch and lead.
    """
    epochs, candidates = present.shape
    compared = np.nan_to_num(
        np.moveaxis(beats[..., _COMPARED], 0, 2).reshape(epochs, candidates, -1)
    )
    products = compared @ compared.swapaxes(1, 2)
    squares = np.einsum("eii->ei", products)
    distances = np.sqrt(np.abs(squares[:, :, None] + squares[:, None] - 2 * products))
    totals = np.where(present, (distances * present[:, None]).sum(axis=2), np.inf)
    rows = np.arange(epochs)[:, None]
    from_typical = np.where(present, distances[rows[:, 0], totals.argmin(axis=1)], np.inf)
    nearest = np.argsort(from_typical, axis=1, kind="stable")[:, :_KEPT_BEATS]
    kept = beats[:, rows, nearest]
    whole = present[rows, nearest] & np.isfinite(kept.sum(axis=-1))
    kept[~whole] = np.nan
    return np.ascontiguousarray(kept.transpose(1, 0, 3, 2)), whole.sum(axis=-1).T


def _median_and_error(beats: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """Return the median over the last axis, and its standard error from the quartiles."""
    beats.sort(axis=-1)  # NaN goes last
    epochs, leads = np.indices(counts.shape)
    last = np.maximum(counts - 1, 0)
    lower, below, above, upper = (
        beats[epochs, leads, :, rank]
        for rank in (last // 4, last // 2, last - last // 2, last - last // 4)
    )
    is_usable = (counts >= FEWEST_BEATS) & (np.ptp(below, axis=-1) >= _FLAT_LEAD_MV)
    enough = np.where(is_usable, 1, np.nan).astype(np.float32)[..., None]
    # For normal noise, 0.93 times the interquartile range over the root of the count.
    error_share = (0.93 / np.sqrt(last + 1)).astype(np.float32)[..., None]
    return (below + above) / 2 * enough, (upper - lower) * error_share * enough
