"""Ectopic beats that come together are counted as couplets, runs, bigeminy and trigeminy."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

ECTOPIC = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR)
TACHYCARDIA_PER_MINUTE = 100  # a run is a tachycardia over this rate
SUSTAINED_S = 30.0
HALF_BEAT_S = 0.15
SHORTEST_RUN = 3
_BREAK_S = 3.0


class Run(NamedTuple):
    """A run is three or more beats of one ectopic class in a row."""

    start_s: float
    end_s: float
    beats: int
    per_minute: float
    is_escape: bool  # most of its beats are escape beats


@dataclass(frozen=True, eq=False)
class Runs:
    """This class finds the patterns of ectopic beats. No pattern goes across a pause or a gap."""

    times_s: Floats
    classes: Ints
    is_escape: Bools
    breaks: Ints  # the beats that follow a pause or a gap, and so begin anew

    @classmethod
    def of(cls, times_s: Floats, classes: Ints, is_escape: Bools, signal: Timeline) -> Self:
        """Prepare the search of some beats, given their classes and the state of the signal."""
        after_pause = np.flatnonzero(np.diff(times_s) >= _BREAK_S) + 1
        gaps_s = signal.where([Signal.MISSING, Signal.LOST]).mean(axis=1)
        breaks = np.union1d(after_pause, np.searchsorted(times_s, gaps_s))
        return cls(times_s, classes, is_escape, breaks[breaks < len(times_s)])

    def of_class(self, beat_class: BeatClass) -> list[Run]:
        """Return every run of three or more beats of an ectopic class."""
        return self._runs[beat_class]

    def ventricular_tachycardia_s(self) -> list[tuple[float, float]]:
        """Return the start and the end of each ventricular run of over 100 a minute."""
        runs = self.of_class(BeatClass.VENTRICULAR)
        return [(run.start_s, run.end_s) for run in runs if run.per_minute > TACHYCARDIA_PER_MINUTE]

    def couplets_s(self, beat_class: BeatClass) -> Floats:
        """Return the times at which exactly two beats of a class come in a row."""
        firsts, stops = self._in_a_row(self._is_premature(beat_class)).T
        return np.asarray(self.times_s[firsts[stops - firsts == 2]])

    def count_geminy_periods(self, beat_class: BeatClass, every: int) -> int:
        """Count the periods of bigeminy (`every` is 2) or trigeminy (3) of an ectopic class.

        A period has three cycles or more.
        """
        letters = np.where(self._is_premature(beat_class), b"E", b"?")
        letters[np.isin(self.classes, [BeatClass.NORMAL.code, BeatClass.PACED.code])] = b"N"
        text = np.insert(letters, self.breaks, b"?").tobytes()
        return len(re.findall(rb"(?:N{%d}E(?!E)){3,}" % (every - 1), text))

    def _is_premature(self, beat_class: BeatClass) -> Bools:
        return np.asarray((self.classes == beat_class.code) & ~self.is_escape)

    def _in_a_row(self, chosen: Bools) -> Ints:
        """Return the first index and the stop of each unbroken stretch of beats, as (n, 2)."""
        beats = np.flatnonzero(chosen)
        begins = np.diff(beats, prepend=-2) > 1
        begins |= np.isin(beats, self.breaks, assume_unique=True)
        return np.column_stack([beats[begins], beats[np.roll(begins, -1)] + 1])

    @cached_property
    def _runs(self) -> dict[BeatClass, list[Run]]:
        return {beat_class: self._find(beat_class) for beat_class in ECTOPIC}

    def _find(self, beat_class: BeatClass) -> list[Run]:
        stretches = self._in_a_row(self.classes == beat_class.code)
        stretches = stretches[np.diff(stretches)[:, 0] >= SHORTEST_RUN]
        first, stop = stretches.T
        first_s, last_s, beats = self.times_s[first], self.times_s[stop - 1], stop - first
        escapes = np.diff(np.searchsorted(np.flatnonzero(self.is_escape), stretches))[:, 0]
        spans_s = (first_s - HALF_BEAT_S).clip(0), last_s + HALF_BEAT_S
        columns = *spans_s, beats, 60 * (beats - 1) / (last_s - first_s), escapes > beats / 2
        return list(map(Run, *(column.tolist() for column in columns)))
