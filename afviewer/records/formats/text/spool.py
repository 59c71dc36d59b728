"""A text file's numbers, parsed once and kept on disk, so that none of them fill memory."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Self

import numpy as np

from afviewer.arrays import Floats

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

    @classmethod
    def of(cls, rows: Floats) -> Self:
        spool = cls(rows.shape[1])
        spool.append(rows)
        return spool

    def read(self, first: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(first * self.width * 8)
            raw = self._file.read((stop - first) * self.width * 8)
        return np.frombuffer(raw, np.float64).reshape(-1, self.width)

    def column(self, index: int, first: int, stop: int) -> Floats:
        return self.read(first, stop)[:, index]

    def row_blocks(self) -> Iterator[Floats]:
        step = max(BLOCK_ROWS * 4 // self.width, 1)
        return (self.read(first, first + step) for first in range(0, self.rows, step))

    def has_values(self, index: int) -> bool:
        return any(np.isfinite(block).any() for _, block in self.blocks(index))

    def blocks(self, index: int) -> Iterator[tuple[int, Floats]]:
        """A column in blocks that overlap by one row, each with its first row's number."""
        for first in range(0, max(self.rows - 1, 1), BLOCK_ROWS):
            yield first, self.column(index, first, min(first + BLOCK_ROWS + 1, self.rows))
