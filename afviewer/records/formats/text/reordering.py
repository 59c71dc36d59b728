"""Puts rows that arrived out of order, or twice, into the order of their stamps."""

import numpy as np
import pandas as pd

from afviewer.arrays import Floats
from afviewer.records.formats.text.spool import Spool

_LATEST_S = 5.0  # a row that is later than this is of another recording, or another clock


def sort_by_time(spool: Spool, index: int, unit_s: float) -> Spool | None:
    """Sort the rows by their timestamps, or return None unless that makes the stamps even.

    Sorting stamps that jitter would mix up the samples.
    """
    least_s = (
        min(np.diff(t[np.isfinite(t)]).min(initial=0) for _, t in spool.blocks(index)) * unit_s
    )
    if not -_LATEST_S <= least_s < 0:
        return None
    stamps_end_packets = np.isnan(spool.column(index, 0, 1)[0])
    ordered, last = Spool(spool.width), np.nan
    waiting: Floats = np.zeros((0, spool.width))
    for block in spool.row_blocks():
        rows = np.vstack([waiting, block])
        if stamps_end_packets:
            rows[:, index] = pd.Series(rows[:, index]).bfill()
        else:
            rows[len(waiting) :, index] = pd.Series([last, *block[:, index]]).ffill()[1:]
            last = rows[-1, index]
        rows = _sorted(rows, index)
        if not _is_even(rows[:, index], unit_s):
            return None
        settled = np.searchsorted(rows[:, index], np.nanmax(rows[:, index]) - _LATEST_S / unit_s)
        ordered.append(rows[:settled])
        waiting = rows[settled:]
    ordered.append(waiting)
    return ordered


def _sorted(rows: Floats, index: int) -> Floats:
    """Sort rows, and drop those that came twice, unless rows share their stamps as a rule."""
    rows = rows[np.argsort(rows[:, index], kind="stable")]
    if np.mean(np.diff(rows[:, index]) == 0) > 0.4:
        return rows
    return np.asarray(rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))])


def _is_even(times: Floats, unit_s: float) -> bool:
    """Tell whether no row, or packet of rows with one stamp, comes too soon after the last."""
    times = times[np.isfinite(times)]
    firsts = np.flatnonzero(np.diff(times) > 0) + 1
    if len(firsts) < 3:
        return False
    sizes = np.diff(firsts)
    steps_s = np.diff(times[firsts]) * unit_s / sizes
    rounding_s = 0.00101 / np.median(sizes)
    return bool(np.median(steps_s) - steps_s.min() <= max(0.1 * np.median(steps_s), rounding_s))
