"""CSV, TSV and other tables in text, Apple Watch, Polar and BITalino among them."""

import re
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError, cause
from afviewer.records.channels import mv_per_unit
from afviewer.records.oddities import Odd, oddity
from afviewer.records.pieces import Pieces
from afviewer.records.recording import Lead, Recording
from afviewer.records.text.columns import Column, Heading, read_heading
from afviewer.records.text.layout import (
    CLOCK,
    DATE,
    INVALID,
    NUMBER,
    Layout,
    ends_in_mid_row,
    find_layout,
)
from afviewer.records.text.spool import Spool, spool_table
from afviewer.records.text.stamps import SECONDS_PER_UNIT, read_moment
from afviewer.records.text.timing import find_pieces, unit_of, usual_step

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|elapsed|epoch|時間|時刻|^(t|ts)$", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"^(#|n|no\.?|nr\.?|id|idx|index|row|n?seq\w*|counter|番号"
    r"|samples?([ _]?(#|no\.?|nr|num\w*|id\w*|index))?)$",
    re.IGNORECASE,
)
_EPOCH_S = (1e9, 4e9)  # 2001 to 2096
_HEAD_ROWS = 20_000


def open_text(path: Path, given_fs: float | None) -> Recording:
    layout = find_layout(path)
    heading = read_heading(layout)
    cells = [
        [cell for cell in column if cell not in INVALID]
        for column in zip(*layout.rows, strict=True)
    ]
    dated = [i for i, column in enumerate(cells) if _mostly(DATE, column)]
    numeric = [
        i
        for i, column in enumerate(cells)
        if i not in dated and (_mostly(NUMBER, column) or (not column and heading.columns[i].name))
    ]
    clocks = [
        i for i, column in enumerate(cells) if i not in numeric + dated and _mostly(CLOCK, column)
    ]
    if not numeric:
        raise RecordingError(f"{path}: not a recording: its table has no column of numbers.")
    if clocks:
        _take_start(heading, " ".join(cells[i][0] for i in dated + clocks[:1]))
    # Stamps are slow to parse, so they are only used where no number gives the time.
    has_time = any(_names_time(heading.columns[i]) for i in numeric)
    stamps = dated[:1] + clocks[:1] if clocks and not has_time else []
    try:
        spool, unreadable = spool_table(path, layout, numeric, stamps)
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise RecordingError(f"{path}: its table cannot be read: {cause(error)}.") from error
    if spool.rows < 2:
        raise RecordingError(f"{path}: its table has no rows of numbers.")
    if ends_in_mid_row(path, layout):
        heading.oddities.append(oddity(Odd.CUT_IN_ROW))
    if unreadable:
        heading.oddities.append(oddity(Odd.NO_NUMBERS, int(unreadable)))

    columns = [heading.columns[i] for i in numeric] + [Column("time", "s")] * bool(stamps)
    heads = [spool.column(i, 0, min(spool.rows, _HEAD_ROWS)) for i in range(len(columns))]
    times = [
        i for i, column in enumerate(columns) if _names_time(column) or _counts_up(column, heads[i])
    ]
    pieces = _timing(
        path, layout, heading, spool, {i: (columns[i], heads[i]) for i in times}, given_fs
    )
    signals = [i for i in range(len(columns)) if i not in times and spool.has_values(i)]
    leads = (
        Lead(
            columns[i].name or f"ECG{number}",
            round(1 / pieces.unit_s, 9),
            pieces.placed(partial(_fetch, spool, i, columns[i]), 1),
            columns[i].unit,
        )
        for number, i in enumerate(signals, start=1)
    )
    return Recording(
        path=path,
        leads=tuple(leads),
        duration_s=pieces.duration_s,
        start_date=heading.day,
        start_time=heading.time_of_day,
        gaps=pieces.gaps,
        oddities=tuple(heading.oddities),
        given_fs=given_fs,
    )


def _timing(
    path: Path,
    layout: Layout,
    heading: Heading,
    spool: Spool,
    times: dict[int, tuple[Column, Floats]],
    given_fs: float | None,
) -> Pieces:
    """By a column of times, else by a stated rate. A rate that the user gives beats both."""
    whole = np.array([0, spool.rows]), np.zeros(1)
    for index, (column, head) in times.items():
        step = usual_step(head)
        unit_s = SECONDS_PER_UNIT.get(column.unit.lower()) or unit_of(step)
        if not (step > 0 and unit_s) or _COUNTER_NAME.match(column.name):
            continue
        if given_fs and abs(given_fs * step * unit_s - 1) > 0.02:
            heading.oddities.append(oddity(Odd.RATE_OVERRULED, 1 / (step * unit_s), given_fs))
            break
        pieces = find_pieces(path, spool, index, unit_s, given_fs or heading.fs)
        if heading.fs and not given_fs and abs(heading.fs * pieces.unit_s - 1) > 0.02:
            raise RateNeeded(
                f"{path}: its heading says {heading.fs:g} Hz, but its times give "
                f"{1 / pieces.unit_s:g} Hz.",
                layout.preview,
            )
        if heading.time_of_day is None and _EPOCH_S[0] < head[0] * unit_s < _EPOCH_S[1]:
            start = datetime.fromtimestamp(round(head[0] * unit_s, 3), UTC)
            heading.day, heading.time_of_day = start.date(), start.time()
            heading.oddities.append(oddity(Odd.NO_TIME_ZONE))
        return pieces
    if not (fs := given_fs or heading.fs):
        raise RateNeeded(
            f"{path}: no sampling rate or time column found.",
            layout.preview,
        )
    return Pieces(*whole, 1 / fs)


def _take_start(heading: Heading, stamp: str) -> None:
    """From the first row's stamp, unless that only counts from zero."""
    day, time_of_day = read_moment(stamp)
    if DATE.search(stamp) or re.search(r"[1-9]\d?:\d\d?:|:0?[1-9]\d?:", stamp):
        heading.day, heading.time_of_day = day or heading.day, time_of_day
    if DATE.search(stamp) and not heading.day:
        heading.oddities.append(oddity(Odd.AMBIGUOUS_DATE, stamp))


def _names_time(column: Column) -> bool:
    return bool(_TIME_NAME.search(column.name)) or column.unit.lower() in SECONDS_PER_UNIT


def _counts_up(column: Column, values: Floats) -> bool:
    """A counter or a time: it rises all along, but for a counter's starting anew."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or (
        column.name
        and mv_per_unit(column.unit)
        and not _COUNTER_NAME.match(column.name)
        and np.any(steps < 0)
    ):
        return False
    rises = (steps >= 0).all() and (np.mean(steps > 0) > 0.9 or np.sum(steps > 0) > 10)
    return bool(rises or np.mean(steps == 1) > 0.9)


def _mostly(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) > 0.9 * len(cells)


def _fetch(spool: Spool, index: int, column: Column, first: int, stop: int) -> Floats:
    return spool.column(index, first, stop) * column.gain + column.offset
