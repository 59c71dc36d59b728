"""The aids fit three steps to each recording, and this module has a classical method for each.

`afviewer.training.aids.on_record` has the published methods, which need torch, in the same form.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, sigmoid
from afviewer.dsp import clustering
from afviewer.inference.network import load_network

SHIPPED_WINDOW = np.arange(-32, 64)  # around R, from the P wave to the end of T
_PENALTY = 0.3  # the inverse of its strength
_MOST_STEPS, _LONGEST_STEP = 50, 4.0  # the second is in log odds


@dataclass(frozen=True, slots=True)
class Encoder:
    """An encoder turns a window of ECG around a beat into a point in a latent space."""

    offsets: Ints  # of a window's samples, from its beat
    encode: Callable[[Floats], Floats]  # (n, offsets) to (n, latent)


@dataclass(frozen=True, slots=True)
class Methods:
    """The methods are the functions with which the aids encode, group and learn."""

    # From filtered views of the patient's normal ECG
    encoder: Callable[[Floats], Encoder]
    # From points and a number of groups, to each point's group
    group: Callable[[Floats, int], Ints]
    # From points, their classes (0 up) and the weights of those (0 for an unlabelled point), to
    # (points, classes) of probabilities
    learn: Callable[[Floats, Ints, Floats], Floats]


def shipped_encoder(normal_views: Floats) -> Encoder:
    """Return the shipped encoder, which is the same for every patient and ignores the views."""
    network = load_network("encoder")
    return Encoder(SHIPPED_WINDOW, lambda windows: network(windows)[0])


def k_means(points: Floats, count: int) -> Ints:
    """Divide some points into a number of groups by k-means, and return each point's group."""
    return clustering.closest(points, clustering.k_means(points, count))


def linear(points: Floats, classes: Ints, weights: Floats) -> Floats:
    """Return each point's class probabilities from a ridge logistic regression.

    Each class is fitted against the rest, on the points with a weight above 0. scikit-learn is too
    large to load for this.
    """
    known = weights > 0
    rows = np.column_stack([np.ones(len(points)), points - points[known].mean(axis=0)])
    probabilities = [
        sigmoid(rows @ _fitted(rows[known], classes[known] == class_number, weights[known]))
        for class_number in np.unique(classes[known])
    ]
    table = np.column_stack(probabilities) + TINY
    return np.asarray(table / table.sum(axis=1, keepdims=True))


def _fitted(rows: Floats, answers: Bools, weights: Floats) -> Floats:
    """Return the coefficients of a weighted logistic regression, found by Newton's method.

    The first column is the intercept, which is hardly penalised.
    """
    ridge = np.append(1e-6, np.full(rows.shape[1] - 1, 1 / _PENALTY))
    slopes = np.zeros(rows.shape[1])
    for _ in range(_MOST_STEPS):
        p = sigmoid(rows @ slopes)
        gradient = rows.T @ (weights * (p - answers)) + ridge * slopes
        curvature = (rows.T * (weights * p * (1 - p))) @ rows + np.diag(ridge)
        step = np.linalg.solve(curvature, gradient)
        # Far from the optimum, a whole step may overshoot.
        slopes -= step / max(np.abs(rows @ step).max() / _LONGEST_STEP, 1)
        if np.abs(step).max() < 1e-5:
            break
    return slopes


CLASSICAL_METHODS = Methods(shipped_encoder, k_means, linear)
