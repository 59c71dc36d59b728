"""Sorts a recording's beats into a few templates, each of one class and about one shape."""

from functools import cache

import numpy as np

from afviewer.arrays import TINY, Floats, Ints
from afviewer.detection.beats import OFFSETS, QRS, QRST, Beats
from afviewer.dsp.clustering import closest, k_means, means

MOST_TEMPLATES = 30
CODE_LENGTH = 120  # of a shape's code as a vector; it is kept in bytes, as weeks have millions
_TERMS, _MOST_LEADS = 11, 3
_SAMPLE = 3000  # beats of a class, from which its shapes are learnt
_SHAPES = 24  # of a class, before they are joined
_DOUBTFUL = 0.1
_DAMPING = 0.7  # the power of its size by which a part weighs
_ONE_SHAPE = 0.2  # the cost below which two templates are joined even if there is room for both


def shape_codes(beats: Beats) -> Ints:
    """Describe each beat's QRS and T wave in a few numbers, whatever its size."""
    count, leads, _ = beats.shapes.shape
    used = np.unique(np.linspace(0, leads - 1, _MOST_LEADS).round().astype(int))
    terms = (beats.shapes[:, used].reshape(-1, len(OFFSETS)) @ _basis()).reshape(
        count, len(used), _TERMS
    )
    codes = (terms * (beats.quality[:, used, None] > 0.02)).reshape(count, len(used) * _TERMS)
    return np.asarray(
        np.rint(CODE_LENGTH * codes / (np.linalg.norm(codes, axis=1, keepdims=True) + TINY)),
        np.int8,
    )


def sort_into_templates(codes: Ints, classes: Ints, doubt: Floats) -> tuple[Ints, Floats]:
    """Return each beat's template, and how far the beat is from that template's middle.

    Beats are parted by class, certainty and shape, and the most similar parts are joined again.
    Doubtful beats stay apart from sure ones as long as there is room, since one decision can then
    put a whole template right.
    """
    if len(classes) == 0:
        return np.zeros(0, np.int16), np.zeros(0, np.float16)
    parts, count = shape_groups(codes, 2 * classes + (doubt > _DOUBTFUL))
    doubts = means(doubt[:, None], parts, count)[:, 0]
    class_of = np.zeros(count, int)
    class_of[parts] = classes
    centres = np.column_stack([means(codes, parts, count) / CODE_LENGTH, 2.5 * doubts])
    numbers = _joined(centres, np.bincount(parts, minlength=count), doubts, class_of)[parts]
    middles = means(codes, numbers, int(numbers.max()) + 1)
    squares = sum(
        np.square(column - middle[numbers])
        for column, middle in zip(codes.T, middles.T, strict=True)
    )
    return numbers, (np.sqrt(squares) / CODE_LENGTH + doubt).astype(np.float16)


def shape_groups(codes: Ints, kinds: Ints) -> tuple[Ints, int]:
    """Cluster the beats of each kind by shape. Return each beat's group, and how many there are."""
    groups, count = np.zeros(len(kinds), np.int16), 0
    for kind in np.unique(kinds):
        of_kind = codes[kinds == kind]
        centres = k_means(of_kind[:: len(of_kind) // _SAMPLE + 1].astype(np.float32), _SHAPES)
        groups[kinds == kind] = count + closest(of_kind, centres)
        count += len(centres)
    return groups, count


def _joined(centres: Floats, sizes: Ints, doubts: Floats, classes: Ints) -> Ints:
    """Join parts by Ward's method, within each class. One with many doubtful beats weighs more."""
    centres, weights = centres.copy(), (sizes * (doubts + 0.01)) ** _DAMPING + TINY
    owners, left = np.arange(len(sizes)), np.ones(len(sizes), bool)

    def costs_of(part: int) -> Floats:
        costs = np.square(centres - centres[part]).sum(axis=1) / (1 / weights + 1 / weights[part])
        costs[~left | (classes != classes[part])] = costs[part] = np.inf
        return np.asarray(costs)

    costs = np.array([costs_of(part) for part in range(len(sizes))])
    while costs.min() < (np.inf if left.sum() > MOST_TEMPLATES else _ONE_SHAPE):
        kept, gone = map(int, np.unravel_index(costs.argmin(), costs.shape))
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=weights[[kept, gone]])
        weights[kept] = np.linalg.norm(weights[[kept, gone]], 1 / _DAMPING)
        owners[owners == gone], left[gone] = kept, False
        costs[gone] = costs[:, gone] = np.inf
        costs[kept] = costs[:, kept] = costs_of(kept)
    return np.asarray(np.unique(owners, return_inverse=True)[1], np.int16)


@cache
def _basis() -> Floats:
    """Return the slowest cosines over the QRS and T wave, on a shape that starts from zero."""
    length = QRST.stop - QRST.start
    cosines = np.cos(np.pi * np.outer(np.arange(length) + 0.5, np.arange(_TERMS)) / length)
    cosines[:, 0] *= 0.5  # the level is the first to suffer from baseline wander
    basis = np.zeros((len(OFFSETS), _TERMS), np.float32)
    basis[QRST] = cosines
    basis[: QRS.start + 3] -= cosines.sum(axis=0) / (QRS.start + 3)
    return basis
