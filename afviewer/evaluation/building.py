"""Builds a corpus from reviews. Only what a reviewer has checked gets a label."""

import csv
import math
from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.errors import AfviewerError, cause
from afviewer.evaluation.corpus import COLUMNS, INDEX, Entry, list_corpus
from afviewer.evaluation.lessons import Lessons
from afviewer.files import replaced_atomically
from afviewer.inference.reading import read_resampled
from afviewer.locating.locations import load_with_side_files
from afviewer.locating.opening import recording_of_review
from afviewer.records import Recording
from afviewer.records.formats.wfdb.annotations import (
    RhythmChange,
    write_annotations,
)
from afviewer.records.formats.wfdb.record import write_wfdb
from afviewer.review.state import State
from afviewer.timeline import Timeline

SOURCE = "reviews"
_MARGIN_S = 40  # of unlabelled signal around a span, for the RR context
_LONGEST_S = 1800
_TRAIN = "train"
_SPLITS = (_TRAIN, _TRAIN, "valid", "test", _TRAIN, _TRAIN, _TRAIN)  # of new subjects, in turn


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
    source = state.analysis.source
    name = (source.identity.sampled if source.identity else source.fingerprint)[:12]
    earlier = [entry for entry in entries if entry.record.startswith(name)]
    subject, split = (
        (earlier[0].subject, earlier[0].split) if earlier else (name, _next_split(entries, state))
    )
    lessons = Lessons(state, with_bulk=split == _TRAIN)
    rows = [
        [entry.record, entry.source, entry.subject, entry.split]
        for entry in entries
        if entry not in earlier
    ]
    pieces = list(_pieces(lessons))
    if not pieces and not earlier:
        return 0.0
    recording = recording_of_review(state.analysis, path)
    try:
        for start_s, end_s in pieces:
            rows.append([f"{name}-{start_s}", SOURCE, subject, split])
            _write(folder / rows[-1][0], recording, lessons, start_s, end_s)
        with (
            replaced_atomically(folder / INDEX) as draft,
            draft.open("w", newline="", encoding="utf-8") as file,
        ):
            csv.writer(file).writerows([COLUMNS, *rows])
    except OSError as error:
        raise AfviewerError(f"{folder}: the corpus cannot be written: {cause(error)}.") from error
    return float(np.diff(lessons.spans_s).sum())


def _next_split(entries: list[Entry], state: State) -> str:
    """Give a new subject the split that is short of one, unless all its time was taken in bulk."""
    subjects = Counter({entry.subject: entry.split for entry in entries}.values())
    short = Counter(islice(cycle(_SPLITS), subjects.total() + 1)) - subjects
    can_score = len(Lessons(state, with_bulk=False).spans_s) > 0
    return next((split for split in short if split != _TRAIN and can_score), _TRAIN)


def _pieces(lessons: Lessons) -> Iterator[tuple[int, float]]:
    """Yield the spans to write: the checked time with a margin, starting on segment edges."""
    wanted = Timeline.constant(0, lessons.state.duration_s).painted(
        ((from_s - _MARGIN_S) // SEGMENT_S * SEGMENT_S, to_s + _MARGIN_S, 1)
        for from_s, to_s in lessons.spans_s
    )
    for start_s, end_s in wanted.where([1]):
        for first_s in range(int(start_s), math.ceil(end_s), _LONGEST_S):
            if end_s - first_s >= 1:
                yield first_s, min(first_s + _LONGEST_S, end_s)


def _write(stem: Path, recording: Recording, lessons: Lessons, start_s: int, end_s: float) -> None:
    signals = read_resampled(recording, start_s * FS, int(end_s * FS))
    write_wfdb(
        stem,
        signals,
        FS,
        [f"ECG{i + 1}" for i in range(len(signals))],
        synthetic=recording.synthetic,
    )
    notes = lessons.notes.spans(start_s, end_s)
    changes = [RhythmChange(from_s - start_s, lessons.names[code]) for from_s, _, code in notes]
    beats_s, classes = lessons.beats(start_s, end_s)
    with replaced_atomically(stem.with_suffix(".atr")) as draft:
        write_annotations(draft, FS, changes, beats_s - start_s, classes)
