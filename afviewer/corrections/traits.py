"""Describes each beat and each segment by a few numbers that are read from the signal.

A review holds no signal, so they are worked out once for each analysis that is opened.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis import Analysis
from afviewer.arrays import Floats, Ints, nearest, range_means, row_quantiles
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_S, WINDOW_MARGIN
from afviewer.dsp.peaks import centre_on_qrs, local_maxima
from afviewer.inference.chunks import RunOptions, map_chunks
from afviewer.records import Recording

_MOST_LEADS = 3
# The parts of a beat in samples from its mark, and the number of cosines that describe each.
_PARTS = {(-34, -10): 5, (-12, 14): 8, (14, 44): 3}
_FIRST, _STOP, _PR_SEGMENT = -34, 44, (-16, -10)
P_WAVE, QRST = slice(0, 5), slice(5, None)
_HIGHEST_MV = 100.0
_MARGIN = FS // 2  # of a view, which is a segment with room for the beats at its ends
_LAG = 3  # samples, over which the signal bends most within a QRS
_BLOCK = 8  # samples
_CLEAR_OF_MARKS_S = 0.24
_LEAST_PEAK = 0.08  # of the sharpest in its segment


@dataclass(frozen=True, eq=False)
class Traits:
    """The places are the detector's marks, and the sharp peaks between them that may be beats."""

    times_s: Floats  # of the places, in order
    shapes_mv: Floats  # (places, leads, cosines)
    levels_mv: Floats  # (segments, 3): the signal's range, and how it bends at most and usually

    @classmethod
    def read(cls, recording: Recording, analysis: Analysis, run_options: RunOptions) -> Self:
        """Go through a recording once. Raises Cancelled."""
        leads = np.unique(np.linspace(0, len(recording.leads) - 1, _MOST_LEADS).round().astype(int))
        in_view = slice(WINDOW_MARGIN - _MARGIN, _MARGIN - WINDOW_MARGIN)

        def describe(windows: Floats, chunk: range) -> Traits:
            views, start_s = windows[:, leads, in_view], chunk.start * SEGMENT_S
            first, stop = np.searchsorted(analysis.beats_s, [start_s, chunk.stop * SEGMENT_S])
            bends = _bends(views)
            peaks_s = start_s + _peaks_s(
                bends, analysis.beats_s[max(first - 1, 0) : stop + 1] - start_s
            )
            times_s = np.sort(np.append(analysis.beats_s[first:stop], peaks_s))
            return cls(times_s, _shapes(views, times_s - start_s), _levels(views, bends))

        times_s, levels_mv = [], []
        shapes = bytearray()  # which grows in place, where joining arrays would hold them twice
        for chunk in map_chunks(recording, describe, run_options):
            times_s.append(chunk.times_s)
            levels_mv.append(chunk.levels_mv)
            shapes += chunk.shapes_mv.tobytes()
        shapes_mv = np.frombuffer(shapes, np.float16).reshape(-1, len(leads), sum(_PARTS.values()))
        return cls(np.concatenate(times_s), shapes_mv, np.concatenate(levels_mv))

    def shapes_of(self, places: Ints | slice) -> Floats:
        """Return the shapes of some places, in units of the size of the usual beat."""
        return np.asarray(self.shapes_mv[places] / self._usual_mv[:, None], np.float32)

    def mean_shapes(self, places: Ints, firsts: Ints) -> Floats:
        """Average the shapes of some places, from each index in `firsts` up to the next one."""
        _, leads, cosines = self.shapes_mv.shape
        columns = self.shapes_mv.reshape(-1, leads * cosines).T
        means_mv = [range_means(column[places].astype(np.float32), firsts) for column in columns]
        return np.asarray(
            np.transpose(means_mv).reshape(-1, leads, cosines) / self._usual_mv[:, None]
        )

    @cached_property
    def _usual_mv(self) -> Floats:
        sample_mv = self.shapes_mv[:: len(self.times_s) // 2000 + 1, :, QRST].astype(np.float32)
        sizes_mv = np.linalg.norm(sample_mv, axis=2)
        usual_mv = np.quantile(sizes_mv, 0.6, axis=0) if len(sizes_mv) else sizes_mv.sum(axis=0)
        usual_mv = np.maximum(usual_mv, usual_mv.max() / 3 + 0.01)  # or a dead lead would be loud
        return np.asarray(usual_mv * np.sqrt(len(usual_mv)), np.float32)


def _bends(views: Floats) -> Floats:
    """Return how sharply the leads bend at each sample, as (segments, time)."""
    bends = np.zeros((len(views), views.shape[2]), np.float32)
    for lead in views.swapaxes(0, 1):
        slopes = lead[:, _LAG:] - lead[:, :-_LAG]
        bend = np.abs(slopes[:, _LAG:] - slopes[:, :-_LAG])
        np.fmax(bends[:, _LAG:-_LAG], bend, out=bends[:, _LAG:-_LAG])
    return bends


def _peaks_s(bends: Floats, marks_s: Floats) -> Floats:
    """Find the sharp peaks that are clear of the detector's marks."""
    highest = np.maximum.reduce([bends[:, offset::_BLOCK] for offset in range(_BLOCK)])
    is_peak = local_maxima(highest, 3) & (highest > _LEAST_PEAK * highest.max(axis=1)[:, None])
    segments, blocks = np.nonzero(is_peak[:, _MARGIN // _BLOCK : -_MARGIN // _BLOCK])
    samples = _BLOCK * (blocks + 0.5)
    if len(marks_s):
        rough_s = segments * SEGMENT_S + samples / FS
        is_clear = np.abs(marks_s[nearest(marks_s, rough_s)] - rough_s) > _CLEAR_OF_MARKS_S
        segments, samples = segments[is_clear], samples[is_clear]
    samples = centre_on_qrs(np.square(bends), segments, samples + _MARGIN) - _MARGIN
    return np.asarray(segments * SEGMENT_S + samples.clip(0, SEGMENT - 1) / FS)


def _shapes(views: Floats, times_s: Floats) -> Floats:
    segments = (times_s // SEGMENT_S).astype(int).clip(0, len(views) - 1)
    samples = (times_s * FS - segments * SEGMENT).clip(0, SEGMENT) + _MARGIN
    pieces = sliding_window_view(views, _STOP - _FIRST + 1, axis=2)
    pieces = pieces[segments, :, samples.astype(int) + _FIRST]
    at, after = (
        np.tensordot(pieces, np.pad(_basis(), ((shift, 1 - shift), (0, 0))), 1) for shift in (0, 1)
    )
    shapes_mv = at + (samples % 1)[:, None, None] * (after - at)  # a mark lies between two samples
    return np.asarray(np.nan_to_num(shapes_mv).clip(-_HIGHEST_MV, _HIGHEST_MV), np.float16)


def _levels(views: Floats, bends: Floats) -> Floats:
    """The usual bend is that between the beats, where there is only noise and the atria."""
    sample = views[..., ::_BLOCK]
    ranges = np.fmax.reduce(sample, axis=2) - np.fmin.reduce(sample, axis=2)
    usual = row_quantiles(bends[:, _LAG::_BLOCK], 0.5)
    return np.nan_to_num(np.column_stack([np.fmax.reduce(ranges, 1), bends.max(axis=1), usual]))


@cache
def _basis() -> Floats:
    """Return the slowest cosines over each part, as (samples, cosines).

    The P wave is taken without its level, and the rest from the level of the PR segment.
    """
    columns = []
    for part, ((first, stop), count) in enumerate(_PARTS.items()):
        length, orders = stop - first, np.arange(count) + (part == 0)
        cosines = np.cos(np.pi * np.outer(np.arange(length) + 0.5, orders) / length)
        column = np.zeros((_STOP - _FIRST, count))
        column[first - _FIRST : stop - _FIRST] = cosines / np.linalg.norm(cosines, axis=0)
        level = column[slice(*np.subtract(_PR_SEGMENT, _FIRST))]
        level -= column.sum(axis=0) / len(level)
        columns.append(column)
    return np.hstack(columns, dtype=np.float32)
