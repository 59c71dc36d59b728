"""Defines the array types, and the small array helpers that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

TINY = 1e-6  # keeps a divisor or a logarithm's argument off zero


def runs(mask: Bools) -> Ints:
    """Return the first index and the stop index of each run of True, with the shape (runs, 2)."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def nearest(ordered: Floats, values: Floats) -> Ints:
    """Return, for each value, the index of the nearest element of a sorted, non-empty array."""
    after = np.searchsorted(ordered, values).clip(max=len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(values - ordered[before] <= ordered[after] - values, before, after)


def count_between(ordered: Floats, starts: ArrayLike, ends: ArrayLike) -> Ints:
    """Count the sorted values from each start up to its end."""
    return np.asarray(np.searchsorted(ordered, ends) - np.searchsorted(ordered, starts))


def since_last(marks: Floats, times: Floats, within: tuple[float, float]) -> Floats:
    """Return the time since the last sorted mark that lies `within` so long before, or else NaN."""
    waited = times - np.append(-np.inf, marks)[np.searchsorted(marks, times - within[0])]
    return np.where(waited > within[1], np.nan, waited)


def sigmoid(logit: ArrayLike) -> Floats:
    """Turn log odds into a probability, without overflow at any size."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * np.asarray(logit)))


def softmax(logits: Floats, axis: int) -> Floats:
    """Turn logits into probabilities. They must be clipped, so that their odds cannot overflow."""
    odds = np.exp(logits)
    return np.asarray(odds / odds.sum(axis=axis, keepdims=True))


def log_softmax(logits: Floats, axis: int) -> Floats:
    """Turn logits into log probabilities."""
    shifted = logits - logits.max(axis=axis, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=axis, keepdims=True)))


def range_means(values: Floats, firsts: Ints) -> Floats:
    """Average the finite values from each index in `firsts` up to the next one.

    The result has one element fewer than `firsts`, and is NaN where a range has no finite value.
    """
    finite = np.append(np.isfinite(values), False)
    counts = np.add.reduceat(finite, firsts, dtype=np.int32)[:-1] * (np.diff(firsts) > 0)
    sums = np.add.reduceat(
        np.nan_to_num(np.append(values, values.dtype.type(0)), copy=False), firsts
    )
    return np.where(counts > 0, sums[:-1] / np.maximum(counts, 1), np.nan)


def row_quantiles(rows: Floats, q: float) -> Floats:
    """Return a quantile along the last axis, skipping NaN and without interpolating.

    It is many times faster than `np.nanquantile`.
    """
    ordered = np.sort(rows, axis=-1)
    last = np.maximum(np.isfinite(rows).sum(axis=-1, keepdims=True) - 1, 0)
    return np.take_along_axis(ordered, np.rint(q * last).astype(int), axis=-1)[..., 0]
