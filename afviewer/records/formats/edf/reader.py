"""Reads the data records of EDF, EDF+C, EDF+D and BDF.

edfio is not used to read: it closes the gaps of EDF+D, loads BDF whole, and maps EDF into memory,
which kills the process if a network share goes away.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.errors import RecordingError
from afviewer.records.formats.edf.annotations import (
    Event,
    drop_recorder_annotations,
    parse_annotations,
)
from afviewer.records.formats.edf.header import Header, Signal, read_header
from afviewer.records.limits import check_limits
from afviewer.records.pieces import Pieces
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_BLOCK_BYTES = 8_000_000
_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=\x14)")
_BUTTON = re.compile(r"marker|event|button", re.IGNORECASE)
_MOST_DRIFT = 0.02  # of a data record's length
_NO_DRIFT_S = 0.05  # over the whole recording
# Whatever its version says: the start, the header's size, and at its end the number of signals.
_LAID_OUT_AS_EDF = re.compile(
    rb"[^\n\r]{168}(\d\d[^\d,;\t]\d\d[^\d,;\t]\d\d){2}\d{3}[^\n\r]{65}\d+ "
)


def is_edf(head: bytes) -> bool:
    """Tell whether a file's first bytes are an EDF or BDF header."""
    versioned = head.startswith(b"\xffBIOSEMI") or re.match(rb"0 {7}[^\n\r]{160}", head)
    return bool(versioned or _LAID_OUT_AS_EDF.match(head))


def open_edf(path: Path) -> Recording:
    """Open an EDF or BDF file, with its gaps, its patient and the patient's events."""
    header = read_header(path)
    signals = [signal for signal in header.signals if signal.size and not signal.is_annotations]
    if not signals:
        raise RecordingError(f"{path}: it holds only annotations, and no signal.")
    if header.record_s <= 0:
        raise RecordingError(f"{path}: its data records are said to last {header.record_s:g} s.")
    check_limits(path, header.promised_records * header.record_s)
    stored = (path.stat().st_size - header.size) // header.record_bytes
    records = min(stored, header.promised_records) if header.promised_records > 0 else stored
    if records == 0:
        raise RecordingError(f"{path}: the file ends before its first data record does.")

    reader_warnings = [*header.reader_warnings] + [
        reader_warning(WarningCode.NO_SCALE, s.label)
        for s in signals
        if not _gain(s) and not _BUTTON.search(s.label)
    ]
    if header.promised_records > stored:
        reader_warnings.append(
            reader_warning(
                WarningCode.CUT_SHORT,
                header.promised_records * header.record_s,
                stored * header.record_s,
            )
        )
    elif header.promised_records <= 0:
        reader_warnings.append(reader_warning(WarningCode.NOT_CLOSED))
    elif header.promised_records < stored:
        reader_warnings.append(reader_warning(WarningCode.EXTRA_RECORDS, stored - records))

    onsets_s, notes, presses = _scan(header, records)
    notes, annotation_warnings = drop_recorder_annotations(notes)
    reader_warnings += annotation_warnings
    first_s = float(onsets_s[0])
    check_limits(path, abs(first_s))
    pieces = _pieces(header, onsets_s - first_s)
    if pieces.unit_s != header.record_s:
        reader_warnings.append(
            reader_warning(WarningCode.CLOCK_DRIFT, 100 * abs(pieces.unit_s / header.record_s - 1))
        )
    marks = [(t - first_s, text) for t, text in notes + presses]
    start = header.time_of_day and datetime.combine(
        header.day or date(2000, 1, 1), header.time_of_day
    ) + timedelta(seconds=first_s)
    return Recording(
        path=path,
        leads=tuple(
            Lead(
                s.label,
                s.per_record / pieces.unit_s,
                pieces.fetch_by_time(partial(_fetch, header, s), s.per_record),
                s.unit,
            )
            for s in signals
        ),
        duration_s=pieces.duration_s,
        start_date=start.date() if start and header.day else header.day,
        start_time=start.time() if start else None,
        gaps=pieces.gaps,
        marks=tuple(sorted(mark for mark in marks if 0 <= mark[0] <= pieces.duration_s)),
        reader_warnings=tuple(reader_warnings),
        patient=header.patient,
    )


def _blocks(header: Header, first: int, stop: int) -> Iterator[Ints]:
    """Yield data records in arrays of the shape (records, bytes), a few MB at a time."""
    step = max(_BLOCK_BYTES // header.record_bytes, 1)
    with header.path.open("rb") as file:
        file.seek(header.size + first * header.record_bytes)
        for record in range(first, stop, step):
            count = min(step, stop - record)
            yield np.frombuffer(file.read(count * header.record_bytes), np.uint8).reshape(
                count, header.record_bytes
            )


def _counts(header: Header, signal: Signal, block: Ints) -> Ints:
    raw = np.ascontiguousarray(block[:, signal.place])
    if header.sample_bytes == 2:
        return raw.view("<i2").ravel()
    return np.asarray(np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel() >> 8)


def _gain(signal: Signal) -> float:
    """Return the units in a count, which is negative for an inverted scale and 0 for none."""
    steps = signal.digital[1] - signal.digital[0]
    span = signal.physical[1] - signal.physical[0]
    return span / steps if abs(steps) >= 1 and np.isfinite(span) else 0.0


def _fetch(header: Header, signal: Signal, first: int, stop: int) -> Floats:
    blocks = _blocks(header, first // signal.per_record, -(-stop // signal.per_record))
    counts = np.concatenate([_counts(header, signal, block) for block in blocks])
    return _physical(signal, counts[first % signal.per_record :][: stop - first])


def _physical(signal: Signal, counts: Ints) -> Floats:
    return (counts - signal.digital[0]) * (_gain(signal) or np.nan) + signal.physical[0]


def _scan(header: Header, records: int) -> tuple[Floats, list[Event], list[Event]]:
    """Return each record's onset, the annotations, and the presses of an event button."""
    texts = [signal for signal in header.signals if signal.size and signal.is_annotations]
    down = {
        signal: False for signal in header.signals if signal.size and _BUTTON.search(signal.label)
    }
    at_rest: dict[Signal, float] = {}  # a button may rest high
    onsets_s = np.arange(records) * header.record_s
    if header.discontinuous and not texts:
        raise RecordingError(f"{header.path}: it has gaps, but no annotations that say where.")
    notes, presses, done = [], [], 0
    for block in _blocks(header, 0, records if texts or down else 0):
        for signal in texts:
            raw = block[:, signal.place]
            # A record's first two separators only give its time.
            for row in raw[np.count_nonzero(raw == 0x14, axis=1) > 2 * (signal is texts[0])]:
                notes += parse_annotations(row.tobytes())
        for i in range(len(block) if header.discontinuous else int(bool(texts) and done == 0)):
            if onset := _ONSET.match(block[i, texts[0].place].tobytes()):
                onsets_s[done + i] = float(onset[0])
            elif header.discontinuous:
                raise RecordingError(f"{header.path}: data record {done + i + 1} has no time.")
        for signal in down:
            levels = _counts(header, signal, block) * (_gain(signal) or 1.0)
            rest = at_rest.setdefault(signal, float(np.median(levels)))
            pressed = np.append(down[signal], np.abs(levels - rest) >= 0.5)
            presses += list(done + np.flatnonzero(pressed[1:] & ~pressed[:-1]) / signal.per_record)
            down[signal] = pressed[-1]
        done += len(block)
    if not header.discontinuous:
        onsets_s[1:] += onsets_s[0]
    pressed_s = (float(onsets_s[int(place)] + place % 1 * header.record_s) for place in presses)
    return onsets_s, notes, [(time_s, "event button") for time_s in pressed_s]


def _pieces(header: Header, onsets_s: Floats) -> Pieces:
    """Find the gaps between data records.

    A data record lasts as long as the onsets say, so that a small drift does not add up.
    """
    check_limits(header.path, float(np.abs(onsets_s).max()))
    steps_s, record_s = np.diff(onsets_s), header.record_s
    tolerance_s = min(0.002, record_s / 2)
    if len(
        near_s := steps_s[np.abs(steps_s - record_s) < max(_MOST_DRIFT * record_s, tolerance_s)]
    ):
        usual_s = float(np.median(near_s))
        tolerance_s = max(tolerance_s, 3 * float(np.quantile(np.abs(near_s - usual_s), 0.9)))
        drift_s = near_s[np.abs(near_s - usual_s) <= tolerance_s] - record_s
        if abs(drift_s.sum()) > _NO_DRIFT_S or abs(usual_s - record_s) > tolerance_s:
            record_s += float(drift_s.mean())
    if (steps_s - record_s < -1.5 * tolerance_s).any():
        raise RecordingError(f"{header.path}: its data records overlap, or go back in time.")
    firsts = np.append(0, np.flatnonzero(steps_s - record_s > tolerance_s) + 1)
    idle_s = np.maximum.accumulate(onsets_s[firsts] - firsts * record_s)
    return Pieces(np.append(firsts, len(onsets_s)), firsts * record_s + idle_s, record_s)
