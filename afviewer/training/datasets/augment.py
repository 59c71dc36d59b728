"""Varies polarity, lead, rate, bandwidth and noise, so that a network cannot learn the source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_S, VIEW, WINDOW
from afviewer.evaluation.reference import Rhythm
from afviewer.training.datasets.records import TrainingRecord

_FROM_MIDDLE = np.arange(WINDOW) - WINDOW // 2


@dataclass(frozen=True, slots=True)
class Cut:
    """A cut is a raw window from a record, in units of its QRS height."""

    windows: Floats  # (leads, WINDOW)
    middle_s: float
    speed: float

    @property
    def window(self) -> Floats:
        """This is the first lead's window."""
        return np.asarray(self.windows[0])

    def in_view(self, times_s: Floats) -> Floats:
        """Turn the record's times into samples of this window's view."""
        return (times_s - self.middle_s) * FS / self.speed + VIEW // 2

    def times_s(self, samples: Floats) -> Floats:
        return (samples - VIEW // 2) * self.speed / FS + self.middle_s

    def beats(self, beats_s: Floats, margin: int = 0) -> Floats:
        """Return the beats within the segment and a margin, as samples of the view."""
        reach_s = (SEGMENT // 2 + margin) * self.speed / FS
        first, stop = np.searchsorted(beats_s, [self.middle_s - reach_s, self.middle_s + reach_s])
        samples = self.in_view(beats_s[first:stop])
        at = np.clip(samples.astype(int) + (WINDOW - VIEW) // 2, 0, WINDOW - 1)
        return np.asarray(samples[~np.isnan(self.window[at])])


def cut(
    record: TrainingRecord,
    segment: int,
    rng: np.random.Generator,
    tempo: float = 0.2,
    leads: int = 1,
) -> Cut:
    """Cut about one segment of some leads, up to `tempo` (in log units) faster or slower."""
    speed = float(np.exp(rng.uniform(-tempo, tempo))) if rng.random() < 0.7 else 1.0
    middle_s = round(((segment + 0.5) * SEGMENT_S + rng.uniform(-1, 1)) * FS) / FS
    at, odds = middle_s * FS + _FROM_MIDDLE * speed, record.lead_quality[segment].astype(float)
    order = np.resize(np.argsort(rng.exponential(size=len(odds)) / odds), leads)
    windows = np.array([interpolate(record.signal[i], at) / record.scale_mv[i] for i in order])
    for window, lead in zip(windows, order, strict=True):
        other = min(int(np.searchsorted(np.cumsum(odds), rng.random() * odds.sum())), len(odds) - 1)
        if other != lead and rng.random() < 0.4:
            share = rng.uniform(-0.6, 0.6) / record.scale_mv[other]
            window += share * interpolate(record.signal[other], at)
    if rng.random() < 0.3:  # a duller or a sharper recorder
        windows[:, 1:-1] += rng.uniform(-0.15, 0.25) * np.diff(windows, 2)
    if rng.random() < 0.05:  # a record's short last segment
        windows[:, rng.integers(WINDOW // 2 - FS, WINDOW * 3 // 4) :] = np.nan
    return Cut(windows * rng.choice((-1, 1), (leads, 1)), middle_s, speed)


class Noise:
    """Draws synthetic noise, and recorded noise if the corpus has long records of nothing else."""

    def __init__(self, records: Sequence[TrainingRecord]) -> None:
        self._recorded = [
            np.nan_to_num(lead / scale_mv)
            for record in records
            if record.duration_s > 600 and (record.rhythms == Rhythm.NOISE).all()
            for lead, scale_mv in zip(record.signal, record.scale_mv, strict=True)
        ]

    def draw(self, rng: np.random.Generator, length: int = WINDOW) -> Floats:
        """Draw some samples of noise whose band-passed peaks are about 1."""
        if self._recorded and rng.random() < 0.75:
            track = self._recorded[rng.integers(len(self._recorded))]
            first = rng.integers(len(track) - 2 * length)
            noise = interpolate(track, first + np.arange(length) * np.exp(rng.uniform(-0.3, 0.4)))
            return np.asarray((noise - noise.mean()) * rng.choice((-1, 1)))
        memory = rng.choice((0.0, 0.5, 0.9, 0.99))
        return np.asarray(lfilter([0.4 - 0.25 * memory], [1, -memory], rng.normal(size=length)))

    def add(self, window: Floats, rng: np.random.Generator, most: float) -> Floats:
        """Add noise of up to `most` of the QRS height to a window, half of the time."""
        if rng.random() < 0.5:
            return window
        return window + self.draw(rng) * envelope(rng) * float(most * np.exp(rng.uniform(-3, 0)))


def envelope(rng: np.random.Generator) -> Floats:
    """Draw the strength of noise over a window: steady, or a burst of one second or more."""
    if rng.random() < 0.55:
        return np.ones(WINDOW)
    middle, reach = rng.uniform(-SEGMENT / 2, SEGMENT / 2), rng.uniform(0.5, 6) * FS
    return np.asarray(np.clip((reach - np.abs(_FROM_MIDDLE - middle)) / 24, 0, 1))


def interpolate(signal: Floats, at: Floats) -> Floats:
    """Read a signal between its samples by cubic interpolation. Outside it, the value is NaN."""
    whole = np.floor(at).astype(int)
    t = (at - whole).astype(np.float32)
    a, b, c, d = (signal.take(whole + shift, mode="clip") for shift in (-1, 0, 1, 2))
    values = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.where((whole >= 0) & (whole < len(signal)), values, np.nan)
