"""Synthesises the demo, a two-lead Holter with no patient behind it."""

from datetime import datetime
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.wfdb.record import write_wfdb

FS = 200
START = datetime(2025, 1, 1, 23, 40)
# What the signal holds, and for how many seconds.
SCRIPT = (
    ("sinus", 240),
    ("ectopy", 120),
    ("sinus", 63),
    ("af", 424),
    ("sinus", 233),
    ("noise", 60),
    ("sinus", 180),
    ("af_regular", 300),
    ("sinus", 240),
    ("ectopy", 90),
    ("af", 187),
    ("sinus", 100),
    ("dropped_beat", 2),
    ("sinus", 78),
    ("ventricular_run", 4),
    ("sinus", 79),
)

# Waves as (seconds from R, width in seconds, mV in each lead).
_Waves = tuple[tuple[float, float, tuple[float, float]], ...]
_P: _Waves = ((-0.17, 0.022, (0.15, 0.09)),)
_EARLY_P: _Waves = ((-0.14, 0.02, (-0.09, 0.12)),)
_QRST: _Waves = (
    (-0.028, 0.009, (-0.1, 0.0)),
    (0.0, 0.011, (1.25, 0.35)),
    (0.028, 0.012, (-0.27, -0.95)),
    (0.21, 0.055, (0.14, 0.1)),
    (0.27, 0.037, (0.22, 0.15)),
)
_VENTRICULAR: _Waves = (
    (0.0, 0.028, (-1.2, 1.1)),
    (0.05, 0.025, (-0.4, 0.3)),
    (0.27, 0.065, (0.5, -0.4)),
)


def write_demo(folder: Path, script: tuple[tuple[str, int], ...] = SCRIPT) -> Path:
    """Write the demo as a WFDB record, and return its header."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stem = folder / "synthetic-demo"
        return write_wfdb(stem, synthesise(script), FS, ("II", "V1"), START, synthetic=True)
    except OSError as error:
        raise RecordingError(
            _("{folder}: the demo cannot be written: {cause}.").format(
                folder=folder, cause=cause(error)
            )
        ) from error


def synthesise(script: tuple[tuple[str, int], ...], seed: int = 0) -> Floats:
    """Synthesise a script of (rhythm, seconds) as (2, samples) in mV at FS."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(sum(seconds for __, seconds in script) * FS) / FS
    signal = _smooth_noise(rng, len(time_s), 1.0) * 0.04 + rng.normal(0, 0.007, (2, len(time_s)))
    start_s, beat_s = 0, 0.0
    for rhythm, seconds in script:
        part = slice(start_s * FS, (start_s + seconds) * FS)
        start_s += seconds
        if rhythm.startswith("af"):
            signal[:, part] += _f_waves(rng, seconds * FS)
        if rhythm == "noise":
            signal[:, part] += (
                sum(_smooth_noise(rng, seconds * FS, s) for s in (0.01, 0.05, 0.3)) * 0.7
            )
        while beat_s < start_s - 0.6:
            for rr_s, waves in _next_beats(rhythm, beat_s, rng):
                beat_s += rr_s
                near = slice(max(int((beat_s - 0.4) * FS), 0), int((beat_s + 0.6) * FS))
                breathing = 1 + 0.04 * np.sin(1.5 * beat_s)
                for at_s, width_s, heights in waves:
                    bump = np.exp(-0.5 * ((time_s[near] - beat_s - at_s) / width_s) ** 2)
                    signal[:, near] += breathing * np.outer(heights, bump)
    return np.asarray(signal)


def _next_beats(rhythm: str, time_s: float, rng: np.random.Generator) -> list[tuple[float, _Waves]]:
    """Return the next beat or few, each with the RR interval before it."""
    if rhythm == "af":
        return [(0.36 + rng.gamma(3.5, 0.085), _QRST)]
    if rhythm == "af_regular":
        return [(1.25 + rng.normal(0, 0.003), _QRST)]
    rr_s = 0.86 + 0.06 * np.sin(time_s / 70) + 0.02 * np.sin(1.5 * time_s) + rng.normal(0, 0.008)
    if rhythm == "dropped_beat":
        return [(rr_s, _P), (rr_s, _P + _QRST), (rr_s, _P + _QRST)]
    if rhythm == "ventricular_run":
        return [(0.5, _VENTRICULAR), *[(0.4, _VENTRICULAR)] * 6, (1.2, _P + _QRST)]
    if rhythm == "ectopy" and rng.random() < 0.25:
        early, rest = ((_VENTRICULAR, 1.38), (_EARLY_P + _QRST, 1.12))[rng.integers(2)]
        return [(0.62 * rr_s, early), (rest * rr_s, _P + _QRST), (rr_s, _P + _QRST)]
    return [(rr_s, _P + _QRST)]


def _f_waves(rng: np.random.Generator, length: int) -> Floats:
    wander = _smooth_noise(rng, length, 0.2)
    phase = 2 * np.pi * np.cumsum(6.2 + 0.9 * wander[0]) / FS
    wave = (np.sin(phase) + 0.3 * np.sin(2 * phase)) * (1 + 0.3 * wander[1])
    return np.outer((0.035, 0.06), wave)


def _smooth_noise(rng: np.random.Generator, length: int, width_s: float) -> Floats:
    """Return two rows of low-passed noise with unit variance."""
    kernel = np.hanning(int(4 * width_s * FS) + 3)
    kernel /= np.linalg.norm(kernel)
    return np.array(
        [np.convolve(rng.normal(size=length + len(kernel) - 1), kernel, "valid") for __ in range(2)]
    )
