"""Tells the patient's events from the notes that a recorder writes by itself."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from afviewer.language import N_
from afviewer.records.pacing_marks import is_pacing_note
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Recording

Event = tuple[float, str]  # its time in seconds, and its text
BUTTON_PRESS = N_("event button")  # the text of a press on a marker channel

_HOUSEKEEPING = re.compile(
    r"rec\w* (start|end|stop)\w*|(start|end|stop)\w*( of)? rec\w*", re.IGNORECASE
)
_BY_PATIENT = re.compile(
    r"event|mark|button|patient|sympt|diary|palp|dizz|pain|syncop", re.IGNORECASE
)
_BY_MACHINE = re.compile(r"^[ -~]{0,2}$|sleep stage|leads?.?off|batt|imped", re.IGNORECASE)
_FEW = 100  # more notes than this are not all a person's
_REPEATED = 10


def sounds_like_patient_event(text: str) -> bool:
    """Tell whether a note has a word such as "event", "button" or "dizzy"."""
    return bool(_BY_PATIENT.search(text))


def with_events(recording: Recording, notes: list[Event]) -> Recording:
    """Give a recording those of a file's timed notes that may be the patient's, and its spikes."""
    if spikes_s := [time_s for time_s, text in notes if is_pacing_note(text)]:
        recording = replace(recording, spikes_s=np.unique(spikes_s))
        notes = [note for note in notes if not is_pacing_note(note[1])]
    notes, warnings = _drop_recorder_notes(
        [note for note in notes if not _HOUSEKEEPING.fullmatch(note[1].strip())]
    )
    inside = {note for note in notes if 0 <= note[0] <= recording.duration_s}
    if outside := sum(sounds_like_patient_event(text) for _, text in set(notes) - inside):
        warnings.append(reader_warning(WarningCode.EVENTS_OUTSIDE, outside))
    marks = sorted(note for note in notes if note in inside)
    return replace(recording, marks=tuple(marks)).with_warnings(*warnings)


def _drop_recorder_notes(notes: list[Event]) -> tuple[list[Event], list[ReaderWarning]]:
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
