"""Opens EDF, EDF+C, EDF+D and BDF as a recording.

edfio is not used to read: it closes the gaps of EDF+D, loads BDF whole, and maps EDF into memory,
which kills the process if a network share goes away.
"""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.encoding import decode_field
from afviewer.records.formats.edf.buttons import Button, Role, role_of
from afviewer.records.formats.edf.data_records import gain_of, read_blocks, read_samples
from afviewer.records.formats.edf.header import Header, read_header
from afviewer.records.formats.edf.timing import place_records
from afviewer.records.formats.events import BUTTON_PRESS, Event, with_events
from afviewer.records.limits import check_limits
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=\x14)")
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\x00]*)")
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
        raise RecordingError(
            _("{path}: it holds only annotations, and no signal.").format(path=path)
        )
    records, length_warnings = _count_records(header)
    roles = {signal: role_of(header, signal, records) for signal in signals}
    buttons = [signal for signal in signals if roles[signal] is Role.BUTTON]
    unscaled = [signal for signal in signals if not gain_of(signal) and signal not in buttons]
    onsets_s, notes, presses = _scan(header, records, [Button(header, s) for s in buttons])
    first_s = float(np.nan_to_num(onsets_s[0]))
    check_limits(path, abs(first_s))
    pieces, timing_warnings = place_records(header, onsets_s - first_s)
    check_limits(path, pieces.duration_s)
    start = header.time_of_day and datetime.combine(
        header.day or date(2000, 1, 1), header.time_of_day
    ) + timedelta(seconds=first_s)
    leads = (
        Lead(
            signal.label,
            signal.per_record / pieces.unit_s,
            pieces.fetch_by_time(partial(read_samples, header, signal), signal.per_record),
            signal.unit,
            is_ecg=roles[signal] is Role.ECG,
            is_unusable=roles[signal] is Role.BUTTON,
        )
        for signal in signals
    )
    recording = Recording(
        path=path,
        leads=tuple(leads),
        duration_s=pieces.duration_s,
        start_date=start.date() if start and header.day else header.day,
        start_time=start.time() if start else None,
        gaps=pieces.gaps,
        reader_warnings=(
            *header.reader_warnings,
            *(reader_warning(WarningCode.NO_SCALE, signal.label) for signal in unscaled),
            *length_warnings,
            *timing_warnings,
        ),
        patient=header.patient,
    )
    recording = with_events(recording, [(time_s - first_s, text) for time_s, text in notes])
    starts_s = onsets_s - first_s if header.discontinuous else pieces.unit_starts_s
    pressed = [
        (float(starts_s[int(at)] + at % 1 * header.record_s), BUTTON_PRESS) for at in presses
    ]
    return replace(recording, marks=tuple(sorted([*recording.marks, *pressed])))


def _count_records(header: Header) -> tuple[int, list[ReaderWarning]]:
    """Return how many data records can be read, with a warning unless the header says the same."""
    path, promised, record_s = header.path, header.promised_records, header.record_s
    if record_s <= 0:
        raise RecordingError(
            _("{path}: its data records are said to last {record_s:g} s.").format(
                path=path, record_s=record_s
            )
        )
    check_limits(path, promised * record_s)
    if (stored := (path.stat().st_size - header.size) // header.record_bytes) == 0:
        raise RecordingError(
            _("{path}: the file ends before its first data record does.").format(path=path)
        )
    if promised > stored:
        return stored, [
            reader_warning(WarningCode.CUT_SHORT, promised * record_s, stored * record_s)
        ]
    if promised <= 0:
        return stored, [reader_warning(WarningCode.NOT_CLOSED)]
    extra = stored - promised
    return promised, [reader_warning(WarningCode.EXTRA_RECORDS, extra)] if extra else []


def _scan(
    header: Header, records: int, buttons: list[Button]
) -> tuple[Floats, list[Event], list[float]]:
    """Return each record's onset or NaN, the annotations, and the presses counted in records."""
    texts = [signal for signal in header.signals if signal.size and signal.is_annotations]
    if header.discontinuous and not texts:
        raise RecordingError(
            _("{path}: it has gaps, but no annotations that say where.").format(path=header.path)
        )
    onsets_s, done = np.full(records, np.nan), 0
    notes: list[Event] = []
    presses: list[float] = []
    for block in read_blocks(header, 0, records if texts or buttons else 0):
        for signal in texts:
            raw = block[:, signal.place]
            # A record's first two separators only give its time.
            for row in raw[np.count_nonzero(raw == 0x14, axis=1) > 2 * (signal is texts[0])]:
                notes += _parse_annotations(row.tobytes())
        if texts:
            data, width = block[:, texts[0].place].tobytes(), texts[0].size
            onsets = (_ONSET.match(data, at, at + width) for at in range(0, len(data), width))
            onsets_s[done : done + len(block)] = [float(m[0]) if m else np.nan for m in onsets]
        presses += [done + place for button in buttons for place in button.presses_in(block)]
        done += len(block)
    return onsets_s, notes, presses


def _parse_annotations(raw: bytes) -> list[Event]:
    return [
        (float(onset), text)
        for onset, texts in _ANNOTATION.findall(raw)
        for text in map(decode_field, texts.split(b"\x14"))
        if text
    ]
