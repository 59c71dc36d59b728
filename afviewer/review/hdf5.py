"""The layout of a review file, as docs/review-file.md describes it."""

import json
import os
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from itertools import groupby
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from afviewer.detection.analysis import Analysis, Classification, Signal, Source
from afviewer.dsp.grid import segment_edges
from afviewer.labels import BEAT_CLASSES, LABELS, Label
from afviewer.records.oddities import Odd, Oddity
from afviewer.review import version_1
from afviewer.review.beat_sets import BeatSet
from afviewer.review.edits import Action, Change, Edit, Log, Origin
from afviewer.review.findings import asystoles, signal_findings
from afviewer.review.kinds import Kind
from afviewer.review.state import State
from afviewer.review.tables import Table, segment_table
from afviewer.timeline import Timeline

FORMAT = "afviewer review"
VERSION = 2

_SIGNALS = [signal.name.lower() for signal in Signal]
_LETTERS = [beat_class.letter for beat_class in BEAT_CLASSES]


class OtherFormat(Exception):
    """The file is sound HDF5, but not a review that this version may read or replace."""


def write(file: h5py.File, state: State, folder: Path) -> None:
    analysis = state.analysis
    file.attrs.update(format=FORMAT, version=VERSION)
    about = {
        "recording": _source_entry(analysis.source, folder),
        "analysed_s": analysis.analysed_s,
        "shortest_episode_s": state.shortest_episode_s,
        "provenance": analysis.provenance,
    }
    findings = [
        (f.start_s, f.end_s, f.kind) for f in (*signal_findings(analysis), *asystoles(analysis, ()))
    ]
    tables = {
        "about": {"json": np.array([json.dumps(about)])},
        "segments": segment_table(state),
        "detected": _timeline_table(analysis.labels, "label", LABELS),
        "signal": _timeline_table(analysis.signal, "state", _SIGNALS),
        "findings": _columns(findings, start_s=float, end_s=float, kind=str),
        "beats": _beat_table(analysis),
        "edits": _edit_table(state.log),
    }
    while tables:  # each is let go as soon as it is written
        name, table = tables.popitem()
        columns = [_encoded(c) if c.dtype.kind in "US" else c for c in table.values()]
        rows = np.rec.fromarrays(
            columns, [(name, c.dtype) for name, c in zip(table, columns, strict=True)]
        )
        del columns, table
        file.create_dataset(name, data=rows, fletcher32=True)
    steps = [change.beats.steps for edit in state.log for change in edit.changes]
    packed = np.concatenate([np.zeros(0, "<u4"), *steps])
    file.create_dataset(
        "edited_beats", data=packed, fletcher32=True, shuffle=True, compression="gzip"
    )


def read_work(file: h5py.File) -> tuple[str, float, object, Log]:
    """The fingerprint, the analysis's reach and recipe, and the edits: quick at any size."""
    about = _about(file)
    recipe = about["provenance"], tuple(about["recording"]["leads"])
    return (
        about["recording"]["fingerprint"],
        about["analysed_s"],
        recipe,
        _log(file),
    )


def _about(file: h5py.File) -> Any:
    if file.attrs.get("format") != FORMAT:
        raise OtherFormat("not an afviewer review")
    if file.attrs["version"] > VERSION:
        raise OtherFormat("saved by a newer afviewer; upgrade to open it")
    return json.loads(_table(file, "about")["json"][0])


def read(file: h5py.File, folder: Path) -> State:
    about = _about(file)
    segments, beats = _table(file, "segments"), _table(file, "beats")
    source, findings = _source(about["recording"], folder), _table(file, "findings")
    spans_s = np.column_stack([findings["start_s"], findings["end_s"]])
    if len(segments["p_af"]) != len(segment_edges(source.duration_s)) - 1:
        raise ValueError("its segments do not cover the recording")
    analysis = Analysis(
        source=source,
        analysed_s=about["analysed_s"],
        labels=_timeline(_table(file, "detected"), "label", LABELS),
        signal=_timeline(_table(file, "signal"), "state", _SIGNALS),
        fast_regular_s=spans_s[findings["kind"] == Kind.FAST_REGULAR.value],
        beats_s=beats["time_s"],
        beat_p_b=beats["p_af_b"],
        p_af=segments["p_af"],
        p_af_a=segments["p_af_a"],
        p_af_b=segments["p_af_b"],
        before_viterbi=_codes(segments["before_viterbi"], LABELS),
        after_viterbi=_codes(segments["after_viterbi"], LABELS),
        provenance=about["provenance"],
        classification=_classification(beats),
    )
    return State(analysis, _log(file), about["shortest_episode_s"], analysis_is_new=False)


def _beat_table(analysis: Analysis) -> Table:
    table: Table = {"time_s": analysis.beats_s, "p_af_b": analysis.beat_p_b}
    if found := analysis.classification:
        letters = np.array(_LETTERS, bytes)[found.classes]
        table |= {
            "class": letters,
            "template": found.templates,
            "doubt": found.doubt,
            "oddness": found.oddness,
        }
    return table


def _classification(beats: Table) -> Classification | None:
    if "class" not in beats:
        return None
    classes = _codes(beats["class"], _LETTERS)
    return Classification(classes, beats["template"], beats["doubt"], beats["oddness"])


def _source_entry(source: Source, folder: Path) -> dict[str, Any]:
    try:
        relative = Path(os.path.relpath(source.path, folder)).as_posix()
    except ValueError:  # another drive
        relative = source.path.name
    return {
        "path": str(source.path),
        "relative_path": relative,
        "fingerprint": source.fingerprint,
        "duration_s": source.duration_s,
        "leads": source.leads,
        "start": source.start and source.start.isoformat(),
        "start_time": source.start_time and source.start_time.isoformat(),
        "synthetic": source.synthetic,
        "given_fs": source.given_fs,
        "frame_fs": source.frame_fs,
        "marks": source.marks,
        "oddities": [[oddity.kind, *oddity.values] for oddity in source.oddities],
    }


def _source(entry: dict[str, Any], folder: Path) -> Source:
    moved_along = Path(os.path.normpath(folder / entry["relative_path"]))
    return Source(
        path=moved_along if moved_along.exists() else Path(entry["path"]),
        fingerprint=entry["fingerprint"],
        duration_s=entry["duration_s"],
        leads=tuple(entry["leads"]),
        start=entry["start"] and datetime.fromisoformat(entry["start"]),
        start_time=entry["start_time"] and time.fromisoformat(entry["start_time"]),
        synthetic=entry["synthetic"],
        given_fs=entry["given_fs"],
        oddities=tuple(_oddities(entry)),
        frame_fs=entry["frame_fs"],
        marks=tuple((time_s, text) for time_s, text in entry["marks"]),
    )


def _oddities(entry: dict[str, Any]) -> Iterable[Oddity]:
    if "oddities" not in entry:
        return map(version_1.oddity_of, entry["warnings"])
    return (Oddity(Odd(kind), tuple(values)) for kind, *values in entry["oddities"])


_EDIT_COLUMNS: dict[str, type] = {
    "id": str,
    "reviewer": str,
    "time": str,
    "action": str,
    "start_s": float,
    "end_s": float,
    "label": str,
    "text": str,
    "origin": str,
    "detail": str,
    "beats": int,
}


def _edit_table(log: Log) -> Table:
    rows = [
        (
            *(e.id, e.reviewer, e.time.isoformat(), c.action, c.start_s, c.end_s),
            *(c.label or "", c.text, c.origin or "", c.detail, len(c.beats)),
        )
        for e in log
        for c in e.changes
    ]
    return _columns(rows, **_EDIT_COLUMNS)


def _log(file: h5py.File) -> Log:
    table = _table(file, "edits")
    count = len(table["id"])
    table = {
        name: np.zeros(count, kind) for name, kind in _EDIT_COLUMNS.items()
    } | table  # version 1 lacks some
    packed = file["edited_beats"][()] if "edited_beats" in file else np.zeros(0)
    sets = np.empty(count, object)
    for row, stop in enumerate(np.cumsum(table["beats"])):
        sets[row] = BeatSet.of_steps(packed[stop - table["beats"][row] : stop])
    table["beats"] = sets
    steps = groupby(_rows(table, " ".join(_EDIT_COLUMNS)), key=lambda row: row[:3])
    return tuple(
        Edit(
            edit_id,
            reviewer,
            datetime.fromisoformat(when),
            tuple(_change(*row[3:]) for row in rows),
        )
        for (edit_id, reviewer, when), rows in steps
    )


def _change(
    action: str,
    start_s: float,
    end_s: float,
    label: str,
    text: str,
    origin: str,
    detail: str,
    beats: BeatSet,
) -> Change:
    return Change(
        Action(action),
        start_s,
        end_s,
        Label(label) if label else None,
        text,
        Origin(origin) if origin else None,
        detail,
        beats,
    )


def _timeline_table(timeline: Timeline, column: str, names: Sequence[str]) -> Table:
    edges_s = timeline.edges_s
    return {"start_s": edges_s[:-1], "end_s": edges_s[1:], column: np.array(names)[timeline.codes]}


def _timeline(table: Table, column: str, names: Sequence[str]) -> Timeline:
    return Timeline.of([*table["start_s"], table["end_s"][-1]], _codes(table[column], names))


def _codes(column: np.ndarray, names: Sequence[str]) -> np.ndarray:
    codes = np.select([column == str(name) for name in names], range(len(names)), -1)
    if (codes < 0).any():
        raise ValueError("it holds an unknown label")
    return codes.astype(np.int8)


def _columns(rows: Sequence[tuple[Any, ...]], **types: type) -> Table:
    return {
        name: np.array([row[i] for row in rows], kind)
        for i, (name, kind) in enumerate(types.items())
    }


def _rows(table: Table, names: str) -> Iterable[tuple[Any, ...]]:
    return zip(*(table[name].tolist() for name in names.split()), strict=True)


def _encoded(column: np.ndarray) -> np.ndarray:
    # Text of fixed width is inside the checksummed chunks; HDF5's variable-length text is not.
    try:
        raw = column.astype(bytes, copy=False)  # far quicker, for long columns of labels
    except UnicodeEncodeError:
        raw = np.strings.encode(column, "utf-8", "replace")
    return raw.astype(h5py.string_dtype("utf-8", max(raw.itemsize, 1)))


def _table(file: h5py.File, name: str) -> Table:
    rows = file[name][()]
    return {column: _decoded(np.ascontiguousarray(rows[column])) for column in rows.dtype.names}


def _decoded(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind != "S":
        return column
    return column.astype(str) if column.tobytes().isascii() else np.strings.decode(column, "utf-8")
