"""These writers give tables as CSV that Excel and pandas both open as they are meant."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from afviewer.export.options import ExportContext
from afviewer.labels import Status
from afviewer.measurements.intervals import epoch_columns
from afviewer.review.state import State
from afviewer.review.tables import (
    Table,
    beat_table,
    episode_table,
    flutter_table,
    p_wave_table,
    segment_table,
    with_bulk_column,
)
from afviewer.timeline import INSTANT_S
from afviewer.wording import DAY_S


def write_segments(context: ExportContext, path: Path) -> None:
    """Write a row for each 10 s segment."""
    write_table(_completed(context.state, exported_segments(context)), path)


def write_episodes(context: ExportContext, path: Path) -> None:
    """Write a row for each episode of AF."""
    write_table(_completed(context.state, episode_table(context.state)), path)


def write_flutter(context: ExportContext, path: Path) -> None:
    """Write a row for each period of flutter."""
    write_table(_completed(context.state, flutter_table(context.state)), path)


def write_beats(context: ExportContext, path: Path) -> None:
    """Write a row for each beat."""
    table = beat_table(context.state)
    write_table(_completed(context.state, table, "time_s"), path)


def write_p_waves(context: ExportContext, path: Path) -> None:
    """Write a row for each P wave, which says whether it was conducted."""
    write_table(p_wave_table(context.state), path)


def write_measurements(context: ExportContext, path: Path) -> None:
    """Write a row for each epoch, with an empty cell for each value that it lacks."""
    delineation = context.state.delineation
    assert delineation
    spans = {"start_s": delineation.edges_s[:-1], "end_s": delineation.edges_s[1:]}
    write_table(spans | epoch_columns(delineation, context.state.analysis.source.leads), path)


def exported_segments(context: ExportContext) -> Table:
    """Return the segments to export, with any columns from the aids.

    With `reviewed_only`, the unreviewed segments are left out.
    """
    state = context.state
    table = segment_table(replace(state, reviewed_only=False)) | context.columns
    table = {name: c.astype(str) if c.dtype.kind == "S" else c for name, c in table.items()}
    kept = (table["status"] != Status.UNREVIEWED.value) | (not state.reviewed_only)
    return {name: column[kept] for name, column in table.items()}


def write_table(table: Table, path: Path) -> None:
    """Write named columns as a CSV file, in which no text can run as a formula."""
    rows = list(zip(*(map(_cell, column.tolist()) for column in table.values()), strict=True))
    # Excel needs a byte-order mark to see UTF-8; ASCII is spared it, for simpler readers' sake.
    is_ascii = all(cell.isascii() for row in rows for cell in row)
    with path.open(
        "w", newline="", encoding="utf-8" if is_ascii else "utf-8-sig", errors="replace"
    ) as file:
        csv.writer(file).writerows([table, *rows])


def _completed(state: State, table: Table, column: str = "start_s") -> Table:
    """Add the time of day and the date of one column's times to a table, and then `in_bulk`."""
    source, times_s = state.analysis.source, table[column]
    clock, dates = source.clock, np.full(len(times_s), "")
    if source.start:
        days = (np.array([*map(clock.since_first_midnight_s, times_s)]) + INSTANT_S) // DAY_S
        dates = (np.datetime64(source.start.date()) + days.astype(int)).astype(str)
    times = {"clock": np.array([clock.text(s) for s in times_s], str), "date": dates}
    return with_bulk_column(state, table | times)


def _cell(value: float | str) -> str:
    """Format a value for a cell. NaN is empty."""
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if math.isnan(value) else f"{value:.4f}".rstrip("0").rstrip(".")
