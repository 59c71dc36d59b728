"""Varies a marked beat, so that a few patients stand for long and short intervals at any rate."""

import numpy as np

from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats
from afviewer.delineation.median_beats import BEAT_SAMPLES, TIMES_MS
from afviewer.training.delineator.examples import MarkedBeat

_USUAL_PR_MS, _USUAL_QT_MS = 170.0, 420.0  # stand in for a boundary that is not marked
_FAR_MS = 2000.0
_MAINS_HZ = (50, 60)


def varied(example: MarkedBeat, leads: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return a constructed beat of shape (leads, BEAT_SAMPLES) in mV, and its boundaries in ms."""
    beat_mv, known = _mixed_leads(example, leads, rng), np.isfinite(example.marks_ms)
    onset_ms = example.marks_ms[Mark.QRS_ONSET]
    marks_ms = np.where(
        known, example.marks_ms, onset_ms + np.array([-_USUAL_PR_MS, 0, 0, _USUAL_QT_MS])
    )
    beat_mv = beat_mv - _sample(beat_mv, np.array([onset_ms - 10]))
    if known[Mark.P_ONSET] and rng.random() < 0.1:
        beat_mv, known[Mark.P_ONSET] = _scaled(beat_mv, marks_ms[0] - 20, onset_ms - 5, 0), False
    beat_mv = _with_other_heights(beat_mv, marks_ms, rng)
    beat_mv, marks_ms = _with_other_timing(beat_mv, marks_ms, example.rr_ms, rng)
    return _with_noise(beat_mv, rng), np.where(known, marks_ms, np.nan)


def _mixed_leads(example: MarkedBeat, leads: int, rng: np.random.Generator) -> Floats:
    """Draw leads, the marked ones first. Any sum of leads is a lead too, of either polarity."""
    count, marked = len(example.beat_mv), example.marked_leads
    order = np.append(rng.permutation(marked), marked + rng.permutation(count - marked))
    if marked < count and rng.random() < 0.3:
        order = rng.permutation(count)
    weights = np.eye(count)[np.resize(order, leads)]
    weights += rng.normal(0, rng.uniform(0, 0.5) / count**0.5, weights.shape)
    gains = rng.choice([-1, 1], (leads, 1)) * np.exp(rng.normal(0, 0.3, (leads, 1)))
    return np.asarray(gains * weights @ example.beat_mv)


def _with_other_heights(beat_mv: Floats, marks_ms: Floats, rng: np.random.Generator) -> Floats:
    """Scale the P and T waves, and sometimes shift the ST segment or add a U wave."""
    p_onset, qrs_onset, j_point, t_end = marks_ms
    size = (len(beat_mv), 1)
    heights = np.ptp(beat_mv, axis=1, keepdims=True)
    beat_mv = _scaled(beat_mv, p_onset - 10, qrs_onset - 5, np.exp(rng.normal(0.1, 0.45, size)))
    beat_mv = _scaled(beat_mv, j_point + 10, t_end + 20, np.exp(rng.normal(-0.1, 0.45, size)))
    if rng.random() < 0.3:
        shift = np.interp(TIMES_MS, [j_point - 35, j_point, t_end - 130, t_end - 20], [0, 1, 1, 0])
        beat_mv = beat_mv + shift * heights * rng.normal(0, 0.12, size)
    if rng.random() < 0.25:
        u_wave = np.exp(-(((TIMES_MS - t_end - rng.uniform(70, 200)) / 45) ** 2))
        beat_mv = beat_mv + u_wave * rng.uniform(-0.3, 0.3) * _sample(
            beat_mv, np.array([t_end - 80])
        )
    return beat_mv


def _with_other_timing(
    beat_mv: Floats, marks_ms: Floats, rr_ms: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Stretch each interval by itself, and sometimes repeat the beat at another rate."""
    p_onset, qrs_onset, j_point, t_end = marks_ms
    p_end = p_onset + min(110, 0.8 * (qrs_onset - p_onset))
    knots = np.array(
        [p_onset - _FAR_MS, p_onset, p_end, qrs_onset, j_point, t_end, t_end + _FAR_MS]
    )
    lengths = np.diff(knots) * np.exp(rng.normal(0, [0.1, 0.1, 0.25, 0.13, 0.17, 0.1]))
    lengths[2] += rng.uniform(0, 160) * (rng.random() < 0.18)  # first-degree block
    lengths[3] *= rng.uniform(1, 1.5) if lengths[3] < 120 and rng.random() < 0.1 else 1
    new_rr_ms = np.exp(rng.uniform(np.log(400), np.log(1400))) if rng.random() < 0.35 else None
    if new_rr_ms:
        lengths[4] *= (new_rr_ms / rr_ms) ** 0.5
    lengths[4] = min(lengths[4], 580)
    moved = np.append(0, np.cumsum(lengths))
    moved += qrs_onset * lengths[3] / (j_point - qrs_onset) + rng.normal(0, 14) - moved[3]
    sources_ms = np.interp(TIMES_MS, moved, knots)
    if new_rr_ms is None:
        return _sample(beat_mv, sources_ms), moved[[1, 3, 4, 5]]
    new_rr_ms = max(new_rr_ms, moved[5] - moved[1] - 40)  # the P wave may ride on the T wave's end
    ends_ms = np.array([p_onset - 15, t_end + 25])
    before, after = _sample(beat_mv, ends_ms).T[..., None]
    alone = beat_mv - before - (after - before) * (TIMES_MS - ends_ms[0]) / np.ptp(ends_ms)
    alone *= (ends_ms[0] < TIMES_MS) & (ends_ms[1] > TIMES_MS)
    train = sum(
        _sample(alone, np.interp(TIMES_MS + beat * new_rr_ms, moved, knots)) for beat in (-1, 0, 1)
    )
    return np.asarray(train), moved[[1, 3, 4, 5]]


def _with_noise(beat_mv: Floats, rng: np.random.Generator) -> Floats:
    """Add what a median leaves of muscle noise, baseline wander and mains hum."""
    heights, size = np.ptp(beat_mv, axis=1, keepdims=True), (len(beat_mv), 1)
    white = rng.normal(size=beat_mv.shape) * rng.exponential(0.003, size)
    wander = rng.normal(size=beat_mv.shape).cumsum(axis=1) * rng.exponential(0.001, size)
    phases = 2 * np.pi * (rng.choice(_MAINS_HZ) * TIMES_MS / 1000 + rng.random(size))
    hum = np.sin(phases) * rng.exponential(0.015, size) * (rng.random() < 0.15)
    return np.asarray(beat_mv + heights * (white + wander + hum))


def _scaled(beat_mv: Floats, start_ms: float, end_ms: float, gain: Floats | float) -> Floats:
    """Scale a wave about the straight line between its ends."""
    before, after = _sample(beat_mv, np.array([start_ms, end_ms])).T[..., None]
    line = before + (after - before) * (TIMES_MS - start_ms) / (end_ms - start_ms)
    within = (start_ms < TIMES_MS) & (end_ms > TIMES_MS)
    return np.where(within, line + gain * (beat_mv - line), beat_mv)


def _sample(beat_mv: Floats, times_ms: Floats) -> Floats:
    """Interpolate every lead at some times. Beyond its ends, a beat keeps its last value."""
    positions = np.interp(times_ms, TIMES_MS, np.arange(BEAT_SAMPLES)).clip(
        max=BEAT_SAMPLES - 1.001
    )
    whole, part = positions.astype(int), positions % 1
    return np.asarray(beat_mv[:, whole] * (1 - part) + beat_mv[:, whole + 1] * part)
