"""Finds a table's columns of times and their unit, and from them its rate and start."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afviewer.arrays import TINY, Floats
from afviewer.errors import RateNeeded, RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.fitted_clock import fit_pieces, rough_step
from afviewer.records.formats.text.reordering import sort_by_time
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.stamps import DAY_S, SECONDS_PER_UNIT, from_day_number
from afviewer.records.formats.text.steady_clock import find_pieces, is_steady
from afviewer.records.formats.text.table import Table
from afviewer.records.limits import FASTEST_HZ, SLOWEST_HZ
from afviewer.records.pieces import Pieces
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.units import mv_per_unit

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, DAY_S)
_EPOCH_S = (1e9, 4e9)  # 2001 to 2096
_DAY_NUMBERS = (25_000, 73_000)  # 1968 to 2099
_SLOWEST_SERIES_S = 60


class TimedRows(NamedTuple):
    """Holds a table's rows, and the times at which they were recorded."""

    spool: Spool  # in the order of time
    pieces: Pieces
    hz_if_seconds: float | None = None  # if the times were taken to be in a smaller unit


def time_columns(table: Table) -> list[int]:
    """Return the indices of the columns that are times or counters."""
    columns = enumerate(table.heading.columns)
    return [i for i, column in columns if column.names_time or _counts_up(column, table.head(i))]


def place_in_time(path: Path, table: Table, times: list[int], given_fs: float | None) -> TimedRows:
    """Time the rows by a column of times, or else by a stated rate.

    A rate that the user gives overrules both. Without any rate, RateNeeded is raised.
    """
    heading, problem = table.heading, "no sampling rate or time column found"
    for index in times:
        column, head = heading.columns[index], table.head(index)
        if column.names_time and len(head) > 2 and np.mean(np.diff(head) < 0) > 0.9:
            raise RecordingError(
                _("{path}: its times run backwards. Sort its rows, oldest first.").format(path=path)
            )
        if column.names_time and np.ptp(head) == 0:
            problem = "all its rows have the same time, as when a spreadsheet has rounded them"
        if column.names_counter or not (step := rough_step(head)) > 0:
            continue
        first = float(head[np.isfinite(head)][0] - np.argmax(np.isfinite(head)) * step)
        known_s = SECONDS_PER_UNIT.get(column.unit.lower()) or _unit_of_dates(first, step)
        if not (unit_s := known_s or _unit_of_step(step)):
            if column.names_time:
                problem = f"its times give {1 / step:g} Hz if they are seconds, and name no unit"
            continue
        spool, pieces = _clocked(path, table, index, unit_s, given_fs or heading.fs)
        if given_fs and abs(given_fs * pieces.unit_s - 1) > 0.02:
            heading.reader_warnings.append(
                reader_warning(WarningCode.RATE_OVERRULED, 1 / pieces.unit_s, given_fs)
            )
            break
        if heading.fs and not given_fs and abs(heading.fs * pieces.unit_s - 1) > 0.02:
            raise RateNeeded(
                _("{path}: its heading says {fs:g} Hz, but its times give {rate:g} Hz.").format(
                    path=path, fs=heading.fs, rate=1 / pieces.unit_s
                ),
                table.preview,
            )
        _take_start(heading, first, unit_s)
        guessed = not (known_s or given_fs or heading.fs) and unit_s < 1
        return TimedRows(spool, pieces, 1 / step if guessed and step <= _SLOWEST_SERIES_S else None)
    if not (fs := given_fs or heading.fs):
        raise RateNeeded(f"{path}: {problem}.", table.preview)
    return TimedRows(table.spool, Pieces(np.array([0, table.spool.rows]), np.zeros(1), 1 / fs))


def _clocked(
    path: Path, table: Table, index: int, unit_s: float, fs: float | None
) -> tuple[Spool, Pieces]:
    spool, reader_warnings = table.spool, table.heading.reader_warnings
    steady = is_steady(spool, index, unit_s)
    if not steady and (ordered := sort_by_time(spool, index, unit_s)):
        spool, steady = ordered, is_steady(ordered, index, unit_s)
        reader_warnings.append(reader_warning(WarningCode.REORDERED))
    if steady:
        return spool, find_pieces(path, spool, index, unit_s, fs)
    pieces, goes_back = fit_pieces(path, spool, index, unit_s, fs)
    if goes_back:
        reader_warnings.append(reader_warning(WarningCode.OUT_OF_ORDER))
    return spool, pieces


def _unit_of_dates(first: float, step: float) -> float | None:
    """Return the seconds in the unit of Unix times or day numbers, which their size shows."""
    if _DAY_NUMBERS[0] < first < _DAY_NUMBERS[1] and step < 0.5 / FASTEST_HZ:
        return DAY_S
    dated = (unit for unit in _UNITS_S[:4] if _EPOCH_S[0] < first * unit < _EPOCH_S[1])
    return next((unit for unit in dated if 0.99 / FASTEST_HZ <= step * unit <= 2), None)


def _unit_of_step(step: float) -> float | None:
    """Return the seconds in the unit that makes a step an ECG's. A step of 1 may be a count."""
    units = [unit for unit in _UNITS_S if 0.99 / FASTEST_HZ <= step * unit <= 1.01 / SLOWEST_HZ]
    return units[0] if units and abs(step - 1) > TINY else None


def _take_start(heading: Heading, first: float, unit_s: float) -> None:
    if heading.time_of_day is not None:
        return
    if unit_s == DAY_S and _DAY_NUMBERS[0] < first < _DAY_NUMBERS[1]:
        start = from_day_number(first)
    elif _EPOCH_S[0] < first * unit_s < _EPOCH_S[1]:
        start = datetime.fromtimestamp(round(first * unit_s, 3), UTC)
        heading.reader_warnings.append(reader_warning(WarningCode.NO_TIME_ZONE))
    else:
        return
    heading.day, heading.time_of_day = start.date(), start.time()


def _counts_up(column: Column, values: Floats) -> bool:
    """Tell whether a column rises all along, but for jitter or a counter's starting anew."""
    rows = np.flatnonzero(np.abs(values) < 1e30)
    steps = np.diff(values[rows])
    voltage = column.name and mv_per_unit(column.unit) and not column.names_counter
    if len(steps) < 2 or column.is_ecg or (voltage and np.any(steps < 0)):
        return False
    rises = (steps >= 0).all() and (np.mean(steps > 0) > 0.9 or np.sum(steps > 0) > 10)
    straight = np.ptp(values[rows]) > 0 and np.corrcoef(rows, values[rows])[0, 1] > 0.9995
    return bool(rises or straight or np.mean(steps == 1) > 0.9)
