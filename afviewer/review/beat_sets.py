"""Some beats, named by their times, so that an edit of them outlives a new analysis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.arrays import Floats, Ints, nearest

_TICK_S = 0.01
_MOVES_AT_MOST_S = 0.12  # from one analysis to the next


@dataclass(frozen=True, slots=True)
class BeatSet:
    packed: bytes = b""  # the steps from one time to the next, which compress well

    @classmethod
    def of(cls, times_s: Floats) -> Self:
        return cls.of_steps(np.diff(np.rint(np.sort(times_s) / _TICK_S), prepend=0))

    @classmethod
    def of_steps(cls, steps: Floats | Ints) -> Self:
        return cls(steps.astype("<u4").tobytes())

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def steps(self) -> Ints:
        return np.frombuffer(self.packed, "<u4")

    def among(self, times_s: Floats) -> Ints:
        """The indices of those of its beats that are there."""
        if len(times_s) == 0:
            return np.zeros(0, int)
        own_s = np.cumsum(self.steps) * _TICK_S
        found = nearest(times_s, own_s)
        return found[np.abs(times_s[found] - own_s) <= _MOVES_AT_MOST_S]
