"""Clusters points alike on every run. scikit-learn would double the memory of an analysis."""

import numpy as np

from afviewer.arrays import Floats, Ints

_ROUNDS = 8
_BLOCK = 20_000


def closest(points: Floats | Ints, centres: Floats) -> Ints:
    """Return the index of the nearest centre for each point."""
    half_norms = 0.5 * np.square(centres).sum(axis=1)
    blocks = (points[i : i + _BLOCK].astype(np.float32) for i in range(0, len(points), _BLOCK))
    return np.concatenate(
        [(block @ centres.T - half_norms).argmax(axis=1).astype(np.int16) for block in blocks]
    )


def means(points: Floats | Ints, groups: Ints, count: int) -> Floats:
    """Return each group's mean point, as (count, dimensions). An empty group gets zeros."""
    sums = np.column_stack([np.bincount(groups, column, count) for column in points.T])
    return np.asarray(sums / np.bincount(groups, minlength=count).clip(1)[:, None], np.float32)


def k_means(points: Floats, count: int) -> Floats:
    """Find at most `count` centres, started as in k-means++ (Arthur and Vassilvitskii, 2007)."""
    if len(points) <= count:  # as in a strip of ten seconds
        return np.unique(points, axis=0)
    rng = np.random.default_rng(0)
    chosen, distances = [points[len(points) // 2]], np.full(len(points), np.inf)
    while len(chosen) < count:
        differences = points - chosen[-1]
        distances = np.minimum(distances, np.einsum("ij,ij->i", differences, differences))
        if (total := np.cumsum(distances))[-1] == 0:
            break
        chosen.append(points[np.searchsorted(total, rng.random() * total[-1], "right")])
    centres = np.array(chosen)
    for _ in range(_ROUNDS):
        groups = (points @ centres.T - 0.5 * np.square(centres).sum(axis=1)).argmax(axis=1)
        members = np.eye(len(centres), dtype=np.float32)[groups]
        sizes = np.bincount(groups, minlength=len(centres))
        centres = ((members.T @ points)[sizes > 0] / sizes[sizes > 0, None]).astype(np.float32)
    return centres
