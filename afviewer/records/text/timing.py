"""The rate and the gaps of a text file, from its column of times."""

from pathlib import Path

import numpy as np

from afviewer.arrays import TINY, Floats
from afviewer.errors import RecordingError
from afviewer.records.limits import FASTEST_HZ, SLOWEST_HZ, check_claims
from afviewer.records.pieces import Pieces
from afviewer.records.text.spool import Spool

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86_400.0)  # the last is a spreadsheet's days
_LONGEST_STEP_BACK_S = 0.5  # a phone stamps packets as they arrive, so its times may jitter


def usual_step(times: Floats) -> float:
    """The mean step outside gaps, which holds for rounded and for repeated stamps too."""
    steps = np.diff(times[np.isfinite(times)])
    return float(steps[steps <= _longest_step(steps)].mean()) if (steps > 0).any() else 0.0


def unit_of(step: float) -> float | None:
    """The seconds in a unit, if only one unit makes the step that of an ECG. 1 may be a counter."""
    units = [unit for unit in _UNITS_S if 0.99 / FASTEST_HZ <= step * unit <= 1.01 / SLOWEST_HZ]
    return units[0] if units and abs(step - 1) > TINY else None


def find_pieces(path: Path, spool: Spool, index: int, unit_s: float, fs: float | None) -> Pieces:
    """A row without a time is taken to follow the one before it."""
    head = spool.column(index, 0, min(spool.rows, 20_000))
    step = usual_step(head)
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
        if (back := np.flatnonzero(steps * unit_s < -_LONGEST_STEP_BACK_S)).size:
            raise RecordingError(
                f"{path}: its time goes back at row {rows[back[0] + 1] + 1} of the table."
            )
        for i in np.flatnonzero(steps > longest):
            firsts.append(int(rows[i] + 1))
            last_times.append(times[i])
            first_times.append(times[i + 1] - (rows[i + 1] - rows[i] - 1) * step)
        row, time = rows[-1], times[-1]
    last_times.append(time + (spool.rows - 1 - row) * step)
    lengths = np.diff([*firsts, spool.rows])
    starts_s = (np.array(first_times) - first_times[0]) * unit_s
    covered_s = float(np.sum(np.subtract(last_times, first_times))) * unit_s
    check_claims(path, float(starts_s[-1]) + covered_s)
    if not (covered_s > 0 and (lengths > 1).any()):
        raise RecordingError(f"{path}: its times do not advance. Give the rate with --fs.")
    measured_hz = float((lengths - 1).sum() / covered_s)
    slack = _unevenness(head, step) * unit_s * len(lengths) / covered_s + 1e-7
    if fs is None or abs(fs / measured_hz - 1) > max(slack, 0.001):
        fs = (
            round(measured_hz)
            if abs(round(measured_hz) / measured_hz - 1) <= slack
            else measured_hz
        )
    check_claims(path, fs=fs)
    # On whole samples, and never before the piece before has ended.
    idle = np.maximum.accumulate(np.maximum(np.rint(starts_s * fs) - firsts, 0))
    return Pieces(np.array([*firsts, spool.rows]), (firsts + idle) / fs, 1 / fs)


def _longest_step(steps: Floats) -> float:
    """Any longer is a gap. Rounded or repeated stamps take long steps all the time."""
    forward = np.sort(steps[steps > 0])
    if len(forward) == 0:
        return np.inf
    common = forward[int(0.9 * (len(forward) - 1))]
    exact = np.mean(np.abs(steps - np.median(steps)) < 0.05 * common) > 0.8 and np.median(steps) > 0
    return float(1.5 * common if exact or np.mean(steps <= 0) > 0.5 else 2.5 * common)


def _unevenness(times: Floats, step: float) -> float:
    """How far a stamp may be off, in its own unit."""
    steps = np.diff(times[np.isfinite(times)])
    return float(2 * np.abs(steps[steps <= _longest_step(steps)] - step).max())
