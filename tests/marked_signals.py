"""Constructed ECG whose intervals are known, and made-up measurements for tests of the rules."""

from dataclasses import replace

import numpy as np
from support import with_classes

from afviewer.analysis.delineation import Delineation
from afviewer.delineation import delineate, load_delineator
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS
from afviewer.records.recording import recording_from_arrays


def constructed_ecg(
    beats_s, duration_s, fs=250, pr=160, qrs=90, qt=400, p_mv=0.15, t_mv=0.3, st_mv=0
):
    """Two leads in mV. Only the first has the ST shift, which may be given for each beat."""
    signals = np.zeros((2, round(duration_s * fs)))
    onset, j_point = -qrs / 2, qrs / 2
    t_end = onset + qt

    def hump(ms, start, end):
        return np.sin(np.pi * np.clip((ms - start) / (end - start), 0, 1)) ** 1.3

    for beat_s, shift_mv in zip(beats_s, np.broadcast_to(st_mv, len(beats_s)), strict=True):
        near = np.arange(
            max(int((beat_s - 0.5) * fs), 0), min(int((beat_s + 0.8) * fs), signals.shape[1])
        )
        ms = 1000 * (near / fs - beat_s)
        beat = np.interp(ms, np.array([-1, -0.65, 0, 0.6, 1]) * j_point, [0, -0.1, 1.3, -0.3, 0])
        beat += p_mv * hump(ms, onset - pr, onset - pr + 100) + t_mv * hump(ms, t_end - 190, t_end)
        shift = np.interp(ms, [j_point - 20, j_point, t_end - 120, t_end - 20], [0, 1, 1, 0])
        signals[:, near] += [beat + shift_mv * shift, -0.6 * beat]
    return signals + np.random.default_rng(0).normal(0, 0.004, signals.shape)


def measured(letters="N" * 59, rr_s=1.0, fs=250, alter=None, options=DEFAULT_RUN_OPTIONS, **waves):
    """A constructed recording, and its made-up analysis with what the real delineator measures."""
    analysis = with_classes(letters, rr_s)
    signals = constructed_ecg(analysis.beats_s, analysis.source.duration_s, fs, **waves)
    recording = recording_from_arrays(alter(signals) if alter else signals, fs)
    source = replace(analysis.source, leads=("II", "V1"), duration_s=recording.duration_s)
    analysis = replace(analysis, source=source)
    delineation = delineate(recording, analysis, load_delineator(), options)
    return recording, replace(analysis, delineation=delineation)


def with_values(*spans, epochs=60, pr=160, qrs=90, qt=400, st_uv=0, qrs_uv=1000):
    """A made-up analysis at 60 a minute. Each value is for all epochs, or an array of them."""
    analysis = with_classes("N" * (30 * epochs - 1), 1.0, *spans)

    def column(value):
        return np.broadcast_to(value, epochs).astype(np.float32)

    delineation = Delineation(
        edges_s=30.0 * np.arange(epochs + 1),
        rr_ms=column(1000),
        paced=np.zeros(epochs, bool),
        marks_ms=np.column_stack([-column(pr), column(0), column(qrs), column(qt)]) - 40,
        reasons=np.zeros((epochs, 4), np.int8),
        st_uv=np.column_stack([column(st_uv), column(20)]),
        qrs_extremes_uv=np.repeat(np.column_stack([column(-200), column(qrs_uv)])[:, None], 2, 1),
        network_sha256="d" * 64,
    )
    source = replace(analysis.source, leads=("II", "V1"))
    return replace(analysis, source=source, delineation=delineation)


def stretch(usual, *values, first=20, epochs=60):
    """A value for each epoch: the usual one, but for some from the epoch `first` on."""
    series = np.full(epochs, usual, float)
    series[first : first + len(values)] = values
    return series
