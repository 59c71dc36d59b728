"""Reads OpenBCI's rows: an index, the channels in µV, and then motion, spares and timestamps."""

import re

from afviewer.records.formats.text.columns import FILLER, Column, read_heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table


def read(text: TextFile) -> Table | None:
    """Parse an OpenBCI file, or return None for any other file."""
    counted = re.search(r"%Number of channels = (\d+)", "\n".join(text.lines[:6]))
    if not text.lines[0].startswith("%OpenBCI") or not counted:
        return None
    layout = text.layout
    titled = not layout.heading[-1].startswith("%")
    heading = read_heading(layout)
    for place, column in enumerate(heading.columns):
        if 1 <= place <= int(counted[1]):
            heading.columns[place] = Column(
                column.name if titled else f"EXG Channel {place - 1}", "µV"
            )
        elif not (column.names_time if titled else place == layout.width - 1):
            heading.columns[place] = FILLER
        elif not titled:
            heading.columns[place] = Column("time")
    return read_table(text.path, layout, heading)
