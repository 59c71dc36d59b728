"""Describes RR intervals, as inputs of the networks and by how regular they are."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Floats, Ints, row_quantiles

VECTOR_LENGTH = 20
VECTOR_FEATURES = 3
CONTEXT_FEATURES = 9
CROWD_REACH = 16  # beats on each side among which a Poincaré point looks for neighbours

_LAGS = (1, 2, 3, 4)
_PLAUSIBLE_S = (0.15, 4.0)


def padded_rows(rows: Ints, values: Floats | Ints, count: int, length: int) -> Floats:
    """Arrange values in a table of shape (count, length), cutting rows or padding them with NaN.

    `rows` gives each value's row, and has to be sorted.
    """
    columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
    table = np.full((count, length), np.nan)
    fits = columns < length
    table[rows[fits], columns[fits]] = values[fits]
    return table


def rr_vectors(rr_s: Floats) -> Floats:
    """Describe each RR interval by whether it is known, its logarithm, and its change.

    `rr_s` has the shape (segments, VECTOR_LENGTH), and the result adds an axis of VECTOR_FEATURES.
    """
    log_rr = log_intervals(rr_s)
    change = compress_log_ratio(np.diff(log_rr, axis=-1, prepend=np.nan))
    return np.asarray(
        np.nan_to_num(np.stack([np.isfinite(log_rr), log_rr, change], -1)), np.float32
    )


def context_features(rr_s: Floats) -> Floats:
    """Describe each RR interval by how it relates to the intervals around it.

    `rr_s` has the shape (..., beats), with NaN where unknown, and the result (...,
    CONTEXT_FEATURES, beats). Bigeminy and grouped beats repeat at some lag and crowd in the
    Poincaré plot. AF does neither.
    """
    log_rr = log_intervals(rr_s).astype(np.float32)
    padding = [(0, 0)] * (log_rr.ndim - 1) + [(CROWD_REACH + 1, CROWD_REACH)]
    neighbours = sliding_window_view(
        np.pad(log_rr, padding, constant_values=np.nan), 2 * CROWD_REACH + 2, axis=-1
    )
    centre = CROWD_REACH + 1
    changes = [compress_log_ratio(log_rr - neighbours[..., centre - lag]) for lag in _LAGS]
    distances = np.maximum(
        np.abs(neighbours[..., 1:] - neighbours[..., centre, None]),
        np.abs(neighbours[..., :-1] - neighbours[..., centre - 1, None]),
    )
    nearest = np.sort(distances, axis=-1)  # the first is the point itself
    crowding = [compress_log_ratio(nearest[..., rank]) for rank in (1, 3, 8)]
    features = np.stack([np.isfinite(log_rr), log_rr, *changes, *crowding], axis=-2)
    return np.asarray(np.nan_to_num(features), np.float32)


def irregularity(rr_s: Floats) -> Floats:
    """Return each row's median change between RR intervals, divided by its median interval."""
    return row_quantiles(np.abs(np.diff(rr_s, axis=-1)), 0.5) / row_quantiles(rr_s, 0.5)


def log_intervals(rr_s: Floats) -> Floats:
    """Return the logarithm of RR intervals relative to 0.8 s, clipped to what is plausible."""
    return np.asarray(np.log(np.clip(rr_s, *_PLAUSIBLE_S) / 0.8))


def compress_log_ratio(log_ratio: Floats) -> Floats:
    """Compress a log ratio of intervals: it is linear up to about 3%, and logarithmic beyond."""
    return np.asarray(0.5 * np.arcsinh(log_ratio / 0.03))
