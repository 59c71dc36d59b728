"""Reads Shimmer's heading of four rows: device, name, CAL or RAW, and unit.

Its other layout, with a row of names and one of units, needs no dialect.
"""

import re

from afviewer.records.formats.text.columns import FILLER, Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table

_CALIBRATED_OR_NOT = re.compile(r"((CAL|RAW|UNCAL)[\t,;]?){2,}")
_RAW = ("RAW", "UNCAL")


def read(text: TextFile) -> Table | None:
    """Parse a Shimmer export, or return None for any other file."""
    place = next(
        (i for i, line in enumerate(text.lines[:4]) if _CALIBRATED_OR_NOT.fullmatch(line)), 0
    )
    if not place or len(text.lines) < place + 3:
        return None
    layout = text.layout_after(place + 2)
    names, kinds, units = (
        [*layout.split(line), *[""] * layout.width][: layout.width]
        for line in text.lines[place - 1 : place + 2]
    )
    columns = [
        # A star says that the sensor's default calibration was used.
        Column(name, unit.rstrip("*").replace("mVolts", "mV").replace("mSecs", "ms"))
        if kind == "CAL"
        else FILLER
        for name, kind, unit in zip(names, kinds, units, strict=True)
    ]
    raw = [f"{name} ({kind})" for name, kind in zip(names, kinds, strict=True) if kind in _RAW]
    return read_table(text.path, layout, Heading(columns, left_out=raw))
