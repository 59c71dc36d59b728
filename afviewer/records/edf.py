"""EDF, EDF+C, EDF+D and BDF.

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
from afviewer.records.edf_header import Header, Signal, read_header
from afviewer.records.limits import check_claims
from afviewer.records.oddities import Odd, oddity
from afviewer.records.pieces import Pieces
from afviewer.records.recording import Lead, Recording

_BLOCK_BYTES = 8_000_000
_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=\x14)")
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\x00]*)")
_BUTTON = re.compile(r"marker|event|button", re.IGNORECASE)
_HOUSEKEEPING = re.compile(
    r"rec\w* (start|end|stop)\w*|(start|end|stop)\w*( of)? rec\w*", re.IGNORECASE
)
_BY_PATIENT = re.compile(
    r"event|mark|button|patient|sympt|diary|palp|dizz|pain|syncop", re.IGNORECASE
)
_FEW_ANNOTATIONS = 100  # more than this are a program's, such as beats or sleep stages


def is_edf(head: bytes) -> bool:
    return bool(head.startswith(b"\xffBIOSEMI") or re.match(rb"0 {7}[^\n\r]{160}", head))


def open_edf(path: Path) -> Recording:
    header = read_header(path)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    if not signals:
        raise RecordingError(f"{path}: it holds only annotations, and no signal.")
    if header.record_s <= 0:
        raise RecordingError(f"{path}: its data records are said to last {header.record_s:g} s.")
    check_claims(path, header.promised_records * header.record_s)
    stored = (path.stat().st_size - header.size) // header.record_bytes
    records = min(stored, header.promised_records) if header.promised_records > 0 else stored
    if records == 0:
        raise RecordingError(f"{path}: the file ends before its first data record does.")

    oddities = [
        oddity(Odd.NO_SCALE, s.label)
        for s in signals
        if not _gain(s) and not _BUTTON.search(s.label)
    ]
    if header.promised_records > stored:
        oddities.append(
            oddity(
                Odd.CUT_SHORT, header.promised_records * header.record_s, stored * header.record_s
            )
        )
    elif header.promised_records <= 0:
        oddities.append(oddity(Odd.NOT_CLOSED))
    elif header.promised_records < stored:
        oddities.append(oddity(Odd.EXTRA_RECORDS, stored - records))

    onsets_s, notes = _scan(header, records)
    first_s = float(onsets_s[0])
    check_claims(path, abs(first_s))
    pieces = _pieces(header, onsets_s - first_s)
    marks = [(t - first_s, text) for t, text in notes]
    start = header.time_of_day and datetime.combine(
        header.day or date(2000, 1, 1), header.time_of_day
    ) + timedelta(seconds=first_s)
    return Recording(
        path=path,
        leads=tuple(
            Lead(
                s.label,
                s.per_record / header.record_s,
                pieces.placed(partial(_fetch, header, s), s.per_record),
                s.unit,
            )
            for s in signals
        ),
        duration_s=pieces.duration_s,
        start_date=start.date() if start and header.day else header.day,
        start_time=start.time() if start else None,
        gaps=pieces.gaps,
        marks=tuple(sorted(mark for mark in marks if 0 <= mark[0] <= pieces.duration_s)),
        oddities=tuple(oddities),
    )


def _blocks(header: Header, first: int, stop: int) -> Iterator[Ints]:
    """Data records as (records, bytes), a few MB at a time."""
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
    """Negative for an inverted scale, and 0 for none."""
    steps = signal.digital[1] - signal.digital[0]
    return (signal.physical[1] - signal.physical[0]) / steps if abs(steps) >= 1 else 0.0


def _fetch(header: Header, signal: Signal, first: int, stop: int) -> Floats:
    blocks = _blocks(header, first // signal.per_record, -(-stop // signal.per_record))
    counts = np.concatenate([_counts(header, signal, block) for block in blocks])
    return _physical(signal, counts[first % signal.per_record :][: stop - first])


def _physical(signal: Signal, counts: Ints) -> Floats:
    return (counts - signal.digital[0]) * (_gain(signal) or np.nan) + signal.physical[0]


def _scan(header: Header, records: int) -> tuple[Floats, list[tuple[float, str]]]:
    """Each record's onset, and the patient's annotations and button presses."""
    texts = [signal for signal in header.signals if signal.is_annotations]
    down = {signal: False for signal in header.signals if _BUTTON.search(signal.label)}
    onsets_s = np.arange(records) * header.record_s
    if header.discontinuous and not texts:
        raise RecordingError(f"{header.path}: it has gaps, but no annotations that say where.")
    notes, presses, done = [], [], 0
    for block in _blocks(header, 0, records if texts or down else 0):
        for signal in texts:
            raw = block[:, signal.place]
            # A record's first two separators only give its time.
            for row in raw[np.count_nonzero(raw == 0x14, axis=1) > 2 * (signal is texts[0])]:
                notes += _annotations(row.tobytes())
        for i in range(len(block) if header.discontinuous else int(bool(texts) and done == 0)):
            if onset := _ONSET.match(block[i, texts[0].place].tobytes()):
                onsets_s[done + i] = float(onset[0])
            elif header.discontinuous:
                raise RecordingError(f"{header.path}: data record {done + i + 1} has no time.")
        for signal in down:
            pressed = np.append(
                down[signal], _physical(signal, _counts(header, signal, block)) >= 0.5
            )
            presses += list(done + np.flatnonzero(pressed[1:] & ~pressed[:-1]) / signal.per_record)
            down[signal] = pressed[-1]
        done += len(block)
    if not header.discontinuous:
        onsets_s[1:] += onsets_s[0]
    if len(notes) > _FEW_ANNOTATIONS:
        notes = [note for note in notes if _BY_PATIENT.search(note[1])]
    pressed_s = (float(onsets_s[int(place)] + place % 1 * header.record_s) for place in presses)
    return onsets_s, notes + [(time_s, "event button") for time_s in pressed_s]


def _annotations(raw: bytes) -> list[tuple[float, str]]:
    return [
        (float(onset), text)
        for onset, texts in _ANNOTATION.findall(raw)
        for text in texts.decode(errors="replace").split("\x14")
        if text and not _HOUSEKEEPING.fullmatch(text.strip())
    ]


def _pieces(header: Header, onsets_s: Floats) -> Pieces:
    check_claims(header.path, float(np.abs(onsets_s).max()))
    excess_s = np.diff(onsets_s) - header.record_s
    tolerance_s = min(0.002, header.record_s / 2)
    if (excess_s < -tolerance_s).any():
        raise RecordingError(f"{header.path}: its data records overlap, or go back in time.")
    firsts = np.append(0, np.flatnonzero(excess_s > tolerance_s) + 1)
    return Pieces(np.append(firsts, len(onsets_s)), onsets_s[firsts], header.record_s)
