"""The patient's notes among the annotations of EDF+."""

import re
from collections import Counter

from afviewer.records.encoding import decoded
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

Note = tuple[float, str]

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


def notes_in(raw: bytes) -> list[Note]:
    """Of one data record."""
    return [
        (float(onset), text)
        for onset, texts in _ANNOTATION.findall(raw)
        for text in map(decoded, texts.split(b"\x14"))
        if text and not _HOUSEKEEPING.fullmatch(text.strip())
    ]


def without_the_recorders(notes: list[Note]) -> tuple[list[Note], list[ReaderWarning]]:
    """Of many notes, the most repeated are dropped until few are left, in whatever language."""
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
    """Without its figures, so that "HR 71" repeats "HR 72"."""
    return re.sub(r"[\d.]*\d", "#", text.strip())
