"""Reads the text export of BIOPAC AcqKnowledge.

Its heading has the interval, a name and a unit for each channel, titles and counts.
"""

import re

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import FILLER, Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.stamps import parse_date_and_time
from afviewer.records.formats.text.table import Table, read_table

_INTERVAL = re.compile(r"(\d{0,9}[.,]?\d{1,20}) *(m?)sec/sample")
_CHANNELS = re.compile(r"(\d{1,4}) channels?\W*$")
_COUNTS = re.compile(r"([\s,;]*[1-9]\d*\b)+[\s,;]*")


def read(text: TextFile) -> Table | None:
    """Parse a BIOPAC export, or return None for any other file."""
    lines = [line.strip('\t ,;"') for line in text.lines]
    interval = next(filter(None, map(_INTERVAL.match, lines[:5])), None)
    counted = next(
        ((i, m) for i, line in enumerate(lines[:6]) if (m := _CHANNELS.match(line))), None
    )
    if not interval or not counted or not (step := float(interval[1].replace(",", "."))):
        return None
    first = counted[0] + 1
    stop = first + 2 * int(counted[1][1])
    names, units = lines[first:stop:2], lines[first + 1 : stop : 2]
    has_titles = "CH" in "".join(lines[stop : stop + 1]).upper()
    has_counts = has_titles and bool(_COUNTS.fullmatch("".join(lines[stop + 1 : stop + 2])[:200]))
    layout = text.layout_after(stop + has_titles + has_counts)
    if layout.width - len(units) not in (0, 1) or len(names) != len(units):
        raise RecordingError(
            _("{path}: it names {count} channels, but has {width} columns.").format(
                path=text.path, count=len(names), width=layout.width
            )
        )
    # The times, if there are any, are rounded, and say no more than the interval does.
    columns = [FILLER] * (layout.width - len(names))
    columns += map(Column, names, units)
    start = parse_date_and_time(" ".join(lines[1:first]))
    return read_table(
        text.path, layout, Heading(columns, (1000 if interval[2] else 1) / step, *start)
    )
