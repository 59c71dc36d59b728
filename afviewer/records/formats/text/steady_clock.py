"""Finds the rate and the gaps of a table whose timestamps are exact, or merely rounded."""

from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.spool import Spool
from afviewer.records.limits import FASTEST_HZ, check_limits
from afviewer.records.pieces import Pieces

_COARSEST_ROUNDING_S = 0.0101


def is_steady(spool: Spool, index: int, unit_s: float) -> bool:
    """Tell whether nearly every row has a stamp, and no step is shorter than rounding explains."""
    for first, block in spool.blocks(index):
        block = block[: max(spool.rows - 1, 2) - first]  # the last may have been cut short
        steps_s = np.diff(block) * unit_s
        steps_s = steps_s[np.isfinite(steps_s)]
        if len(steps_s) < 0.9 * (len(block) - 1):
            return False
        if len(forward_s := steps_s[steps_s > 0]) == 0:
            continue
        usual_s, least_s = np.median(steps_s), steps_s.min()
        in_bursts = usual_s < 0.99 / FASTEST_HZ
        exact = not in_bursts and usual_s - least_s <= max(0.25 * usual_s, 0.00101)
        rounded = np.quantile(forward_s, 0.9) < min(1.1 * forward_s.min(), _COARSEST_ROUNDING_S)
        if least_s < 0 or not (exact or (rounded and least_s == 0)):
            return False
    return True


def _usual_step(times: Floats) -> float:
    """Return the mean step outside gaps, which holds for rounded stamps too."""
    steps = np.diff(times[np.isfinite(times)])
    return float(steps[steps <= _longest_step(steps)].mean()) if (steps > 0).any() else 0.0


def find_pieces(path: Path, spool: Spool, index: int, unit_s: float, fs: float | None) -> Pieces:
    """Split the rows at each jump in time. A row without a time follows the one before it."""
    head = spool.column(index, 0, min(spool.rows, 20_000))
    step = _usual_step(head)
    longest = _longest_step(np.diff(head[np.isfinite(head)]))
    firsts, first_times, last_times = [0], [], []
    row, time = -1, np.nan  # the last row that had a time
    for first, block in spool.blocks(index):
        # The last row's time may have been cut short.
        known = np.flatnonzero(np.isfinite(block[: max(spool.rows - 1, 2) - first]))
        if len(known) == 0:
            continue
        if row < 0:
            row, time = first + known[0], block[known[0]]
            first_times.append(time - row * step)
        rows, times = np.append(row, first + known), np.append(time, block[known])
        steps = np.diff(times) - np.maximum(np.diff(rows) - 1, 0) * step
        for i in np.flatnonzero(steps > longest):
            firsts.append(int(rows[i] + 1))
            last_times.append(times[i])
            first_times.append(times[i + 1] - (rows[i + 1] - rows[i] - 1) * step)
        row, time = rows[-1], times[-1]
    last_times.append(time + (spool.rows - 1 - row) * step)
    lengths = np.diff([*firsts, spool.rows])
    starts_s = (np.array(first_times) - first_times[0]) * unit_s
    covered_s = float(np.sum(np.subtract(last_times, first_times))) * unit_s
    check_limits(path, float(starts_s[-1]) + covered_s)
    if not (covered_s > 0 and (lengths > 1).any()):
        raise RecordingError(
            _("{path}: its times do not advance. Give the rate with --fs.").format(path=path)
        )
    measured_hz = float((lengths - 1).sum() / covered_s)
    slack = _unevenness(head, step) * unit_s * len(lengths) / covered_s + 1e-7
    return pieces_from_rows(
        path, [*firsts, spool.rows], starts_s, nominal_rate(measured_hz, slack, fs)
    )


def nominal_rate(measured_hz: float, slack: float, stated_hz: float | None) -> float:
    """Return the stated rate, or else a whole one, if it is within `slack` of the measured.

    `slack` is a share of the rate.
    """
    if stated_hz and abs(stated_hz / measured_hz - 1) <= max(slack, 0.001):
        return stated_hz
    whole = round(measured_hz)
    return whole if whole and abs(whole / measured_hz - 1) <= slack else measured_hz


def pieces_from_rows(path: Path, edges: list[int], starts_s: Floats, fs: float) -> Pieces:
    """Make pieces that each begin on a whole sample, and not before the last has ended."""
    check_limits(path, float(starts_s.max()), fs=fs)
    idle = np.maximum.accumulate(np.maximum(np.rint(starts_s * fs) - edges[:-1], 0))
    return Pieces(np.array(edges), (edges[:-1] + idle) / fs, 1 / fs)


def _longest_step(steps: Floats) -> float:
    """Return the longest step that is not a gap. Rounded or repeated stamps take long steps."""
    forward = np.sort(steps[steps > 0])
    if len(forward) == 0:
        return np.inf
    common = forward[int(0.9 * (len(forward) - 1))]
    exact = np.mean(np.abs(steps - np.median(steps)) < 0.05 * common) > 0.8 and np.median(steps) > 0
    return float(1.5 * common if exact or np.mean(steps <= 0) > 0.5 else 2.5 * common)


def _unevenness(times: Floats, step: float) -> float:
    """Return how far a stamp may be off, in the unit of the stamps."""
    steps = np.diff(times[np.isfinite(times)])
    return float(2 * np.abs(steps[steps <= _longest_step(steps)] - step).max())
