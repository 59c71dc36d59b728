"""Parses the rows of a text file's table into numbers."""

import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from afviewer.arrays import Bools, Floats
from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import (
    CLOCK,
    DATE,
    MISSING_VALUE_CELLS,
    NUMBER,
    WHITESPACE,
    Layout,
    ends_in_mid_row,
    is_comment,
    is_missing_value,
    is_value,
    open_lines,
)
from afviewer.records.formats.text.spool import BLOCK_ROWS, Spool
from afviewer.records.formats.text.stamps import StampReader, parse_date_and_time
from afviewer.records.lead_selection import is_lead_name
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.units import normalize_name
from afviewer.wording import ClockChanges

_HEAD_ROWS = 20_000
_MOST_TOTALS = 10  # rows under a table, such as its mean
_LONGEST_MARK = 12  # letters, of a word in place of a sample, such as "LeadOff"


@dataclass(frozen=True, slots=True)
class Table:
    """Holds a parsed table: its heading, and its values on disk."""

    heading: Heading  # its columns are the spool's
    spool: Spool
    preview: str = ""

    def head(self, column: int) -> Floats:
        """Return the first values of a column."""
        return self.spool.column(column, 0, _HEAD_ROWS)


@dataclass(frozen=True, slots=True)
class LabelColumn:
    """Numbers the distinct texts of one column, so that a spool can hold them."""

    index: int
    texts: list[str] = field(default_factory=list)  # each as it was first spelled
    _numbers: dict[str, int] = field(default_factory=dict)

    def encode(self, cells: pd.Series) -> Floats:
        """Return each cell's number, and give a new text the next one."""
        codes, texts = pd.factorize(cells.astype(str).fillna("").str.strip("\t '\""))
        return np.asarray(np.array([self._number(text) for text in texts], float)[codes])

    def _number(self, text: str) -> int:
        if (key := normalize_name(text).rstrip(".")) not in self._numbers:
            self._numbers[key] = len(self.texts)
            self.texts.append(unicodedata.normalize("NFKC", text).rstrip("."))
        return self._numbers[key]


def read_table(
    path: Path, layout: Layout, heading: Heading, labels: LabelColumn | None = None
) -> Table:
    """Parse the columns of numbers, and add any clock times as a column of seconds.

    With `labels`, the spool has one more column than the heading: the number of each row's label.
    """
    cells = [
        [cell for cell in column if not is_missing_value(cell)]
        for column in zip(*layout.rows, strict=True)
    ]
    dated = [i for i, column in enumerate(cells) if _mostly(DATE, column)]
    numeric = [
        i
        for i, column in enumerate(cells)
        if i not in dated and (_mostly(NUMBER, column) or (not column and heading.columns[i].name))
        if not (labels and i == labels.index)
    ]
    clocks = [
        i for i, column in enumerate(cells) if i not in numeric + dated and _mostly(CLOCK, column)
    ]
    for i, column in enumerate(heading.columns):
        malformed = [
            cell for cell in cells[i] if re.search(r"\d", cell) and not NUMBER.fullmatch(cell)
        ]
        if malformed and i not in numeric + dated + clocks and is_lead_name(column.name):
            raise RecordingError(
                _("{path}: its column {name} has cells such as {malformed!r}.").format(
                    path=path, name=column.name, malformed=malformed[0][:20]
                )
            )
    if not numeric:
        raise RecordingError(
            _("{path}: not a recording: its table has no column of numbers.").format(path=path)
        )
    if clocks:
        _take_start(heading, " ".join(cells[i][0] for i in dated + clocks[:1]))
    # Stamps are slow to parse, so they are only used where no number gives the time.
    has_time = any(heading.columns[i].names_time for i in numeric)
    stamps = dated[:1] + clocks[:1] if clocks and not has_time else []
    try:
        spool, unreadable, heading.clock_changes = _spooled(
            path, layout, numeric, stamps, has_time or bool(stamps), labels
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise RecordingError(
            _("{path}: its table cannot be read: {cause}.").format(path=path, cause=cause(error))
        ) from error
    if ends_in_mid_row(path, layout):
        heading.reader_warnings.append(reader_warning(WarningCode.CUT_IN_ROW))
    if unreadable:
        heading.reader_warnings.append(reader_warning(WarningCode.NO_NUMBERS, unreadable))
    used = {*numeric, *dated, *clocks, labels and labels.index}
    heading.left_out += [c.name for i, c in enumerate(heading.columns) if c.name and i not in used]
    columns = [heading.columns[i] for i in numeric] + ([Column("time", "s")] if stamps else [])
    return Table(replace(heading, columns=columns), spool, layout.preview)


def _take_start(heading: Heading, stamp: str) -> None:
    """Set the start from the first row's timestamp, unless that only counts from zero."""
    day, time_of_day = parse_date_and_time(stamp)
    if DATE.search(stamp) or re.search(r"[1-9]\d?:\d\d?:|:0?[1-9]\d?:", stamp):
        heading.day, heading.time_of_day = day or heading.day, time_of_day
    if DATE.search(stamp) and not heading.day:
        heading.reader_warnings.append(reader_warning(WarningCode.AMBIGUOUS_DATE, stamp))


def _mostly(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) > 0.9 * len(cells)


def _spooled(
    path: Path,
    layout: Layout,
    numeric: list[int],
    stamps: list[int],
    has_times: bool,
    labels: LabelColumn | None,
) -> tuple[Spool, int, ClockChanges]:
    """Parse the table into a spool, count the cells that are no numbers, and note clock changes."""
    spool, reader, unreadable = Spool(len(numeric) + bool(stamps) + bool(labels)), StampReader(), 0
    titles = {cell for line in layout.heading[-5:] for cell in layout.split(line)}
    for block in _blocks(path, layout, numeric + stamps, labels):
        if layout.width > 1 and is_value(layout.rows[0][0]):
            last = reversed([str(cell) for cell in block.iloc[-_MOST_TOTALS:, 0]])
            block = block.iloc[: len(block) - len(list(takewhile(_is_words, last)))]  # of totals
        columns = [parse_numbers(block[index], layout.decimal_comma) for index in numeric]
        if stamps:  # a column of dates, if there is one, and a column of times
            day, clock = (block[index].astype(str) for index in (stamps[0], stamps[-1]))
            columns.append(reader.seconds(day + " " + clock if len(stamps) > 1 else clock))
        values = np.column_stack(columns)
        values[np.isinf(values)] = np.nan
        doubtful = np.flatnonzero(np.isnan(values).any(axis=1))
        cells = block.iloc[doubtful][numeric + stamps[-1:]].astype(str).fillna("").map(str.strip)
        blank = np.isnan(values[doubtful])
        notes = np.array([is_comment(cell) for cell in cells.iloc[:, 0]], bool)
        last_value = np.flatnonzero(np.isfinite(values).any(axis=1)).max(initial=-1)
        samples = _are_samples(cells, titles, (doubtful < last_value) & (not has_times))
        unreadable += int((blank & ~cells.isin(MISSING_VALUE_CELLS).to_numpy())[~notes].sum())
        if labels:
            values = np.column_stack([values, labels.encode(block[labels.index])])
        spool.append(np.delete(values, doubtful[blank.all(axis=1) & ~samples | notes], axis=0))
    return spool, unreadable, reader.clock_changes


def _are_samples(cells: pd.DataFrame, titles: set[str], words_count: Bools) -> Bools:
    """Tell for each row without a number whether a sample's time has passed in it.

    It has if the row says "no value". Where only the rows count the time, it has for a word too,
    but not for a footer or a repeated heading.
    """
    marked = [any(cell and is_missing_value(cell) for cell in row) for row in cells.to_numpy()]
    worded = [0 < len(cell) <= _LONGEST_MARK and cell not in titles for cell in cells.iloc[:, 0]]
    return np.asarray(np.array(marked, bool) | np.array(worded, bool) & words_count)


def _blocks(
    path: Path, layout: Layout, wanted: list[int], labels: LabelColumn | None
) -> Iterator[pd.DataFrame]:
    width = max(*wanted, labels.index if labels else 0) + 1
    with open_lines(path, layout.encoding) as file:
        for __ in layout.heading:  # pandas would let a stray quote there swallow the table
            file.readline()
        yield from pd.read_csv(
            _RowByRow(file),
            sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
            header=None,
            names=range(width),
            usecols=range(width),
            index_col=False,
            dtype=labels and {labels.index: str},
            decimal="," if layout.decimal_comma and layout.delimiter != "," else ".",
            skipinitialspace=True,
            na_filter=False,
            low_memory=False,
            chunksize=BLOCK_ROWS,
        )


class _RowByRow(io.TextIOBase):
    """Takes the quotes out of each line that leaves one open, and would so swallow later rows."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def read(self, size: int | None = -1, /) -> str:
        text = self._file.read(size or -1) + self._file.readline()
        if '"' not in text:
            return text
        lines = text.split("\n")
        return "\n".join(line.replace('"', "″") if line.count('"') % 2 else line for line in lines)


def _is_words(cell: str) -> bool:
    return not is_missing_value(cell.strip()) and not is_value(cell.strip())


def parse_numbers(cells: pd.Series, decimal_comma: bool) -> Floats:
    """Convert cells to numbers, without thousands marks, and with NaN for any other text."""
    if cells.dtype.kind not in "iuf":
        thousands = "." if decimal_comma else ","
        cleaned = (
            cells.astype(str)
            .str.normalize("NFKC")
            .str.translate(str.maketrans(",−", ".-", f"{thousands}'’\u00a0\u202f \0"))
            .str.replace(r"^\((.{1,30})\)$|^(.{1,30})-$", r"-\1\2", regex=True)
        )
        cells = pd.to_numeric(cleaned, errors="coerce")
    return np.asarray(cells.to_numpy(float, na_value=np.nan))
