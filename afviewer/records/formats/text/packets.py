"""Unpacks tables in which a row holds a packet of successive samples of one lead."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.formats.text.columns import Column
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.table import Table
from afviewer.records.formats.text.time_columns import time_columns

_NUMBERED = re.compile(r"(.*?)[\W_]*\d*\W*")
_FEWEST_SAMPLES = 3  # samples in a packet


def unpack_packets(table: Table) -> Table:
    """Give each sample a row, with its packet's timestamp. Any other table stays as it is."""
    columns, head = table.heading.columns, table.spool.read(0, 2000)
    times = time_columns(table)
    columns_by_stem: dict[str, list[int]] = defaultdict(list)
    for index, column in enumerate(columns):
        if index not in times and (stem := _NUMBERED.fullmatch(column.name)):
            columns_by_stem[stem[1]].append(index)
    if (
        len(unnamed := columns_by_stem.get("", [])) >= _FEWEST_SAMPLES
    ):  # a heading may name just the first sample
        for stem_name, indices in columns_by_stem.items():
            if indices == [unnamed[0] - 1]:
                columns_by_stem = {stem_name: indices + unnamed}
                break
    packets = {
        name: each
        for name, each in columns_by_stem.items()
        if _is_continuous_along_rows(head[:, each])
    }
    size = max(map(len, packets.values()), default=0)
    if not (packets := {name: each for name, each in packets.items() if len(each) == size}):
        return table
    times = [index for index in times if not columns[index].names_counter]
    spool = Spool(len(times) + len(packets))
    for block in table.spool.row_blocks():
        samples = (block[:, each].ravel() for each in packets.values())
        spool.append(np.column_stack([np.repeat(block[:, times], size, axis=0), *samples]))
    leads = [_lead(name, columns[each[0]]) for name, each in packets.items()]
    heading = replace(table.heading, columns=[columns[i] for i in times] + leads)
    return Table(heading, spool, table.preview)


def _is_continuous_along_rows(rows: Floats) -> bool:
    """Tell whether values change less along a row, and into the next, than down a column."""
    rows = rows[(np.abs(rows) < 1e30).all(axis=1)]
    if rows.shape[1] < _FEWEST_SAMPLES or len(rows) < 8:
        return False
    along, down = (np.abs(np.diff(rows, axis=axis)).mean() for axis in (1, 0))
    onward = np.median(np.abs(rows[1:, 0] - rows[:-1, -1]))
    return bool(max(along, onward) < 0.7 * down)


def _lead(name: str, first: Column) -> Column:
    return replace(first, name="" if Column(name).names_counter else name)
