"""Constructs what goes on between the marked waves: noise, f-waves, flutter waves and VF."""

import numpy as np

from afviewer.arrays import TINY, Bools, Floats
from afviewer.dsp.grid import FS
from afviewer.evaluation.reference import Rhythm
from afviewer.timeline import Timeline
from afviewer.training.synthesis.artefacts import log_uniform, oscillation
from afviewer.training.synthesis.timing import HeartTiming
from afviewer.training.synthesis.waveforms import Heart, WaveLibrary, draw_heart

_COARSE_AF = 0.35  # the share of AF with tall, even f-waves, which a tremor looks like
_FROM_DIASTOLES = 0.4  # the share of baselines that are joined from the times between beats
_TORSADES = 0.3  # of all that is VF or like it


def background(
    library: WaveLibrary, heart: Heart, timing: HeartTiming, rhythm: Timeline, length: int
) -> Floats:
    """Return (leads, length) of a patient's signal without its P waves, beats and spikes."""
    leads, times_s, rng = len(heart.rest), np.arange(length) / FS, timing.rng
    signal = _baseline(heart, length, rng) * rng.uniform(0.3, 1.2)
    if rng.random() < 0.1:
        signal = rng.normal(0, log_uniform(0.001, 0.015, rng), signal.shape)
    rhythms = rhythm.at(times_s)
    if Rhythm.AF in rhythm.codes:
        signal += (f_waves(library, leads, length, rng) - 0.7 * signal) * _faded(
            rhythms == Rhythm.AF
        )
    if Rhythm.FLUTTER in rhythm.codes:
        waves = _flutter_waves(library, leads, times_s, timing.flutter_s, rng)
        signal += waves * _faded(rhythms == Rhythm.FLUTTER)
    for start_s, end_s in timing.vf_spans_s:
        signal += _vf(library, leads, times_s, rng) * _faded(
            (times_s > start_s) & (times_s < end_s)
        )
    return signal


def f_waves(library: WaveLibrary, leads: int, length: int, rng: np.random.Generator) -> Floats:
    """Draw a patient's real f-waves, at times with coarser ones added."""
    waves = _baseline(draw_heart(library.fibrillating, leads, rng), length, rng)
    if rng.random() < _COARSE_AF:
        coarse = oscillation(
            np.arange(length) / FS,
            rng.uniform(5, 8),
            rng.uniform(0.06, 0.22),
            0.4 * rng.random(),
            rng,
        )
        waves = 0.5 * waves + coarse * rng.uniform(-1, 1, (leads, 1)) * rng.uniform(0.03, 0.13)
    return np.asarray(waves * np.exp(rng.uniform(-0.2, 0.5)))


def _baseline(heart: Heart, length: int, rng: np.random.Generator) -> Floats:
    has_diastoles = heart.diastoles.shape[1] > 1.5 * FS
    from_diastoles = has_diastoles and rng.random() < _FROM_DIASTOLES
    return _tiled(heart.diastoles if from_diastoles else heart.rest, length, rng)


def _flutter_waves(
    library: WaveLibrary, leads: int, times_s: Floats, cycle_s: float, rng: np.random.Generator
) -> Floats:
    """Draw for each lead a sawtooth, a smooth wave, or separate waves like P waves."""
    wobble = rng.uniform(0, 0.04) * np.sin(times_s * rng.uniform(0.5, 2))
    knots, height = np.linspace(0, 1, 33), log_uniform(0.06, 0.65, rng)
    waves = np.empty((leads, len(times_s)))
    for lead, share in zip(
        waves, rng.permutation([1, *rng.uniform(0.2, 1.1, leads - 1)]), strict=True
    ):
        if (kind := rng.random()) < 0.35:
            cycle = np.interp(knots, [0, rng.uniform(0.55, 0.85), 1], [1, 0, 1]) ** rng.uniform(
                0.6, 1.6
            )
        elif kind < 0.7:
            overtones = np.arange(1, 5)[:, None]
            sizes = rng.uniform(0.2, 1.3, (4, 1)) / overtones ** rng.uniform(1, 2)
            cycle = (sizes * np.sin(2 * np.pi * (overtones * knots + rng.random((4, 1))))).sum(
                axis=0
            )
        else:
            p_wave = draw_heart(library.sinus, 1, rng).p_wave
            cycle = p_wave.train(np.array([16 / FS]), len(knots), widths=rng.uniform(0.8, 1.35))[0]
        cycle = (cycle - cycle.mean()) / (np.ptp(cycle) + TINY)
        turns = (times_s / cycle_s + wobble + rng.random()) % 1
        lead[:] = np.interp(turns, knots, cycle) * height * share * rng.choice((-1, 1))
    return waves


def _vf(library: WaveLibrary, leads: int, times_s: Floats, rng: np.random.Generator) -> Floats:
    """Draw real VF or constructed torsades, from fine to as tall as the QRS."""
    if library.vf and rng.random() > _TORSADES:
        real = library.vf[rng.integers(len(library.vf))]
        first, second = (_tiled(real, len(times_s), rng)[0] for _ in range(2))
        waves = first + second * rng.uniform(-0.7, 0.7, (leads, 1)) * (rng.random() < 0.6)
    else:
        twisting = np.sin(np.pi * times_s / rng.uniform(1.5, 4.5) + rng.uniform(0, 7, (leads, 1)))
        beating = oscillation(
            times_s, rng.uniform(3.2, 5.5), rng.uniform(0.02, 0.08), 0.4 * rng.random(), rng
        )
        waves = beating * (np.abs(twisting) + rng.uniform(0.1, 0.6)) * 0.7
    signs = rng.choice((-1, 1), (leads, 1))
    return np.asarray(
        waves * signs * log_uniform(0.13, 1.2, rng) * rng.uniform(0.6, 1.2, (leads, 1))
    )


def _tiled(signal: Floats, length: int, rng: np.random.Generator) -> Floats:
    """Repeat a signal forwards and backwards, from a random place."""
    period = 2 * signal.shape[1] - 2
    places = (rng.integers(period) + np.arange(length)) % period
    return np.asarray(signal[:, np.minimum(places, period - places)], float)


def _faded(where: Bools) -> Floats:
    return np.convolve(where, np.ones(9) / 9, "same")
