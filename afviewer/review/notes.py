"""Reads from the log what readers have added for the report: patient, strips, comparisons."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

from afviewer.records.patient import Patient
from afviewer.review.log.edits import IN, OUT, Action, Change, Edit
from afviewer.review.log.replay import changes_of


def patient_after(in_file: Patient, edits: Iterable[Edit]) -> Patient:
    """Return the patient's details from the file, with what people entered or corrected."""
    entries = (change for change in changes_of(edits, Action.PATIENT) if change.detail)
    return replace(in_file, **{change.detail: change.text for change in entries})


def picked_strips(changes: Iterable[Change]) -> dict[float, str]:
    """Return the middle of each strip that is picked for the report, with its caption if any."""
    picked: dict[float, str] = {}
    for change in changes:
        time_s = change.start_s
        if change.action is Action.CAPTION:
            picked |= {time_s: change.text} if time_s in picked and change.end_s == time_s else {}
        elif change.text == IN or (not change.text and time_s not in picked):
            picked.setdefault(time_s, "")
        else:
            picked.pop(time_s, None)
    return dict(sorted(picked.items()))


class Notification(NamedTuple):
    """A notification says who was told of a result, when, and by whom."""

    told: str
    time: datetime
    by: str

    @classmethod
    def of(cls, edit: Edit) -> Self:
        """Return the notification that an edit of the action TELL holds."""
        change = edit.changes[0]
        return cls(change.text, datetime.fromisoformat(change.detail), edit.reviewer)


@dataclass(frozen=True, slots=True)
class EarlierRecording:
    """Holds the main figures of another recording, as they stood when a reader chose it.

    They are kept in the log, so a signature covers them whatever becomes of the other review.
    """

    key: str  # which tells one recording from another
    file_name: str
    start: str  # as 2025-12-31T09:00:00, or empty if it is not known
    patient_name: str
    patient_id: str
    birth_date: str
    signed: bool
    figures: dict[str, float | None]

    @classmethod
    def of(cls, change: Change) -> Self:
        """Read what a change of the action COMPARE holds."""
        return cls(**json.loads(change.detail))

    def comparison(self, wanted: bool = True) -> Change:
        """Return the change that sets this recording beside a review's, or takes it away."""
        return Change(Action.COMPARE, text=IN if wanted else OUT, detail=json.dumps(asdict(self)))

    def nameless(self, key: str) -> Self:
        """Return a copy with only the figures, under another key."""
        return type(self)(key, "", "", "", "", "", self.signed, self.figures)


def earlier_recordings(changes: Iterable[Change]) -> list[EarlierRecording]:
    """Return the recordings that a review is compared with, the oldest first."""
    chosen: dict[str, EarlierRecording] = {}
    for change in changes:
        earlier = EarlierRecording.of(change)
        chosen.pop(earlier.key, None)
        chosen |= {earlier.key: earlier} if change.text == IN else {}
    return sorted(chosen.values(), key=lambda earlier: (earlier.start, earlier.key))
