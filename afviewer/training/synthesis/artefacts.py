"""Constructs what a recorder adds to an ECG, or takes from it, with no change in the heart."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from afviewer.arrays import Floats, sigmoid
from afviewer.dsp.grid import FS
from afviewer.training.datasets.augment import Noise

_Artefact = Callable[[Floats, np.random.Generator], Floats]  # from (leads, time) of seconds


def artefacts(
    shape: tuple[int, int], noise: Noise, rng: np.random.Generator, tremor: bool = True
) -> Floats:
    """Draw (leads, samples) of artefact in QRS heights. Mostly it is slight."""
    leads, length = shape
    times_s = np.broadcast_to(np.arange(length) / FS, shape)
    added = np.zeros(shape)
    if rng.random() < 0.5:
        added += np.array([noise.draw(rng, length) for _ in range(leads)]) * log_uniform(
            0.01, 0.2, rng
        )
    for lead in added:  # one lead alone is often far worse than the others
        if rng.random() < 0.12:
            lead += noise.draw(rng, length) * _burst(times_s[0], rng) * log_uniform(0.1, 5, rng)
    if rng.random() < 0.08:
        loud = np.array([noise.draw(rng, length) for _ in range(leads)])
        added += loud * _burst(times_s[0], rng) * log_uniform(0.2, 4, rng)
    if rng.random() < 0.25:
        artefact = _ARTEFACTS[rng.integers(len(_ARTEFACTS))]
        heights = rng.uniform(-1, 1, (leads, 1)) * (rng.random((leads, 1)) < 0.75)
        heights[rng.integers(leads)] = rng.choice((-1, 1))
        added += artefact(times_s[0], rng) * heights * (tremor or artefact is not _tremor)
    return added


def gain_changes(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Draw each lead's gain over time. At times it steps, or the lead's polarity flips."""
    times_s = np.arange(shape[1]) / FS
    gains = np.exp(rng.normal(0, 0.1, (shape[0], 1)) * np.linspace(-1, 1, shape[1]))
    if (chance := rng.random()) < 0.07:
        step = sigmoid((times_s - rng.uniform(0, times_s[-1])) * rng.choice((-20, 20)))
        after = -1 if chance < 0.02 else np.exp(rng.uniform(-2, -0.4, (shape[0], 1)))
        gains *= 1 + (after - 1) * step
    return gains


def no_ecg(length: int, noise: Noise, rng: np.random.Generator) -> Floats:
    """Draw a lead without a heart: noise, hum, calibration pulses, saturation or a flat line."""
    drawn, times_s = noise.draw(rng, length), np.arange(length) / FS
    phase = (times_s * log_uniform(0.3, 12, rng) + rng.random()) % 1
    floor = drawn * log_uniform(0.001, 0.1, rng)
    hertz = rng.uniform(0.2, 1.5) if rng.random() < 0.5 else rng.uniform(9, 62)
    mains_hertz = rng.choice((50, 60)) + rng.normal(0, 0.05)
    kinds = [
        drawn,
        drawn * (_burst(times_s, rng) + 0.05),
        drawn + noise.draw(rng, length) * rng.random(),
        (phase < rng.uniform(0.08, 0.6)) * rng.choice((-1, 1)) + floor,
        np.sin(2 * np.pi * times_s * hertz) + floor,
        np.sin(2 * np.pi * times_s * mains_hertz) * log_uniform(0.02, 3, rng)
        + floor * rng.integers(2),
        np.clip(drawn * rng.uniform(2, 30), -1, 1),
        np.rint(drawn * rng.uniform(0.5, 3)) * 0.005,
        _crackle(times_s, rng) + floor,
        _hum(times_s, rng) * np.abs(np.sin(times_s * rng.uniform(0.2, 2))) ** 4 + floor,
        np.cumsum(rng.normal(0, 0.1, length)),
        drawn
        * np.interp(times_s, np.arange(length // FS), np.exp(rng.normal(0, 1.5, length // FS))),
    ]
    return np.asarray(kinds[rng.integers(len(kinds))], float)


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    """Draw a value that is even in its logarithm."""
    return float(low * (high / low) ** rng.random())


def _burst(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return 1 all the time, or only for a burst of one second or more."""
    if rng.random() < 0.45:
        return np.ones(len(times_s))
    middle_s, reach_s = rng.uniform(0, times_s[-1]), log_uniform(0.5, 8, rng)
    return np.asarray(np.clip((reach_s - np.abs(times_s - middle_s)) * 5, 0, 1))


def oscillation(
    times_s: Floats, hertz: float, wander: float, overtones: float, rng: np.random.Generator
) -> Floats:
    """Draw a wave with overtones. Its size wanders, and so does its rate, by the share `wander`."""
    knots_s = np.arange(0, times_s[-1] + 1, log_uniform(0.25, 0.8, rng))
    rates = hertz * (1 + np.interp(times_s, knots_s, rng.normal(0, wander, len(knots_s))))
    size = np.interp(
        times_s, knots_s, np.exp(rng.normal(0, log_uniform(0.05, 0.5, rng), len(knots_s)))
    )
    turns = 2 * np.pi * np.cumsum(rates) / FS
    waves = (overtones**k * np.sin((k + 1) * turns + rng.uniform(0, 7)) for k in range(3))
    return np.asarray(sum(waves) * size)


def _tremor(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return a tremor, which looks like flutter or f-waves but leaves the P waves in place."""
    wave = oscillation(
        times_s, log_uniform(3.5, 8, rng), log_uniform(0.005, 0.1, rng), 0.4 * rng.random(), rng
    )
    return wave * _burst(times_s, rng) * log_uniform(0.03, 0.3, rng)


def _steps_or_brushing(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return rhythmic movement, which looks like VT with the real beats marching through it."""
    wave = oscillation(
        times_s, log_uniform(1.3, 6, rng), log_uniform(0.005, 0.1, rng), 0.7 * rng.random(), rng
    )
    return wave * _burst(times_s, rng) * log_uniform(0.1, 1.3, rng)


def _crackle(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return bursts of static from a dry electrode, and the amplifier's slow recovery."""
    active = np.zeros(len(times_s))
    for start_s in rng.uniform(
        0, times_s[-1], 1 + rng.poisson(times_s[-1] / log_uniform(0.8, 6, rng))
    ):
        active[(times_s > start_s) & (times_s < start_s + log_uniform(0.05, 1.5, rng))] = 1
    sparks = rng.exponential(size=len(active)) * (
        rng.random(len(active)) < log_uniform(0.15, 1, rng)
    )
    sparks *= active * (rng.choice((-1, 1), len(active)) if rng.random() < 0.4 else 1)
    sparks = lfilter([1], [1, -rng.uniform(0, 0.95)], sparks)
    sparks = np.tanh(sparks) if rng.random() < 0.4 else sparks / max(np.abs(sparks).max() / 3, 1)
    return np.asarray(
        lfilter([1, -1], [1, -rng.uniform(0.96, 0.995)], sparks) * log_uniform(0.3, 25, rng)
    )


def _pops(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return sudden shifts of the baseline that fade, as when an electrode is tugged."""
    signal = np.zeros(len(times_s))
    for start_s in rng.uniform(0, times_s[-1], rng.integers(1, 6)):
        after_s = times_s - start_s
        pop = sigmoid(after_s / log_uniform(0.004, 0.06, rng)) * np.exp(
            -after_s.clip(0) / log_uniform(0.1, 1.5, rng)
        )
        signal += pop * log_uniform(0.3, 10, rng) * rng.choice((-1, 1))
    return signal


def _stimulator(times_s: Floats, rng: np.random.Generator) -> Floats:
    """Return the spikes of a nerve stimulator, which are faster than any pacemaker's."""
    every_s = 1 / log_uniform(2.6, 25, rng)
    from_spike = ((times_s / every_s + rng.random()) % 1 - 0.5) * every_s * FS
    spikes = np.sinc(from_spike * rng.uniform(0.75, 1.05)) * np.exp(-((from_spike / 3) ** 2))
    spikes -= rng.uniform(0, 0.8) * np.roll(spikes, 1) * (rng.random() < 0.4)
    return np.asarray(spikes * _burst(times_s, rng) * log_uniform(0.1, 2, rng))


def _hum(times_s: Floats, rng: np.random.Generator) -> Floats:
    hertz = rng.choice((50, 60, 28, 8)) + rng.normal(0, 0.1)  # the last two are aliased overtones
    return np.asarray(
        np.sin(2 * np.pi * hertz * times_s) * log_uniform(0.02, 2 if hertz > 40 else 0.1, rng)
    )


_ARTEFACTS: tuple[_Artefact, ...] = (
    _tremor,
    _tremor,
    _tremor,
    _steps_or_brushing,
    _steps_or_brushing,
    _crackle,
    _crackle,
    _pops,
    _stimulator,
    _hum,
)
