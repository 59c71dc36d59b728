"""Builds a corpus from reviews. Only what a reviewer accepted or relabelled gets a label."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.errors import AfviewerError, cause
from afviewer.evaluation.corpus import COLUMNS, INDEX, list_corpus
from afviewer.files import replaced_atomically
from afviewer.inference.reading import read_resampled
from afviewer.labels import LABELS, BeatClass, Status
from afviewer.locating.locations import load_with_side_files
from afviewer.locating.opening import recording_of_review
from afviewer.records import Recording
from afviewer.records.formats.wfdb.annotations import (
    UNKNOWN_RHYTHM,
    RhythmChange,
    rhythm_note_for_label,
    write_annotations,
)
from afviewer.records.formats.wfdb.record import write_wfdb
from afviewer.review.state import State
from afviewer.timeline import Timeline

SOURCE = "reviews"
_MARGIN_S = 40  # of unlabelled signal around a span, for the RR context
_LONGEST_S = 1800
_SPLITS = ("train", "train", "valid", "test", "train", "train", "train")  # of new subjects, in turn


def add_review(path: Path, folder: Path) -> float:
    """Put a review into a corpus, replacing any earlier copy, and return the seconds labelled.

    Each recording counts as a subject, and keeps its split from one time to the next.
    """
    state = load_with_side_files(path).state
    entries = list_corpus(folder) if (folder / INDEX).exists() else []
    if any(entry.source != SOURCE for entry in entries):
        raise AfviewerError(
            f"{folder}: it is a corpus that was not made from reviews. Give another --out."
        )
    source, checked = state.analysis.source, state.reviewed_labels
    name = (source.identity.sampled if source.identity else source.fingerprint)[:12]
    earlier = [entry for entry in entries if entry.record.startswith(name)]
    turn = len({entry.subject for entry in entries}) % len(_SPLITS)
    subject, split = (earlier[0].subject, earlier[0].split) if earlier else (name, _SPLITS[turn])
    rows = [
        [entry.record, entry.source, entry.subject, entry.split]
        for entry in entries
        if entry not in earlier
    ]
    pieces = list(_pieces(state))
    if not pieces and not earlier:
        return 0.0
    recording = recording_of_review(state.analysis, path)
    try:
        for start_s, end_s in pieces:
            rows.append([f"{name}-{start_s}", SOURCE, subject, split])
            _write(folder / rows[-1][0], recording, state, start_s, end_s)
        with (
            replaced_atomically(folder / INDEX) as draft,
            draft.open("w", newline="", encoding="utf-8") as file,
        ):
            csv.writer(file).writerows([COLUMNS, *rows])
    except OSError as error:
        raise AfviewerError(f"{folder}: the corpus cannot be written: {cause(error)}.") from error
    return checked.total_s(range(len(LABELS)))


def _pieces(state: State) -> Iterator[tuple[int, float]]:
    """Yield the spans to write: the reviewed time with a margin, starting on segment edges."""
    reviewed = state.statuses.where([Status.ACCEPTED.code, Status.RELABELLED.code])
    wanted = Timeline.constant(0, state.duration_s).painted(
        ((from_s - _MARGIN_S) // SEGMENT_S * SEGMENT_S, to_s + _MARGIN_S, 1)
        for from_s, to_s in reviewed
    )
    for start_s, end_s in wanted.where([1]):
        for first_s in range(int(start_s), math.ceil(end_s), _LONGEST_S):
            if end_s - first_s >= 1:
                yield first_s, min(first_s + _LONGEST_S, end_s)


def _write(stem: Path, recording: Recording, state: State, start_s: int, end_s: float) -> None:
    signals = read_resampled(recording, start_s * FS, int(end_s * FS))
    write_wfdb(
        stem,
        signals,
        FS,
        [f"ECG{i + 1}" for i in range(len(signals))],
        synthetic=recording.synthetic,
    )
    changes = [
        (from_s - start_s, rhythm_note_for_label(LABELS[code]) if code >= 0 else UNKNOWN_RHYTHM)
        for from_s, _, code in state.reviewed_labels.spans(start_s, end_s)
    ]
    with replaced_atomically(stem.with_suffix(".atr")) as draft:
        write_annotations(
            draft, FS, [RhythmChange(*change) for change in changes], *_beats(state, start_s, end_s)
        )


def _beats(state: State, start_s: int, end_s: float) -> tuple[Floats, Ints]:
    """Return a span's beats and their classes, which are unknown unless a reviewer gave them.

    A span in which no beat was checked has no beats.
    """
    marks = state.beats.marks
    within = marks.between(start_s, end_s)
    checked, classes = marks.checked[within], marks.classes[within]
    kept = (classes != BeatClass.ARTEFACT.code) & checked.any()
    return marks.times_s[within][kept] - start_s, np.where(
        checked, classes, BeatClass.UNKNOWN.code
    )[kept]
