"""Learns from a few examples how one patient departs from what the detector expects.

The detector's answer is the prior, and a Gaussian process learns the difference. So far from any
example, that answer stays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.corrections.places import Places
from afviewer.dsp import clustering
from afviewer.errors import Cancelled

_DOUBT = 0.2  # the variance of an example, which may be a slip
_WIDE = 0.7
_BLOCK = 2048  # places at a time, which stay in the processor's cache


@dataclass(frozen=True, slots=True)
class Learner:
    """A learner is a pair of methods. `training.aids.on_record` has one that needs torch."""

    # From places, some examples' indices and values, and a check for whether to stop, to new scores
    learn: Callable[[Places, Ints, Ints, Callable[[], bool]], Floats]
    # From points and a number of groups, to each point's group
    group: Callable[[Floats, int], Ints]


def gaussian_process(
    places: Places, examples: Ints, values: Ints, cancelled: Callable[[], bool] = bool
) -> Floats:
    """Return the mean of the posterior. Raises Cancelled."""
    known, prior = places.points(examples), places.prior
    surprise = np.eye(prior.shape[1])[values] - prior[examples]
    covariance = _kernel(known, known) + _DOUBT * np.eye(len(known))
    weights = np.linalg.solve(covariance, surprise).astype(np.float32)
    scores = prior.astype(np.float32)
    for first in range(0, len(scores), _BLOCK):
        if cancelled():
            raise Cancelled
        block = slice(first, first + _BLOCK)
        scores[block] += _kernel(places.points(block), known) @ weights
    return scores


def _kernel(points: Floats, others: Floats) -> Floats:
    """Add a narrow bell, for what is much the same, to a wide one, for what is somewhat alike."""
    wide = points @ (others.T / 2)
    wide -= np.square(points).sum(axis=1, keepdims=True) / 4
    wide -= np.square(others).sum(axis=1) / 4
    np.exp(wide.clip(-10, 0, out=wide), out=wide)  # the processor is slow on far smaller numbers
    kernel: Floats = np.square(wide)  # in place from here on, as this takes most of the time
    kernel *= kernel
    kernel *= (1 - _WIDE) / _WIDE
    kernel += wide
    kernel *= _WIDE
    return kernel


def k_means(points: Floats, count: int) -> Ints:
    """Divide some points into a number of groups by k-means, and return each point's group."""
    return clustering.closest(points, clustering.k_means(points, count))


PLAIN = Learner(gaussian_process, k_means)
