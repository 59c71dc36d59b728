"""Finds the patient's events among the annotations of EDF+."""

import re
from collections import Counter

from afviewer.records.encoding import decode_field
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

Event = tuple[float, str]

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\x00]*)")
_HOUSEKEEPING = re.compile(
    r"rec\w* (start|end|stop)\w*|(start|end|stop)\w*( of)? rec\w*", re.IGNORECASE
)
_BY_PATIENT = re.compile(
    r"event|mark|button|patient|sympt|diary|palp|dizz|pain|syncop", re.IGNORECASE
)
_BY_MACHINE = re.compile(r"^[ -~]{0,2}$|sleep stage|leads?.?off|batt|imped", re.IGNORECASE)
_FEW = 100  # more notes than this are not all a person's
_REPEATED = 10


def parse_annotations(raw: bytes) -> list[Event]:
    """Return the onset and the text of each annotation in one data record."""
    return [
        (float(onset), text)
        for onset, texts in _ANNOTATION.findall(raw)
        for text in map(decode_field, texts.split(b"\x14"))
        if text and not _HOUSEKEEPING.fullmatch(text.strip())
    ]


def drop_recorder_annotations(notes: list[Event]) -> tuple[list[Event], list[ReaderWarning]]:
    """Drop the most repeated of many annotations, in whatever language, until few are left."""
    if len(notes) <= _FEW:
        return notes, []
    left, dropped = len(notes), []
    for wording, count in Counter(_wording(text) for _, text in notes).most_common():
        too_many = left > _FEW and count > _REPEATED
        if not _BY_PATIENT.search(wording) and (too_many or _BY_MACHINE.search(wording)):
            dropped.append(wording)
            left -= count
    examples = ", ".join(f'"{wording[:30]}"' for wording in dropped[:5])
    kept = [note for note in notes if _wording(note[1]) not in dropped]
    return kept, [
        reader_warning(WarningCode.NOTES_DROPPED, len(notes) - left, examples)
    ] if dropped else []


def _wording(text: str) -> str:
    """Return a text without its figures, so that "HR 71" repeats "HR 72"."""
    return re.sub(r"[\d.]*\d", "#", text.strip())
