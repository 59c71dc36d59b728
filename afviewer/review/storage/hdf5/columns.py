"""Stores tables as checksummed HDF5 datasets with named columns."""

import json
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from afviewer.review.tables import Table

_ROWS_AT_A_TIME = 100_000


def write_table(group: h5py.Group, name: str, table: Table) -> None:
    """Write a table as one dataset, with its text as UTF-8."""
    columns = [
        _encoded(column) if column.dtype.kind in "US" else column for column in table.values()
    ]
    row_type = np.dtype([(title, each.dtype) for title, each in zip(table, columns, strict=True)])
    dataset = group.create_dataset(name, (len(columns[0]),), row_type, fletcher32=True)
    for first in range(0, len(dataset), _ROWS_AT_A_TIME):  # weeks have millions
        rows = slice(first, first + _ROWS_AT_A_TIME)
        dataset[rows] = np.rec.fromarrays([column[rows] for column in columns], row_type)


def write_json(group: h5py.Group, name: str, content: object) -> None:
    """Write any JSON value as a table of one cell."""
    write_table(group, name, {"json": np.array([json.dumps(content)])})


def read_json(group: h5py.Group, name: str) -> Any:
    """Read a value that `write_json` wrote."""
    return json.loads(read_table(group, name)["json"][0])


def read_table(group: h5py.Group, name: str) -> Table:
    """Read a dataset as a table, with its text decoded."""
    rows = group[name][()]
    return {column: _decoded(np.ascontiguousarray(rows[column])) for column in rows.dtype.names}


def table_of(rows: Sequence[tuple[Any, ...]], **types: type) -> Table:
    """Turn rows into a table. The keywords give the columns' names and types, in order."""
    return {
        name: np.array([row[index] for row in rows], kind)
        for index, (name, kind) in enumerate(types.items())
    }


def _encoded(column: np.ndarray) -> np.ndarray:
    # Text of fixed width is inside the checksummed chunks; HDF5's variable-length text is not.
    try:
        raw = column.astype(bytes, copy=False)  # far quicker, for long columns of labels
    except UnicodeEncodeError:
        raw = np.strings.encode(column, "utf-8", "replace")
    return raw.astype(h5py.string_dtype("utf-8", max(raw.itemsize, 1)))


def _decoded(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind != "S":
        return column
    return column.astype(str) if column.tobytes().isascii() else np.strings.decode(column, "utf-8")
