"""Reads LabChart's text export: blocks of rows, each under a heading of `Key=` lines."""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import pandas as pd

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import BLOCK_ROWS, Spool
from afviewer.records.formats.text.stamps import DAY_S, SECONDS_PER_UNIT, from_day_number
from afviewer.records.formats.text.table import Table, parse_numbers
from afviewer.records.reader_warnings import WarningCode, reader_warning

_KEY = re.compile(r"[A-Za-z]+=\t")
Fields = dict[str, list[str]]


def read(text: TextFile) -> Table | None:
    """Parse a LabChart export, or return None for any other file."""
    if not text.lines[0].startswith("Interval=\t"):
        return None
    with text.open() as file:
        blocks = _blocks(line.rstrip("\r\n") for line in file if line.strip())
        table, described, end_s, day_zero = None, None, -1.0, None
        for fields, rows in blocks:
            columns, step_s = _columns(fields), _interval_s(text.path, fields)
            if table is None:
                table = Table(
                    Heading([Column("time", "s"), *columns], 1 / step_s), Spool(len(columns) + 1)
                )
                described, day_zero = (columns, step_s), _day_number(fields)
                if day_zero:
                    start = from_day_number(day_zero)
                    table.heading.day, table.heading.time_of_day = start.date(), start.time()
            elif (columns, step_s) != described:
                raise RecordingError(
                    _(
                        "{path}: its blocks differ in channels, units or rate (Hz). Export one."
                    ).format(path=text.path)
                )
            day = _day_number(fields)
            start_s = (day - day_zero) * DAY_S if day and day_zero else -np.inf
            if start_s < end_s - step_s:
                start_s = end_s + 1
                if table.spool.rows and not table.heading.reader_warnings:
                    table.heading.reader_warnings.append(reader_warning(WarningCode.UNDATED_BLOCKS))
            end_s = _append(table.spool, rows, max(start_s, end_s), step_s)
    return table


def _blocks(lines: Iterator[str]) -> Iterator[tuple[Fields, Iterator[str]]]:
    fields: Fields = {}
    for is_heading, group in groupby(lines, lambda line: bool(_KEY.match(line))):
        if is_heading:
            fields = {key: cells for key, *cells in (line.split("\t") for line in group)}
        else:
            yield fields, group


def _columns(fields: Fields) -> list[Column]:
    """Describe a block's channels. One whose unit is written * has the unit of its range."""
    ranges = [cell.rpartition(" ")[2] for cell in fields.get("Range=", [])]
    stated_units = dict(enumerate(fields.get("UnitName=", [])))
    units = dict(enumerate(ranges)) | {
        i: unit for i, unit in stated_units.items() if unit not in ("*", "")
    }
    titles = filter(None, fields.get("ChannelTitle=", []))
    return [Column(title.strip(), units.get(i, "")) for i, title in enumerate(titles)]


def _interval_s(path: Path, fields: Fields) -> float:
    match = re.fullmatch(
        r"(\d{0,9}[.,]?\d{1,20}) *(\w{1,20})", fields.get("Interval=", [""])[0].strip()
    )
    step_s = match and float(match[1].replace(",", ".")) * SECONDS_PER_UNIT.get(match[2], 0)
    if not step_s or "ChannelTitle=" not in fields:
        raise RecordingError(
            _("{path}: a block of this LabChart file has no interval or no titles.").format(
                path=path
            )
        )
    return step_s


def _day_number(fields: Fields) -> float | None:
    match = re.fullmatch(r"\d{5}([.,]\d+)?", fields.get("ExcelDateTime=", [""])[0])
    return float(match[0].replace(",", ".")) if match else None


def _append(spool: Spool, rows: Iterator[str], start_s: float, step_s: float) -> float:
    """Spool a block's rows, and return the time of their end.

    A date or a time may lead a row, and a comment may end it.
    """
    count, done = spool.width - 1, 0
    while lines := list(islice(rows, BLOCK_ROWS)):
        cells = [
            line.partition("\t#")[0].rstrip("\t").replace(",", ".").split("\t") for line in lines
        ]
        width = max(int(np.median([len(row) for row in cells])), count)
        frame = pd.DataFrame([(row + [""] * width)[width - count : width] for row in cells])
        times_s = start_s + (done + np.arange(len(lines))) * step_s
        spool.append(
            np.column_stack([times_s, *(parse_numbers(frame[i], False) for i in range(count))])
        )
        done += len(lines)
    return start_s + done * step_s
