"""A text file's numbers, parsed once and kept on disk, so that none of them fill memory."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from afviewer.arrays import Floats
from afviewer.records.text.layout import INVALID, WHITESPACE, Layout, is_value
from afviewer.records.text.stamps import StampReader

BLOCK_ROWS = 100_000


class Spool:
    """Rows of float64 in a temporary file that has no name, and so outlives no crash."""

    def __init__(self, width: int) -> None:
        self.width, self.rows = width, 0
        self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Floats) -> None:
        self._file.write(np.ascontiguousarray(rows, np.float64).tobytes())
        self.rows += len(rows)

    def column(self, index: int, first: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(first * self.width * 8)
            raw = self._file.read((stop - first) * self.width * 8)
        return np.frombuffer(raw, np.float64)[index :: self.width]

    def has_values(self, index: int) -> bool:
        return any(np.isfinite(block).any() for _, block in self.blocks(index))

    def blocks(self, index: int) -> Iterator[tuple[int, Floats]]:
        """A column in blocks that overlap by one row, each with its first row's number."""
        for first in range(0, max(self.rows - 1, 1), BLOCK_ROWS):
            yield first, self.column(index, first, min(first + BLOCK_ROWS + 1, self.rows))


def spool_table(
    path: Path, layout: Layout, numeric: list[int], stamps: list[int]
) -> tuple[Spool, int]:
    """The numeric columns and then the stamps, and how many cells were no number.

    A row with no value at all is left out if it is empty or text, such as a footer. It is kept
    if it says "no value", since a sample's time has passed.
    """
    wanted = numeric + stamps
    spool, reader, unreadable = Spool(len(numeric) + bool(stamps)), StampReader(), 0
    for block in _blocks(path, layout, wanted):
        if layout.width > 1 and is_value(layout.rows[0][0]) and _is_words(str(block.iloc[-1, 0])):
            block = block.iloc[:-1]  # a row of totals
        columns = [_numbers(block[index], layout.decimal_comma) for index in numeric]
        if stamps:  # a column of dates, if there is one, and a column of times
            day, clock = (block[index].astype(str) for index in (stamps[0], stamps[-1]))
            columns.append(reader.seconds(day + " " + clock if len(stamps) > 1 else clock))
        values = np.column_stack(columns)
        values[np.isinf(values)] = np.nan
        doubtful = np.flatnonzero(np.isnan(values).any(axis=1))
        cells = block.iloc[doubtful][numeric + stamps[-1:]].astype(str).fillna("").map(str.strip)
        blank = np.isnan(values[doubtful])
        invalid = cells.isin(INVALID).to_numpy()
        dropped = blank.all(axis=1) & ~(invalid & (cells != "").to_numpy()).any(axis=1)
        notes = np.array(
            [cell.startswith("#") and cell not in INVALID for cell in cells.iloc[:, 0]], bool
        )
        unreadable += int((blank & ~invalid)[~notes].sum())
        spool.append(np.delete(values, doubtful[dropped | notes], axis=0))
    return spool, unreadable


def _blocks(path: Path, layout: Layout, wanted: list[int]) -> Iterator[pd.DataFrame]:
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in layout.heading:  # pandas would let a stray quote there swallow the table
            file.readline()
        yield from pd.read_csv(
            file,
            sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
            header=None,
            names=range(max(wanted) + 1),
            usecols=range(max(wanted) + 1),
            index_col=False,
            decimal="," if layout.decimal_comma and layout.delimiter != "," else ".",
            skipinitialspace=True,
            na_filter=False,
            low_memory=False,
            chunksize=BLOCK_ROWS,
        )


def _is_words(cell: str) -> bool:
    return cell.strip() not in INVALID and not is_value(cell.strip())


def _numbers(cells: pd.Series, decimal_comma: bool) -> Floats:
    if cells.dtype.kind not in "iuf":
        thousands = "." if decimal_comma else ","
        cleaned = (
            cells.astype(str)
            .str.normalize("NFKC")
            .str.translate(str.maketrans(",−", ".-", f"{thousands}'’\u00a0\u202f \0"))
        )
        cells = pd.to_numeric(cleaned, errors="coerce")
    return np.asarray(cells.to_numpy(float, na_value=np.nan))
