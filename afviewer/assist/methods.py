"""The steps that fit something to one recording, and the plain way to do each.

`afviewer.training.aids.on_record` has the published ways, which need torch, in the same form.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.detection.models import load_network

SHIPPED_WINDOW = np.arange(-32, 64)  # around R, from the P wave to the end of T
_PENALTY = 0.3  # the inverse of its strength


@dataclass(frozen=True, slots=True)
class Encoder:
    offsets: Ints  # of a window's samples, from its beat
    encode: Callable[[Floats], Floats]  # (n, offsets) to (n, latent)


@dataclass(frozen=True, slots=True)
class Methods:
    # From filtered views of the patient's normal ECG
    encoder: Callable[[Floats], Encoder]
    # From points and a number of groups, to each point's group
    group: Callable[[Floats, int], Ints]
    # From points, their classes (0 up) and the weights of those (0 for an unlabelled point), to
    # (points, classes) of probabilities
    learn: Callable[[Floats, Ints, Floats], Floats]


def shipped_encoder(normal_views: Floats) -> Encoder:
    network = load_network("encoder")
    return Encoder(SHIPPED_WINDOW, lambda windows: network(windows)[0])


def k_means(points: Floats, count: int) -> Ints:
    from sklearn.cluster import KMeans  # slow to import

    count = min(count, len(np.unique(points[:1000], axis=0)))
    return np.asarray(KMeans(count, n_init=4, random_state=0).fit_predict(points))


def linear(points: Floats, classes: Ints, weights: Floats) -> Floats:
    from sklearn.linear_model import LogisticRegression

    known = weights > 0
    points = points - points[known].mean(axis=0)
    model = LogisticRegression(C=_PENALTY, max_iter=2000)
    model.fit(points[known].astype(float), classes[known], weights[known])
    return np.asarray(model.predict_proba(points))


PLAIN = Methods(shipped_encoder, k_means, linear)
