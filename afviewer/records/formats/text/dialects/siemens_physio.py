"""Reads the ECG log of a Siemens MRI scanner, whose rows are a tick, a channel and a value.

A tick is 2.5 ms since midnight. A row with a fourth cell marks a trigger, and is no sample.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import pandas as pd

from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.table import Table

_TITLES = ["ACQ_TIME_TICS", "CHANNEL", "VALUE", "SIGNAL"]
_ROW = re.compile(r"\s*(\d{1,9})\s+(\w+)\s+(-?\d{1,9})\s*")
_TICK_S = 0.0025


def read(text: TextFile) -> Table | None:
    """Parse a scanner's log, or return None for any other file."""
    if not any(line.split() == _TITLES for line in text.lines[:20]):
        return None
    with text.open() as file:
        rows = [(int(m[1]), m[2], int(m[3])) for line in file if (m := _ROW.fullmatch(line))]
    if not rows:
        return None
    wide = pd.DataFrame(rows).pivot_table(2, index=0, columns=1, aggfunc="first").reset_index()
    heading = Heading([Column("time", "s"), *map(Column, wide.columns[1:])])
    with suppress(ValueError):
        if scanned := re.search(r"ScanDate\s*=\s*(\d{8})", "\n".join(text.lines[:20])):
            midnight = datetime.strptime(scanned[1], "%Y%m%d")
            start = midnight + timedelta(seconds=int(wide[0].iloc[0]) * _TICK_S)
            heading.day, heading.time_of_day = start.date(), start.time()
    wide[0] = wide[0] * _TICK_S
    return Table(heading, Spool.of(wide.to_numpy(float)))
