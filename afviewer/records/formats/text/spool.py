"""Keeps a table's parsed numbers on disk, so that they do not fill memory."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Self

import numpy as np

from afviewer.arrays import Floats

BLOCK_ROWS = 100_000


class Spool:
    """Stores rows of float64 in a temporary file that has no name, and so outlives no crash."""

    def __init__(self, width: int) -> None:
        self.width, self.rows = width, 0
        self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Floats) -> None:
        """Add rows at the end. All rows have to be added before any are read."""
        self._file.write(np.ascontiguousarray(rows, np.float64).tobytes())
        self.rows += len(rows)

    @classmethod
    def of(cls, rows: Floats) -> Self:
        """Make a spool of an array with the shape (rows, columns)."""
        spool = cls(rows.shape[1])
        spool.append(rows)
        return spool

    def read(self, first: int, stop: int) -> Floats:
        """Read rows as an array with the shape (rows, columns)."""
        with self._lock:
            self._file.seek(first * self.width * 8)
            raw = self._file.read((stop - first) * self.width * 8)
        return np.frombuffer(raw, np.float64).reshape(-1, self.width)

    def column(self, index: int, first: int, stop: int) -> Floats:
        """Read one column from row `first` up to row `stop`."""
        return self.read(first, stop)[:, index]

    def row_blocks(self) -> Iterator[Floats]:
        """Yield all rows, a few MB at a time."""
        step = max(BLOCK_ROWS * 4 // self.width, 1)
        return (self.read(first, first + step) for first in range(0, self.rows, step))

    def has_values(self, index: int) -> bool:
        """Tell whether a column has any number in it."""
        return any(np.isfinite(block).any() for _, block in self.blocks(index))

    def blocks(self, index: int) -> Iterator[tuple[int, Floats]]:
        """Yield a column in blocks that overlap by one row, each with its first row's number."""
        for first in range(0, max(self.rows - 1, 1), BLOCK_ROWS):
            yield first, self.column(index, first, min(first + BLOCK_ROWS + 1, self.rows))
