"""Holds what the detector and the signal say of some places, which no edit changes."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints

_STEPS = 24  # of a byte, to one unit of a feature


@dataclass(frozen=True, slots=True, eq=False)
class Places:
    """Each place is a point. Two are alike up to a distance of about 1."""

    packed: Ints  # the points in bytes, as weeks have millions
    prior: Floats  # (places, values): the detector's scores, of which a reader's answer would be 1
    detected: Ints  # the values that it gave

    def points(self, chosen: Ints | slice) -> Floats:
        """Return the points of some places."""
        return np.asarray(np.multiply(self.packed[chosen], 1 / _STEPS, dtype=np.float32))


def packed(points: Floats) -> Ints:
    """Round points that lie around 0. A feature that is unknown counts as 0."""
    return np.asarray(np.rint(np.nan_to_num(points * _STEPS).clip(-127, 127)), np.int8)
