"""Finds the rate and the gaps of a table whose timestamps jitter, repeat, or come in packets.

A stamp's lag is how late it is against an even clock. Jitter and stalls raise the lag for a while;
only lost samples raise it for good.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.steady_clock import nominal_rate, pieces_from_rows
from afviewer.records.pieces import Pieces

_ANCHOR_EVERY_S = 0.25
_SETTLED_S = 30  # a stall is over by then
_LONGEST_STEP_BACK_S = 0.5
_SURE_GAP_S = 2.0  # so long a delay is a gap even at the very end, where nothing confirms it


def rough_step(times: Floats) -> float:
    """Estimate the time between rows over many of them, so that jitter and gaps hardly count."""
    rows = np.flatnonzero(np.abs(times) < 1e30)
    if len(rows) < 2:
        return 0.0
    changes = rows[1:][np.diff(times[rows]) != 0]
    rows = changes if 2 <= len(changes) < len(rows) / 2 else rows
    apart = max(len(rows) // 10, 1)
    return float(
        np.median((times[rows[apart:]] - times[rows[:-apart]]) / (rows[apart:] - rows[:-apart]))
    )


def fit_pieces(
    path: Path, spool: Spool, index: int, unit_s: float, fs: float | None
) -> tuple[Pieces, bool]:
    """Fit an even clock to the timestamps, and tell whether some go back by more than jitter."""
    step_s = rough_step(spool.column(index, 0, 20_000)) * unit_s
    rows, times_s, least_step_s = _anchors(spool, index, unit_s, step_s)
    if len(rows) < 2 or not step_s > 0:
        raise RecordingError(
            _("{path}: its times do not advance. Give the rate with --fs.").format(path=path)
        )
    step_s = min(step_s, _short_range_step(rows, times_s) * 1.01) or step_s
    for __ in range(3):  # a better rate shows smaller gaps, and those give a better rate
        lags_s = times_s - rows * step_s
        jitter_s = max(1.5 * _spread(np.diff(lags_s)), 1.5 * step_s)
        window = max(round(_SETTLED_S / step_s / np.median(np.diff(rows))), 8)
        breaks = _breaks(lags_s, jitter_s, window)
        parts = [slice(a, b) for a, b in pairwise([0, *breaks, len(rows)])]
        step_s += _slope(rows, lags_s, parts, jitter_s)
        if not step_s > 0:
            raise RecordingError(
                _("{path}: its times do not advance. Give the rate with --fs.").format(path=path)
            )
    firsts = [_first_row_after(spool, index, rows[at - 1], rows[at]) for at in breaks]
    for at, first in zip(breaks, firsts, strict=True):
        if times_s[at] < times_s[at - 1] - _LONGEST_STEP_BACK_S:
            raise RecordingError(
                _("{path}: its time goes back at row {first} of the table.").format(
                    path=path, first=first + 1
                )
            )
    slack = 2 * jitter_s * np.sqrt(len(parts)) / (spool.rows * step_s)
    fs = nominal_rate(1 / step_s, min(slack, 0.01), fs)
    floors_s = np.array([np.quantile((times_s - rows / fs)[part], 0.25) for part in parts])
    starts_s = floors_s - floors_s[0] + np.array([0, *firsts]) / fs
    pieces = pieces_from_rows(path, [0, *firsts, spool.rows], starts_s, fs)
    return pieces, least_step_s < -_LONGEST_STEP_BACK_S


def _anchors(spool: Spool, index: int, unit_s: float, step_s: float) -> tuple[Ints, Floats, float]:
    """Return a few rows a second with their times, and the most negative step between rows.

    Where rows come in bursts or share a stamp, only the first of each burst tells the time.
    """
    stride = max(int(min(_ANCHOR_EVERY_S / max(step_s, 1e-9), spool.rows)), 1)
    rows: list[Ints] = [np.zeros(0, int)]
    times: list[Floats] = [np.zeros(0)]
    least_s = 0.0
    for first, block in spool.blocks(index):
        block = block[: max(spool.rows - 1, 2) - first]  # the last may have been cut short
        known = np.flatnonzero(np.abs(block) < 1e30)
        steps_s = np.diff(block[known]) * unit_s
        least_s = min(least_s, steps_s.min(initial=0))
        if np.sum(np.abs(steps_s) < step_s / 4) > len(steps_s) / 2:
            known = known[1:][np.abs(steps_s) > step_s]
        known = known[np.unique((first + known) // stride, return_index=True)[1]]
        rows.append(first + known)
        times.append(block[known])
    kept_rows, places = np.unique(np.concatenate(rows), return_index=True)
    kept = np.concatenate(times)[places]
    return kept_rows, (kept - kept[:1]) * unit_s, least_s


def _short_range_step(rows: Ints, times_s: Floats) -> float:
    """Estimate the step over a few anchors, a span that frequent losses seldom lengthen."""
    apart = min(max(len(rows) // 4, 1), 6)
    steps_s = (times_s[apart:] - times_s[:-apart]) / (rows[apart:] - rows[:-apart])
    return max(float(np.median(steps_s)), 0.0)


def _spread(changes_s: Floats) -> float:
    """Estimate the jitter from the falls in lag alone, since lost samples add to the rises."""
    centred_s = changes_s - np.median(changes_s)
    return float(max(-np.quantile(centred_s, 0.04), 0))


def _breaks(lags_s: Floats, jitter_s: float, window: int) -> list[int]:
    """Return the anchors at which the lag changes for good."""
    breaks = [0]
    for at in (np.flatnonzero(np.abs(np.diff(lags_s)) > jitter_s) + 1).tolist():
        before, after = lags_s[max(at - window, breaks[-1]) : at], lags_s[at : at + window]
        if lags_s[at] < lags_s[at - 1]:
            lasts = np.median(after) < before.min() - max(jitter_s, _LONGEST_STEP_BACK_S)
        else:
            floor_s = min(np.quantile(after, 0.1), after[: window // 10 + 1].min())
            least_s = jitter_s if min(len(after), len(before)) > 2 else max(jitter_s, _SURE_GAP_S)
            lasts = floor_s - np.quantile(before, 0.1) > least_s and floor_s > np.median(before)
        if lasts:
            breaks.append(at)
    return breaks[1:]


def _slope(rows: Ints, lags_s: Floats, parts: list[slice], jitter_s: float) -> float:
    """Fit one slope to the lags of all parts, without the stamps of stalls."""
    slope, products, squares = 0.0, 0.0, 0.0
    for part in parts:
        x, y = rows[part].astype(float), lags_s[part]
        if len(x) > 3:
            half = len(x) // 2
            slope = float(np.median((y[-half:] - y[:half]) / (x[-half:] - x[:half])))
            errors_s = np.abs(y - slope * x - np.median(y - slope * x))
            usual = errors_s <= max(jitter_s, np.median(errors_s))
            x, y = x[usual], y[usual]
        products += float((x - x.mean()) @ (y - y.mean()))
        squares += float((x - x.mean()) @ (x - x.mean()))
    return products / squares if squares else 0.0


def _first_row_after(spool: Spool, index: int, low: int, high: int) -> int:
    """Find the first row after a break, where the stamps between two anchors step furthest."""
    times = spool.column(index, low, high + 1)
    known = np.flatnonzero(np.isfinite(times))
    at = int(np.argmax(np.abs(np.diff(times[known]))))
    stamps_end_packets = np.isnan(spool.column(index, 0, 1)[0])
    return int(low + (known[at] + 1 if stamps_end_packets else known[at + 1]))
