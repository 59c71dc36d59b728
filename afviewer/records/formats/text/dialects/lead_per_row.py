"""Reads a table of a few long rows, each a whole lead, which may begin with its name."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import parse_column_title, read_heading
from afviewer.records.formats.text.layout import (
    NO_DELIMITER,
    NUMBER,
    Layout,
    TextFile,
    is_missing_value,
    is_value,
)
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.table import Table, parse_numbers
from afviewer.records.limits import MOST_CHANNELS

_LONG = 300  # cells
_MOST_ROWS = 16  # more are packets, or a stack of exams
_HEADING_LINES = 20


def has_long_rows(text: TextFile) -> bool:
    """Tell whether a file begins with rows of hundreds of numbers."""
    return any(map(_delimiter, text.lines[:_HEADING_LINES]))


def read(text: TextFile) -> Table | None:
    """Parse a table with a lead to a row, or return None for any other file."""
    places = (i for i, line in enumerate(text.lines[:_HEADING_LINES]) if _delimiter(line))
    if (first := next(places, None)) is None:
        return None
    delimiter = _delimiter(text.lines[first])
    with text.open() as file:
        lines = list(islice(filter(str.strip, islice(file, first, None)), _MOST_ROWS + 1))
    rows = [re.split(delimiter, line.replace('"', "").strip().rstrip(",;")) for line in lines]
    if len(rows) > _MOST_ROWS:
        if len(rows[0]) <= MOST_CHANNELS:
            return None
        raise RecordingError(
            _(
                "{path}: it has more than {most_rows} long rows, as a stack of exams has, "
                "and is not one recording."
            ).format(path=text.path, most_rows=_MOST_ROWS)
        )
    titles = ["" if is_value(row[0]) or is_missing_value(row[0]) else row.pop(0) for row in rows]
    values = np.full((max(map(len, rows)), len(rows)), np.nan)
    for place, row in enumerate(rows):
        values[: len(row), place] = parse_numbers(
            pd.Series(row, dtype=str), "," in "".join(row[:_LONG])
        )
    notes = [line for line in text.lines[:first] if len(line) < _LONG]
    heading = read_heading(Layout(text.encoding, NO_DELIMITER, False, notes, [[""]]))
    columns = [parse_column_title(title.strip(), heading.columns[0].unit) for title in titles]
    return Table(
        replace(heading, columns=columns), Spool.of(values), "\n".join(line[:70] for line in lines)
    )


def _delimiter(line: str) -> str:
    """Return the pattern that splits a long row of numbers, or "" for any other line."""
    for delimiter in (*(rf"(?:(?<! ) +)?{mark} *" for mark in ("\t", ";", r"\|", ",")), " +"):
        cells = re.split(delimiter, line.replace('"', "").strip(), maxsplit=_LONG)[:_LONG]
        if len(cells) == _LONG and sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > _LONG / 2:
            return delimiter
    return ""
