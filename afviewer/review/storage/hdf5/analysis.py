"""This module stores an analysis in a review file: the current one, or one that was signed."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import datetime, time
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from afviewer.analysis import Analysis, Classification, PWaves, Signal, Source, SpanName
from afviewer.analysis.pacing import PacingMarks
from afviewer.arrays import Floats
from afviewer.dsp.grid import segment_edges
from afviewer.heap import release_free_memory
from afviewer.labels import BEAT_CLASSES, LABELS
from afviewer.language import _
from afviewer.records.identity import Identity
from afviewer.records.patient import DicomStudy, Patient
from afviewer.records.reader_warnings import ReaderWarning, WarningCode
from afviewer.review.state import State
from afviewer.review.storage.hdf5.columns import (
    read_json,
    read_table,
    table_of,
    write_json,
    write_table,
)
from afviewer.review.storage.hdf5.delineation import read_delineation, write_delineation
from afviewer.review.storage.hdf5.version_1 import parse_warning
from afviewer.review.tables import Table, segment_table
from afviewer.timeline import Timeline
from afviewer.wording import DAY_S

_SIGNALS = [signal.name.lower() for signal in Signal]
_LETTERS = [beat_class.letter for beat_class in BEAT_CLASSES]
_CONDUCTION_LETTERS = ["C", "D", "N"]  # in the order of Conduction's codes


def write_analysis(group: h5py.Group, state: State, folder: Path) -> None:
    """Write a state's analysis as the tables of an HDF5 group.

    `folder` is that of the review file, from which the recording's relative path is taken.
    """
    analysis = state.analysis
    about = {
        "recording": _source_entry(analysis.source, folder),
        "analysed_s": analysis.analysed_s,
        "shortest_episode_s": state.shortest_episode_s,
        "provenance": analysis.provenance,
        "rules_version": analysis.rules_version,
        "digest": analysis.digest,
    }
    write_json(group, "about", about)
    findings = [(*span, kind) for kind, spans in _stored_spans(analysis).items() for span in spans]
    write_table(group, "findings", table_of(findings, start_s=float, end_s=float, kind=str))
    write_table(group, "segments", segment_table(state))
    write_table(group, "detected", _timeline_table(analysis.labels, "label", LABELS))
    write_table(group, "signal", _timeline_table(analysis.signal, "state", _SIGNALS))
    if state.duration_s > DAY_S:  # the tables that follow are the largest
        release_free_memory()
    write_table(group, "beats", _beat_table(analysis))
    write_delineation(group, analysis.delineation)
    if analysis.p_waves is not None:
        write_table(group, "p_waves", _p_wave_table(analysis.p_waves))
    if analysis.pacing is not None:
        write_table(group, "spikes", {"time_s": analysis.pacing.spikes_s})
        write_table(group, "fusion_beats", {"time_s": analysis.pacing.fusions_s})


def read_analysis(group: h5py.Group, folder: Path) -> Analysis:
    """Read an analysis from an HDF5 group, or raise ValueError if its tables do not agree."""
    about = read_json(group, "about")
    segments, beats = read_table(group, "segments"), read_table(group, "beats")
    source, findings = source_from(about["recording"], folder), read_table(group, "findings")
    spans_s = np.column_stack([findings["start_s"], findings["end_s"]])
    if len(segments["p_af"]) != len(segment_edges(source.duration_s)) - 1:
        raise ValueError(_("its segments do not cover the recording"))
    return Analysis(
        source=source,
        analysed_s=about["analysed_s"],
        labels=_timeline(read_table(group, "detected"), "label", LABELS),
        signal=_timeline(read_table(group, "signal"), "state", _SIGNALS),
        rules_version=about.get("rules_version") or _rules_version_up_to_format_3(group),
        spans={name: spans_s[findings["kind"] == name.value] for name in SpanName},
        p_waves=_p_waves(read_table(group, "p_waves")) if "p_waves" in group else None,
        pacing=_pacing(group),
        delineation=read_delineation(group, len(source.leads)),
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


def source_from(entry: dict[str, Any], folder: Path) -> Source:
    """Build a source from its JSON entry, preferring a recording that moved along with `folder`."""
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
        reader_warnings=tuple(_reader_warnings(entry)),
        frame_fs=entry["frame_fs"],
        marks=tuple((time_s, text) for time_s, text in entry["marks"]),
        patient=Patient(**entry.get("patient", {})),
        identity=_identity(entry["identity"]) if entry.get("identity") else None,
        study=DicomStudy(**entry["study"]) if entry.get("study") else None,
        clock_changes=tuple(map(tuple, entry.get("clock_changes", ()))),
        further_parts=tuple(entry.get("further_parts", ())),
        reader_version=entry.get("reader_version", 1),
    )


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
        "oddities": [[warning.code, *warning.values] for warning in source.reader_warnings],
        "patient": asdict(source.patient),
        "identity": source.identity and asdict(source.identity),
        "study": source.study and asdict(source.study),
        "clock_changes": source.clock_changes,
        "further_parts": source.further_parts,
        "reader_version": source.reader_version,
    }


def _identity(entry: dict[str, Any]) -> Identity:
    blocks = {name: tuple(hashes) for name, hashes in entry["blocks"].items()}
    return Identity(entry["sampled"], entry["stamp"], blocks)


def _reader_warnings(entry: dict[str, Any]) -> Iterable[ReaderWarning]:
    if "oddities" not in entry:
        return map(parse_warning, entry["warnings"])
    return (ReaderWarning(WarningCode(kind), tuple(values)) for kind, *values in entry["oddities"])


def _rules_version_up_to_format_3(group: h5py.Group) -> int:
    """Tell the rules' version of a file that does not state it, by what its detector found."""
    return 3 if "p_waves" in group else 2 if "class" in group["beats"].dtype.names else 1


def _stored_spans(analysis: Analysis) -> dict[str, Floats]:
    """Return the detector's spans by name, and for other programs those of VT and asystole."""
    return {
        "ventricular": analysis.signal.where([Signal.VENTRICULAR]),
        "asystole": analysis.signal.where([Signal.FLAT]),
        **{name.value: analysis.spans_s(name) for name in SpanName},
    }


def _beat_table(analysis: Analysis) -> Table:
    table: Table = {"time_s": analysis.beats_s, "p_af_b": analysis.beat_p_b}
    if classification := analysis.classification:
        letters = np.array(_LETTERS, bytes)[classification.classes]
        table |= {
            "class": letters,
            "template": classification.templates,
            "doubt": classification.doubt,
            "oddness": classification.oddness,
        }
    return table


def _classification(beats: Table) -> Classification | None:
    if "class" not in beats:
        return None
    classes = _codes(beats["class"], _LETTERS)
    return Classification(classes, beats["template"], beats["doubt"], beats["oddness"])


def _p_wave_table(p_waves: PWaves) -> Table:
    """Return the P waves as rows of nine bytes, since a fortnight has over a million."""
    letters = np.array(_CONDUCTION_LETTERS, bytes)[p_waves.conduction]
    return {"time_s": p_waves.times_s, "conduction": letters}


def _p_waves(table: Table) -> PWaves:
    return PWaves(table["time_s"], _codes(table["conduction"], _CONDUCTION_LETTERS))


def _pacing(group: h5py.Group) -> PacingMarks | None:
    if "spikes" not in group:
        return None
    return PacingMarks(*(read_table(group, name)["time_s"] for name in ("spikes", "fusion_beats")))


def _timeline_table(timeline: Timeline, column: str, names: Sequence[str]) -> Table:
    edges_s = timeline.edges_s
    return {"start_s": edges_s[:-1], "end_s": edges_s[1:], column: np.array(names)[timeline.codes]}


def _timeline(table: Table, column: str, names: Sequence[str]) -> Timeline:
    return Timeline.of([*table["start_s"], table["end_s"][-1]], _codes(table[column], names))


def _codes(column: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Turn a column of names into their codes, or raise ValueError for a name that is unknown."""
    codes = np.select([column == str(name) for name in names], range(len(names)), -1)
    if (codes < 0).any():
        raise ValueError(_("it holds an unknown label"))
    return codes.astype(np.int8)
