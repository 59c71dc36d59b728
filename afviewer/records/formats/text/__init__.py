"""Reads CSV, TSV and other tables in text, gzipped or not."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RateNeeded, RecordingError
from afviewer.language import _
from afviewer.records.ecg_likeness import looks_like_ecg
from afviewer.records.formats.events import with_events
from afviewer.records.formats.text.columns import FILLER, Column, read_heading
from afviewer.records.formats.text.dialects import DIALECTS, lead_per_row
from afviewer.records.formats.text.layout import GZIP_ERRORS, TextFile
from afviewer.records.formats.text.markers import marked_events, names_markers, with_all_markers
from afviewer.records.formats.text.other_rows import without_other_rows
from afviewer.records.formats.text.packets import unpack_packets
from afviewer.records.formats.text.spool import Spool
from afviewer.records.formats.text.table import Table, read_table
from afviewer.records.formats.text.time_columns import place_in_time, time_columns
from afviewer.records.formats.unsupported_formats import refuse_unsupported_text
from afviewer.records.recording import Lead, Recording

_HEAD_BYTES = 8192
_ROWS_COMPARED = 5000
_FASTEST_MAINS_HZ = 65  # hum also repeats every few rows


def open_text(path: Path, given_fs: float | None) -> Recording:
    """Parse a text file into a recording. `given_fs` overrules the rate that it shows."""
    try:
        text = TextFile.of(path)
        refuse_unsupported_text(path, "\n".join(text.lines).encode()[:_HEAD_BYTES])  # if gzipped
        table = _table(text)
    except GZIP_ERRORS as error:
        raise RecordingError(
            _("{path}: this gzip archive is damaged or cut off. Unpack what is left of it.").format(
                path=path
            )
        ) from error
    if table.spool.rows < 2:
        raise RecordingError(_("{path}: its table has no rows of numbers.").format(path=path))
    return recording_from_table(path, unpack_packets(without_other_rows(table)), given_fs)


def recording_from_table(path: Path, table: Table, given_fs: float | None) -> Recording:
    """Make a recording of a table's columns, with the rate and the gaps that its times show."""
    heading, times = table.heading, time_columns(table)
    if heading.fs and not given_fs and math.isinf(heading.fs):
        raise RateNeeded(
            _("{path}: the sampling rate that it states is not valid.").format(path=path),
            table.preview,
        )
    spool, pieces, hz_if_seconds = place_in_time(path, table, times, given_fs)
    columns = [(i, c) for i, c in enumerate(heading.columns) if i not in times and c != FILLER]
    markers = [(i, column) for i, column in columns if names_markers(column)]
    events = [event for each in markers for event in marked_events(spool, *each, pieces)]
    signals = [(i, column) for i, column in columns if spool.has_values(i) and not column.words]
    empty = [column.name for i, column in columns if column.name and (i, column) not in signals]
    if times and _takes_turns(table, times[0], [i for i, __ in signals], 1 / pieces.unit_s):
        raise RecordingError(
            _(
                "{path}: its rows seem to take turns between several leads, but no column "
                'names them. Add a column titled "lead", or give each lead a column.'
            ).format(path=path)
        )
    leads = (
        Lead(
            column.name or f"ECG{number}",
            round(1 / pieces.unit_s, 9),
            pieces.fetch_by_time(partial(_fetch, spool, index, column), 1),
            column.unit,
            column.is_ecg,
            untitled=not column.name,
            former_name=column.former_name,
        )
        for number, (index, column) in enumerate(signals, start=1)
    )
    recording = Recording(
        path=path,
        leads=tuple(leads),
        duration_s=pieces.duration_s,
        start_date=heading.day,
        start_time=heading.time_of_day,
        clock_changes=heading.clock_changes,
        gaps=pieces.gaps,
        reader_warnings=tuple(heading.reader_warnings),
        given_fs=given_fs,
        patient=heading.patient,
        left_out=(*empty, *heading.left_out),
    )
    if hz_if_seconds and not any(looks_like_ecg(recording, lead) for lead in recording.leads):
        raise RateNeeded(
            _(
                "{path}: if its times are seconds it has {hz_if_seconds:g} Hz, as a series "
                "of heart rates may, and at {rate:g} Hz it does not look like an ECG."
            ).format(path=path, hz_if_seconds=hz_if_seconds, rate=1 / pieces.unit_s),
            table.preview,
        )
    return with_events(recording, events)


def holds_table(path: Path) -> bool:
    """Tell whether a file is text with a table of numbers, without parsing it whole."""
    try:
        text = TextFile.of(path)
        return lead_per_row.has_long_rows(text) or bool(text.layout)
    except (RecordingError, *GZIP_ERRORS):
        return False


def _table(text: TextFile) -> Table:
    for read in DIALECTS:
        if table := read(text):
            return table
    if text.layout.splits_decimal_commas:
        raise RecordingError(
            _(
                "{path}: its commas seem to part both the cells and the decimals. Save it "
                "with semicolons, or with decimal points."
            ).format(path=text.path)
        )
    return with_all_markers(text, read_table(text.path, text.layout, read_heading(text.layout)))


def _takes_turns(table: Table, clock: int, signals: list[int], fs: float) -> bool:
    """Tell whether each time is given to a few rows, whose values belong to different leads."""
    head = table.spool.read(0, _ROWS_COMPARED)
    head = head[(np.abs(head[:, [clock, *signals]]) < 1e30).all(axis=1)]
    sizes = np.diff(np.flatnonzero(np.diff(head[:, clock])))
    if len(sizes) < 20 or (turn := int(np.median(sizes))) < 2 or fs / turn <= _FASTEST_MAINS_HZ:
        return False
    values = head[:, signals]
    to_next, to_same = (np.abs(values[apart:] - values[:-apart]).sum(axis=0) for apart in (1, turn))
    return bool(signals) and bool((to_same < to_next / 2).all())


def _fetch(spool: Spool, index: int, column: Column, first: int, stop: int) -> Floats:
    return spool.column(index, first, stop) * column.gain + column.offset
