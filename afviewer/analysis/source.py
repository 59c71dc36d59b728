"""An analysis remembers the facts about its recording, so that a review opens without it."""

import os
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from typing import Self

from afviewer.dsp.grid import FS
from afviewer.records import Recording
from afviewer.records.identity import Identity
from afviewer.records.patient import DicomStudy, Patient
from afviewer.records.reader_warnings import ReaderWarning
from afviewer.wording import Clock, ClockChanges

# It is raised whenever the readers come to see more of a file's patient or events.
READER_VERSION = 2


def further_parts_of(recording: Recording) -> tuple[str, ...]:
    """Return the paths of a joined recording's later files, relative to the first's folder."""
    folder = recording.path.parent
    return tuple(Path(os.path.relpath(part, folder)).as_posix() for part in recording.parts[1:])


@dataclass(frozen=True, slots=True)
class Source:
    """A source describes the recording from which an analysis was made."""

    path: Path
    fingerprint: str
    duration_s: float
    leads: tuple[str, ...]
    start: datetime | None
    start_time: time | None
    synthetic: bool
    given_fs: float | None = None
    frame_fs: float = FS  # of the recording's own sample numbers
    marks: tuple[tuple[float, str], ...] = ()
    reader_warnings: tuple[ReaderWarning, ...] = ()
    patient: Patient = field(default_factory=Patient)
    identity: Identity | None = None  # version 0.1.0 kept only the fingerprint
    study: DicomStudy | None = None
    # Of a joined recording: the files after the first, relative to the first's folder.
    further_parts: tuple[str, ...] = ()
    reader_version: int = 1  # 1 in what versions 0.1 and 0.2 saved
    clock_changes: ClockChanges = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """These are the file reader's warnings, as sentences."""
        return tuple(map(str, self.reader_warnings))

    @property
    def clock(self) -> Clock:
        """The clock turns seconds into this recording's time of day."""
        start_date = self.start and self.start.date()
        return Clock(self.start_time, self.duration_s, self.clock_changes, start_date)

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Describe an open recording. This reads a few excerpts of its signal, to identify it."""
        return cls(
            recording.path.absolute(),
            recording.fingerprint,
            recording.duration_s,
            tuple(lead.name for lead in recording.leads),
            recording.start,
            recording.start_time,
            recording.synthetic,
            recording.given_fs,
            recording.frame_fs or recording.leads[0].fs,
            recording.marks,
            recording.reader_warnings,
            recording.patient,
            Identity.from_excerpts(recording),
            recording.study,
            further_parts_of(recording),
            READER_VERSION,
            recording.clock_changes,
        )

    def is_same_as(self, other: "Source") -> bool:
        """Say whether two sources are of one recording, as far as their stored hashes can tell."""
        differ = self.identity and other.identity and self.identity.differs_from(other.identity)
        return self.fingerprint == other.fingerprint and not differ
