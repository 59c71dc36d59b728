"""Ectopic beats that come together are counted as couplets, runs, bigeminy and trigeminy."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Floats, Ints
from afviewer.labels import BeatClass
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.subtypes import VT_PER_MINUTE
from afviewer.timeline import Timeline

LISTED_SVT_S = 5.0  # an SVT that lasts so long is listed by every rule set
ECTOPIC = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR)
RUN_KINDS = {
    BeatClass.VENTRICULAR: Kind.VENTRICULAR_RUN,
    BeatClass.SUPRAVENTRICULAR: Kind.SUPRAVENTRICULAR_RUN,
}
_SHORTEST_RUN = 3
_BREAK_S = 3.0
HALF_BEAT_S = 0.15


@dataclass(frozen=True, eq=False)
class Runs:
    """This class finds the patterns of ectopic beats. No pattern goes across a pause or a gap."""

    times_s: Floats
    classes: Ints
    breaks: Ints  # the beats that follow a pause or a gap, and so begin anew

    @classmethod
    def of(cls, times_s: Floats, classes: Ints, signal: Timeline) -> Self:
        """Prepare the search of some beats, given their classes and the state of the signal."""
        after_pause = np.flatnonzero(np.diff(times_s) >= _BREAK_S) + 1
        gaps_s = signal.where([Signal.MISSING, Signal.LOST]).mean(axis=1)
        breaks = np.union1d(after_pause, np.searchsorted(times_s, gaps_s))
        return cls(times_s, classes, breaks[breaks < len(times_s)])

    def of_class(self, beat_class: BeatClass) -> list[Finding]:
        """Return every run of three or more beats of an ectopic class."""
        return self._runs[beat_class]

    def ventricular_tachycardia_s(self) -> list[tuple[float, float]]:
        """Return the start and the end of each ventricular run of over 100 a minute."""
        runs = self.of_class(BeatClass.VENTRICULAR)
        return [(run.start_s, run.end_s) for run in runs if run.per_minute > VT_PER_MINUTE]

    def couplets(self, beat_class: BeatClass) -> int:
        """Count the places at which exactly two beats of a class come in a row."""
        return int(np.sum(np.diff(self._in_a_row(beat_class)) == 2))

    def count_geminy_periods(self, beat_class: BeatClass, every: int) -> int:
        """Count the periods of bigeminy (`every` is 2) or trigeminy (3) of an ectopic class.

        A period has three cycles or more.
        """
        letters = np.where(self.classes == beat_class.code, b"E", b"?")
        letters[np.isin(self.classes, [BeatClass.NORMAL.code, BeatClass.PACED.code])] = b"N"
        text = np.insert(letters, self.breaks, b"?").tobytes()
        return len(re.findall(rb"(?:N{%d}E(?!E)){3,}" % (every - 1), text))

    def _in_a_row(self, beat_class: BeatClass) -> Ints:
        """Return the first index and the stop of each unbroken stretch of a class, as (n, 2)."""
        is_of_class = self.classes == beat_class.code
        follows = is_of_class & np.append(False, is_of_class[:-1])[: len(is_of_class)]
        follows[self.breaks] = False
        firsts = np.flatnonzero(is_of_class & ~follows)
        return np.column_stack(
            [
                firsts,
                np.flatnonzero(is_of_class & ~np.append(follows[1:], False)[: len(is_of_class)])
                + 1,
            ]
        )

    @cached_property
    def _runs(self) -> dict[BeatClass, list[Finding]]:
        return {beat_class: self._find(beat_class) for beat_class in ECTOPIC}

    def _find(self, beat_class: BeatClass) -> list[Finding]:
        """Make a finding, with its beats and rate, of each run of a class."""
        stretches = self._in_a_row(beat_class)
        first, stop = stretches[np.diff(stretches)[:, 0] >= _SHORTEST_RUN].T
        first_s, last_s = self.times_s[first], self.times_s[stop - 1]
        rates = 60 * (stop - first - 1) / (last_s - first_s)
        columns = (first_s - HALF_BEAT_S).clip(0), last_s + HALF_BEAT_S, stop - first, rates
        return [
            Finding(RUN_KINDS[beat_class], *row)
            for row in zip(*(column.tolist() for column in columns), strict=True)
        ]
