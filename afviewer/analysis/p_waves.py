"""This module holds the P waves that a detector marked, and what became of each."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints

LONGEST_PR_S = 0.6


class Conduction(IntEnum):
    """A conduction code says whether a P wave reached the ventricles."""

    CONDUCTED = 0
    DROPPED = 1  # it came on time, so this is an AV block
    NOT_CONDUCTED = 2  # for another reason: a blocked PAC, or it met a PVC or a paced beat


@dataclass(frozen=True, slots=True, eq=False)
class PWaves:
    """P waves are marked outside AF, flutter and noise, and are in the order of time."""

    times_s: Floats  # of their peaks
    conduction: Ints  # of Conduction codes

    def select(self, chosen: Bools | slice) -> Self:
        """Return the P waves that a mask or a slice picks."""
        return type(self)(self.times_s[chosen], self.conduction[chosen])

    def between(self, start_s: float, end_s: float) -> Self:
        """Return the P waves from one time up to another."""
        return self.select(slice(*np.searchsorted(self.times_s, [start_s, end_s]).tolist()))

    def times_of(self, conduction: Conduction) -> Floats:
        """Return the times of the P waves that have a conduction code."""
        return np.asarray(self.times_s[self.conduction == conduction])

    def pr_intervals(self, beats_s: Floats) -> Floats:
        """Return the seconds to each beat from the conducted P wave that leads it, or else NaN.

        They run from the P wave's peak to the middle of the QRS. So they show how the PR interval
        changes, but are not the PR interval that is measured between the two onsets.
        """
        conducted_s = self.times_of(Conduction.CONDUCTED)
        pr_s = beats_s - np.append(-np.inf, conducted_s)[np.searchsorted(conducted_s, beats_s)]
        is_led = (pr_s <= LONGEST_PR_S) & (pr_s < np.diff(beats_s, prepend=-np.inf))
        return np.where(is_led, pr_s, np.nan)
