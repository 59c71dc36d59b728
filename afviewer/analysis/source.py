"""What an analysis remembers of its recording."""

from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from typing import Self

from afviewer.dsp.grid import FS
from afviewer.records import Recording
from afviewer.records.identity import Identity
from afviewer.records.patient import Patient
from afviewer.records.reader_warnings import ReaderWarning
from afviewer.wording import Clock


@dataclass(frozen=True, slots=True)
class Source:
    """The recording that an analysis is of."""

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

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.reader_warnings))

    @property
    def clock(self) -> Clock:
        return Clock(self.start_time, self.duration_s)

    @classmethod
    def of(cls, recording: Recording) -> Self:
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
        )

    def is_same_as(self, other: "Source") -> bool:
        """As far as the two can tell, without the recording."""
        differ = self.identity and other.identity and self.identity.differs_from(other.identity)
        return self.fingerprint == other.fingerprint and not differ
