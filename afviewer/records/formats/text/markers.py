"""Finds the patient's events in a table's column of markers, which holds numbers or words."""

import re
from collections.abc import Iterator

import numpy as np

from afviewer.records.formats.events import BUTTON_PRESS, Event
from afviewer.records.formats.text.columns import Column, read_heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.spool import BLOCK_ROWS, Spool
from afviewer.records.formats.text.table import LabelColumn, Table, read_table
from afviewer.records.pieces import Pieces
from afviewer.records.reader_warnings import WarningCode
from afviewer.records.units import NO_VOLTAGE

_TITLE = re.compile(
    r"((patient|user|event)[ _-]?)?(marker|event|button|symptom|diary|イベント|症状)s?",
    re.IGNORECASE,
)
_NO_EVENT = ("", "0", "none", "false", "no")
_PRESSED = ("1", "true", "yes", "x")
_MOST_EVENTS = 10_000  # a column that changes more often is a signal


def names_markers(column: Column) -> bool:
    """Tell whether a column's title is that of the patient's event marks."""
    return bool(_TITLE.fullmatch(column.name))


def with_all_markers(text: TextFile, table: Table) -> Table:
    """Parse a table again for markers that are words, or that only a few longer rows have."""
    layout, heading = text.layout, read_heading(text.layout)
    titles = layout.split(next(filter(str.strip, reversed(layout.heading)), ""))
    beyond = titles[layout.width :] if titles[:1] and heading.columns[0].name else []
    columns = [*heading.columns, *map(Column, beyond)]
    missed = (i for i, c in enumerate(columns) if names_markers(c) and _lacks_values(table, c))
    if (index := next(missed, None)) is not None:
        table = read_table(text.path, layout, heading, labels := LabelColumn(index))
        marker = Column(columns[index].name, NO_VOLTAGE, words=tuple(labels.texts))
        table.heading.columns.append(marker)
    table.heading.left_out += [t for i, t in enumerate(beyond, layout.width) if t and i != index]
    return table


def _lacks_values(table: Table, column: Column) -> bool:
    """Tell whether the table of numbers has missed what a column holds."""
    if column not in (columns := table.heading.columns):
        return True
    has_words = any(each.code is WarningCode.NO_NUMBERS for each in table.heading.reader_warnings)
    return has_words and not table.spool.has_values(columns.index(column))


def marked_events(spool: Spool, index: int, column: Column, pieces: Pieces) -> list[Event]:
    """Return an event wherever a column takes a new value other than its usual one."""
    if len(changes := list(_changes(spool, index, column))) > _MOST_EVENTS:
        return []
    rows = np.array([row for row, _ in changes], int)
    within = np.searchsorted(pieces.firsts, rows, "right") - 1
    times_s = pieces.starts_s[within] + (rows - pieces.firsts[within]) * pieces.unit_s
    return [(round(float(t), 6), text) for t, (_, text) in zip(times_s, changes, strict=True)]


def _changes(spool: Spool, index: int, column: Column) -> Iterator[tuple[int, str]]:
    last = usual = np.median(np.nan_to_num(spool.column(index, 0, BLOCK_ROWS)))
    for first in range(0, spool.rows, BLOCK_ROWS):
        values = np.nan_to_num(spool.column(index, first, first + BLOCK_ROWS))
        is_new = (np.diff(values, prepend=last) != 0) & (values != usual)
        for row in np.flatnonzero(is_new)[: _MOST_EVENTS + 1].tolist():
            text = column.words[int(values[row])] if column.words else BUTTON_PRESS
            if text.lower() not in _NO_EVENT:
                yield first + row, BUTTON_PRESS if text.lower() in _PRESSED else text
        last = values[-1]
