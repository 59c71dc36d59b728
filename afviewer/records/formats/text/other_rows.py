"""Drops the rows of a wide table that only give a slower quantity, such as the heart rate."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.records.formats.text.markers import names_markers
from afviewer.records.formats.text.spool import BLOCK_ROWS, Spool
from afviewer.records.formats.text.table import Table
from afviewer.records.formats.text.time_columns import time_columns
from afviewer.records.lead_selection import is_other_sensor_name
from afviewer.records.reader_warnings import WarningCode, reader_warning


def without_other_rows(table: Table) -> Table:
    """Leave out the rows that have no sample, but a value in a seldom filled column."""
    columns, head = table.heading.columns, table.spool.read(0, BLOCK_ROWS)
    filled = np.isfinite(head).mean(axis=0)
    slow = [
        index
        for index, column in enumerate(columns)
        if filled[index] < 0.5 and is_other_sensor_name(column.name) and not names_markers(column)
    ]
    if not slow or not (signals := list({*np.flatnonzero(filled > 0.5)} - {*time_columns(table)})):
        return table

    def is_other(rows: Floats) -> Bools:
        return np.asarray(np.isnan(rows[:, signals]).all(1) & np.isfinite(rows[:, slow]).any(1))

    if 2 * is_other(head).sum() <= np.isfinite(head[:, slow]).any(axis=1).sum():
        return table  # they mostly share a sample's row, so the others are lost samples
    spool = Spool(table.spool.width)
    for block in table.spool.row_blocks():
        spool.append(block[~is_other(block)])
    what = f"{table.spool.rows - spool.rows:,} of {', '.join(columns[i].name for i in slow)}"
    table.heading.reader_warnings.append(reader_warning(WarningCode.OTHER_ROWS, what))
    return replace(table, spool=spool)
