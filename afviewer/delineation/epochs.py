"""Measures each epoch of a recording, and withholds the values that cannot be trusted."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from afviewer.analysis import Analysis
from afviewer.analysis.delineation import INTERVAL_MARKS, Delineation, Mark, Quantity, Reason
from afviewer.arrays import Bools, Floats, Ints
from afviewer.delineation.beat_choice import BeatChoice, epoch_edges
from afviewer.delineation.boundaries import Boundaries
from afviewer.delineation.levels import Levels
from afviewer.delineation.median_beats import TIMES_MS, MedianBeats
from afviewer.delineation.paced_beats import after_spikes, spike_times_ms
from afviewer.dsp.grid import FS
from afviewer.errors import Cancelled
from afviewer.inference.chunks import (
    DEFAULT_RUN_OPTIONS,
    RunOptions,
    default_thread_count,
    executor,
)
from afviewer.inference.network import Network
from afviewer.records import Recording

T = TypeVar("T")

_CHUNK_LEAD_EPOCHS = 160  # about 10 MB in each thread
_HIGHEST_MV = 100.0

# The widest interquartile range of the network's distribution at which a mark is used, by Mark.
_MOST_DOUBT_MS = np.array([30.0, 20.0, 30.0, 50.0])
_FLAT_T_WAVE_UV = 50
_LEAST_T_WAVE_TO_NOISE = 3
_MOST_ST_ERROR_UV = 35  # a third of the smallest shift that counts as an episode
_MOST_ST_ERROR_SHARE = 0.15
_SHORTEST_T_END_TO_QRS_MS = 80
_T_END_WITHIN_P_MS = 15  # any further into the next P wave, the end of the T wave is hidden
_P_WITHIN_T_MS = 60
_LATEST_T_END_MS = TIMES_MS[-1] - 30


def delineate(
    recording: Recording,
    analysis: Analysis,
    delineator: Network,
    run_options: RunOptions = DEFAULT_RUN_OPTIONS,
) -> Delineation:
    """Measure every epoch of a recording whose analysis is complete. Raises Cancelled.

    The signal is read once, a few epochs at a time.
    """
    measure = partial(_delineated, recording, analysis, delineator=delineator)
    chunks = _in_chunks(recording, measure, run_options)
    per_epoch = {field.name for field in fields(Delineation)} - {"edges_s", "network_sha256"}
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in per_epoch
    }
    return replace(chunks[0], edges_s=epoch_edges(recording.duration_s), **columns)


def _in_chunks(
    recording: Recording, work: Callable[[Floats], T], run_options: RunOptions
) -> list[T]:
    """Call `work` with the edges of a few epochs at a time. Raises Cancelled."""
    edges_s = epoch_edges(recording.duration_s)
    lead_load = sum(max(lead.fs / (4 * FS), 1) for lead in recording.leads)
    size = math.ceil(_CHUNK_LEAD_EPOCHS / lead_load)

    def on_chunk(first: int) -> T:
        if run_options.cancelled():
            raise Cancelled
        return work(edges_s[first : first + size + 1])

    threads = run_options.threads or default_thread_count()
    with executor(threads, is_small=len(edges_s) - 1 <= size) as pool:
        return list(pool.map(on_chunk, range(0, len(edges_s) - 1, size)))


def _delineated(
    recording: Recording, analysis: Analysis, edges_s: Floats, delineator: Network
) -> Delineation:
    """Measure some neighbouring epochs."""
    choice = BeatChoice.of(analysis, edges_s)
    medians = MedianBeats.read(recording, choice)
    spikes_ms = spike_times_ms(choice, analysis.pacing.spikes_s if analysis.pacing else np.zeros(0))
    boundaries = Boundaries.find(medians.beats_mv, delineator)
    boundaries = after_spikes(boundaries, medians.beats_mv, spikes_ms)
    levels = Levels.of(medians, boundaries, choice.rr_ms)
    has_beat = np.isfinite(levels.st_uv).any(axis=1, keepdims=True)
    reasons = _reasons(choice, boundaries, levels)
    st_is_quiet, st_is_placed = _st_checks(boundaries, levels)
    st_is_clear = st_is_quiet & st_is_placed & (reasons[:, [Quantity.ST]] == Reason.MEASURED)
    return Delineation(
        edges_s=edges_s,
        rr_ms=_whole_numbers(choice.rr_ms),
        paced=choice.paced,
        marks_ms=_whole_numbers(np.where(has_beat, boundaries.marks_ms, np.nan)),
        reasons=reasons,
        st_uv=_whole_numbers(np.where(st_is_clear, levels.st_uv, np.nan)),
        qrs_extremes_uv=_whole_numbers(levels.qrs_extremes_uv),
        network_sha256=delineator.sha256,
    )


def read_median_beat(recording: Recording, analysis: Analysis, epoch: int) -> Floats:
    """Work out again the median beat that an epoch was measured on, as (leads, samples) in mV."""
    choice = BeatChoice.of(analysis, epoch_edges(recording.duration_s)[epoch : epoch + 2])
    return np.asarray(MedianBeats.read(recording, choice).beats_mv[0])


def read_median_beats(recording: Recording, analysis: Analysis, run_options: RunOptions) -> Floats:
    """Work out the median beats of all epochs, in half precision. Raises Cancelled."""

    def read(edges_s: Floats) -> Floats:
        beats_mv = MedianBeats.read(recording, BeatChoice.of(analysis, edges_s)).beats_mv
        return np.asarray(beats_mv.clip(-_HIGHEST_MV, _HIGHEST_MV), np.float16)

    return np.concatenate(_in_chunks(recording, read, run_options))


def _reasons(choice: BeatChoice, boundaries: Boundaries, levels: Levels) -> Ints:
    """Return the first reason against each quantity in each epoch, as (epochs, Quantity).

    The reasons that follow from the rhythm are added by the review, as a reader may change it.
    """
    unclear = boundaries.doubt_ms > _MOST_DOUBT_MS
    p_onset_ms, qrs_onset_ms, _, t_end_ms = boundaries.marks_ms.T
    next_wave_ms = choice.rr_ms + np.where(
        boundaries.has_p_wave & ~unclear[:, Mark.P_ONSET],
        p_onset_ms + _T_END_WITHIN_P_MS,
        qrs_onset_ms - _SHORTEST_T_END_TO_QRS_MS,
    )
    tall_t_wave = levels.t_wave_uv >= _FLAT_T_WAVE_UV
    clear_t_wave = tall_t_wave & (levels.t_wave_uv >= _LEAST_T_WAVE_TO_NOISE * levels.t_error_uv)
    # At a high rate, the T wave before can pass for the P wave of a very long PR.
    p_within_t_wave = ~unclear[:, Mark.T_END] & (
        t_end_ms - choice.rr_ms - p_onset_ms > _P_WITHIN_T_MS
    )
    st_is_quiet, st_is_placed = _st_checks(boundaries, levels)
    against = {
        Quantity.PR: {
            Reason.PACED: choice.paced,
            Reason.NO_P_WAVE: ~boundaries.has_p_wave,
            Reason.UNCLEAR_BOUNDARY: unclear[:, Mark.P_ONSET] | p_within_t_wave,
        },
        Quantity.QRS: {Reason.UNCLEAR_BOUNDARY: unclear[:, Mark.J_POINT]},
        Quantity.QT: {
            Reason.FLAT_T_WAVE: ~tall_t_wave.any(axis=1),
            Reason.NOISE: ~clear_t_wave.any(axis=1),
            Reason.T_MEETS_NEXT_BEAT: t_end_ms > next_wave_ms,
            Reason.UNCLEAR_BOUNDARY: unclear[:, Mark.T_END] | (t_end_ms > _LATEST_T_END_MS),
        },
        Quantity.ST: {
            Reason.PACED: choice.paced,
            Reason.NOISE: ~st_is_quiet.any(axis=1),
            Reason.UNCLEAR_BOUNDARY: ~(st_is_quiet & st_is_placed).any(axis=1),
        },
    }
    reasons = np.zeros((len(choice.reasons), len(Quantity)), np.int8)
    for quantity, (first, last) in INTERVAL_MARKS.items():
        out_of_order = boundaries.marks_ms[:, first] >= boundaries.marks_ms[:, last]
        reasons[out_of_order, quantity] = Reason.UNCLEAR_BOUNDARY
    reasons[unclear[:, Mark.QRS_ONSET]] = Reason.UNCLEAR_BOUNDARY
    for quantity, cases in against.items():
        for reason, applies in reversed(cases.items()):  # so that the first one prevails
            reasons[applies, quantity] = reason
    reasons[np.isnan(levels.st_uv).all(axis=1)] = Reason.NOISE
    without_candidates = choice.reasons != Reason.MEASURED
    reasons[without_candidates] = choice.reasons[without_candidates, None]
    return reasons


def _st_checks(boundaries: Boundaries, levels: Levels) -> tuple[Bools, Bools]:
    """Tell for each epoch and lead whether ST is free of noise, and is read at a sure place.

    A large elevation blurs the J point, and must not be withheld for that. So an unclear J point
    matters only if ST depends on it, and the tolerance grows with the height of ST.
    """
    tolerance_uv = np.maximum(_MOST_ST_ERROR_UV, _MOST_ST_ERROR_SHARE * np.abs(levels.st_uv))
    clear_j_point = (boundaries.doubt_ms <= _MOST_DOUBT_MS)[:, Mark.J_POINT, None]
    return levels.st_error_uv <= tolerance_uv, clear_j_point | (
        levels.st_range_uv <= 2 * tolerance_uv
    )


def _whole_numbers(values: Floats) -> Floats:
    """Round to what is printed, so that a limit is applied to the figure that the reader sees."""
    return np.asarray(np.rint(values) + 0.0, np.float32)  # the sum turns -0 into 0
