"""Reads and writes the log in a review file."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from typing import Any

import h5py
import numpy as np

from afviewer.labels import Label
from afviewer.review.log.edits import Action, BeatSet, Change, Edit, Log, Origin
from afviewer.review.storage.hdf5.columns import read_table, table_of, write_table
from afviewer.review.tables import Table

_EDIT_COLUMNS: dict[str, type] = {
    "id": str,
    "reviewer": str,
    "time": str,
    "made_on": str,
    "account": str,
    "action": str,
    "start_s": float,
    "end_s": float,
    "label": str,
    "text": str,
    "origin": str,
    "detail": str,
    "beats": int,
    "topic": str,
    "version": int,
}


def write_log(file: h5py.File, log: Log) -> None:
    """Write a log as the datasets `edits`, with one row for each change, and `edited_beats`."""
    write_table(file, "edits", _edit_table(log))
    steps = [change.beats.steps for edit in log for change in edit.changes]
    packed = np.concatenate([np.zeros(0, "<u4"), *steps])
    file.create_dataset("edited_beats", data=packed, fletcher32=True, shuffle=True, compression=1)


def read_log(file: h5py.File) -> Log:
    """Read the log from a file of any version, in the order of its rows."""
    table = read_table(file, "edits")
    count = len(table["id"])
    blank: Table = {name: np.zeros(count, kind) for name, kind in _EDIT_COLUMNS.items()}
    table = blank | {"version": np.full(count, 3)} | table  # older files lack some columns
    packed = file["edited_beats"][()] if "edited_beats" in file else np.zeros(0)
    beat_sets = np.empty(count, object)
    for row, stop in enumerate(np.cumsum(table["beats"])):
        beat_sets[row] = BeatSet.of_steps(packed[stop - table["beats"][row] : stop])
    table["beats"] = beat_sets
    steps = groupby(_rows(table, " ".join(_EDIT_COLUMNS)), key=lambda row: row[:5])
    return tuple(
        Edit(
            edit_id,
            reviewer,
            datetime.fromisoformat(when),
            tuple(_change(*row[5:]) for row in rows),
            made_on,
            account,
        )
        for (edit_id, reviewer, when, made_on, account), rows in steps
    )


def _edit_table(log: Log) -> Table:
    rows = [
        (
            *(edit.id, edit.reviewer, edit.time.isoformat(), edit.made_on, edit.account),
            *(change.action, *change.span, change.label or "", change.text, change.origin or ""),
            *(change.detail, len(change.beats), change.topic, change.version),
        )
        for edit in log
        for change in edit.changes
    ]
    return table_of(rows, **_EDIT_COLUMNS)


def _change(
    action: str,
    start_s: float,
    end_s: float,
    label: str,
    text: str,
    origin: str,
    detail: str,
    beats: BeatSet,
    topic: str,
    version: int,
) -> Change:
    given = Label(label) if label else None, text, Origin(origin) if origin else None
    return Change(Action(action), start_s, end_s, *given, detail, beats, topic, version)


def _rows(table: Table, names: str) -> Iterable[tuple[Any, ...]]:
    return zip(*(table[name].tolist() for name in names.split()), strict=True)
