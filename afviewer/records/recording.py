"""Defines `Recording`, the one form in which every file format reaches the rest of the program."""

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.patient import DicomStudy, Patient
from afviewer.records.reader_warnings import ReaderWarning
from afviewer.wording import ClockChanges

Fetch = Callable[[int, int], Floats]  # (first, stop) to samples; only asked within the recording

_FINGERPRINT_PLACES = 16
_ABSURD = 1e15  # in any unit; such a sample counts as missing
_FINGERPRINT_SAMPLES = 1024


@dataclass(frozen=True, slots=True)
class WatchedFile:
    """Remembers a file's state when it was opened, so that a later change is noticed."""

    path: Path
    stamp: tuple[int, ...]  # its size, time of writing and inode
    touched_ns: int  # which also changes with its permissions, and which no copy can keep

    @classmethod
    def of(cls, path: Path) -> Self:
        """Record the present state of a file."""
        status = path.stat()
        return cls(path, (status.st_size, status.st_mtime_ns, status.st_ino), status.st_ctime_ns)

    def check(self) -> None:
        """Raise OSError if the file has changed since it was opened."""
        if self.of(self.path).stamp != self.stamp:
            raise OSError(
                _("{name} has changed since it was opened; open it again").format(
                    name=self.path.name
                )
            )


@dataclass(frozen=True, slots=True)
class Lead:
    """Describes one channel, and fetches its samples.

    A reader gives it in the file's unit, and `open_recording` gives it in mV.
    """

    name: str
    fs: float
    fetch: Fetch = field(repr=False, compare=False)
    unit: str = "mV"  # empty if the file does not say
    is_ecg: bool = False  # the format vouches for it, whatever its name
    untitled: bool = False  # the reader made the name up
    is_unusable: bool = False  # the file says that it is no ECG to go by, so it has to be asked for
    # What release 0.2 called it, if not `name`. Reviews and programs may still ask for that.
    former_name: str = ""


@dataclass(frozen=True)
class Recording:
    """Holds an ECG that is read piece by piece, and never written."""

    path: Path
    leads: tuple[Lead, ...]
    duration_s: float
    start_date: date | None = None
    start_time: time | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    marks: tuple[tuple[float, str], ...] = ()  # the patient's event marks: time_s and text
    reader_warnings: tuple[ReaderWarning, ...] = ()
    synthetic: bool = False
    given_fs: float | None = None  # the rate that the user gave, for a file that has none
    frame_fs: float | None = None  # what WFDB counts samples in, if leads may differ from it
    annotations: Path | None = None  # a WFDB file with the recording's reference rhythm labels
    patient: Patient = field(default_factory=Patient)
    clock_changes: ClockChanges = ()  # if the file gives offsets from UTC
    former_start: datetime | None = None  # what release 0.2 took for the start, if not `start`
    study: DicomStudy | None = None
    left_out: tuple[str, ...] = ()  # the names of the file's channels that are not among `leads`
    parts: tuple[Path, ...] = ()  # if it was joined from several files; the first is `path`
    files: tuple[WatchedFile, ...] = field(default=(), repr=False)
    # As the file has them, whichever leads were chosen: all that may be ECG, and the few that the
    # fingerprint is taken of.
    channels: tuple[Lead, ...] = field(default=(), repr=False)
    identifying: tuple[Lead, ...] = field(default=(), repr=False)
    # The pacing spikes that the file marks, in its notes and in channels.
    spikes_s: Floats = field(default_factory=lambda: np.zeros(0), repr=False, compare=False)
    pacing_channels: tuple[Lead, ...] = field(default=(), repr=False)

    @property
    def start(self) -> datetime | None:
        """Return the start, or None unless both its date and its time are known."""
        if self.start_date is None or self.start_time is None:
            return None
        return datetime.combine(self.start_date, self.start_time)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return the reader's warnings as sentences."""
        return tuple(map(str, self.reader_warnings))

    def with_warnings(self, *warnings: ReaderWarning) -> Self:
        """Return a copy with some more warnings."""
        return replace(self, reader_warnings=(*self.reader_warnings, *warnings))

    def read(self, lead: int, start_s: float, end_s: float) -> Floats:
        """Read one lead in mV at its sampling rate, with NaN where nothing was recorded."""
        if lead not in range(-len(self.leads), len(self.leads)):
            raise IndexError(f"a lead is a number from 0 to {len(self.leads) - 1}, not {lead!r}")
        fs = self.leads[lead].fs
        return self.read_samples(lead, _sample_at(start_s, fs), _sample_at(end_s, fs))

    def read_samples(self, lead: int, first: int, stop: int) -> Floats:
        """Read one lead in mV from sample `first` up to sample `stop`."""
        return self.read_channel(self.leads[lead], first, stop)

    def excerpts(self, lead: Lead) -> list[Floats]:
        """Read short stretches of a channel, from places all through the recording."""
        length = self.length_of(lead)
        places = min(length // (2 * _FINGERPRINT_SAMPLES) + 1, _FINGERPRINT_PLACES)
        firsts = [length * place // places for place in range(places)]
        return [self.read_channel(lead, first, first + _FINGERPRINT_SAMPLES) for first in firsts]

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash of the length and of excerpts, which is the same wherever the file is."""
        return self.hash_of_excerpts(self.identifying)

    def hash_of_excerpts(self, channels: Iterable[Lead]) -> str:
        """Hash the recording's length and excerpts of some channels, or else of its leads."""
        digest = hashlib.sha256(f"{self.duration_s:.3f}".encode())
        for lead in channels or self.leads:
            digest.update(np.nan_to_num(self.excerpts(lead)).astype("<f4").tobytes())
        return digest.hexdigest()

    def length_of(self, lead: Lead) -> int:
        """Return the number of samples that a channel has."""
        return _sample_at(self.duration_s, lead.fs)

    def read_channel(self, lead: Lead, first: int, stop: int) -> Floats:
        """Read any channel in its unit, with NaN where nothing was recorded."""
        low, high = max(first, 0), min(stop, self.length_of(lead))
        is_within = first == low < high == stop
        signal = np.empty(stop - first) if is_within else np.full(max(stop - first, 0), np.nan)
        if low < high:
            try:
                signal[low - first : high - first] = lead.fetch(low, high)
            except Exception as error:  # the decoders raise all kinds on damaged bytes
                raise RecordingError(
                    _("{path}: the signal cannot be read at {low:.0f} s: {cause}.").format(
                        path=self.path, low=low / lead.fs, cause=cause(error)[:120]
                    )
                ) from error
        if not -_ABSURD < signal.min(initial=0) <= signal.max(initial=0) < _ABSURD:
            signal[~(np.abs(signal) < _ABSURD)] = np.nan
        return signal


def _sample_at(time_s: float, fs: float) -> int:
    """Return the first sample at or after a time, forgiving the rounding of `samples / fs`."""
    return math.ceil(time_s * fs - 1e-4)


def find_channel(channels: Sequence[Lead], name: str) -> Lead | None:
    """Return the channel that has a name, or else the one that a release gave that name."""
    named = [c for c in channels if c.name == name] + [c for c in channels if c.former_name == name]
    return named[0] if name and named else None


def recording_from_arrays(signals_mv: Floats, fs: float, name: str = "memory") -> Recording:
    """Make a recording of signals that are already in memory, with the shape (leads, samples)."""
    leads = (Lead(f"ECG{i + 1}", fs, fetch_from_array(lead)) for i, lead in enumerate(signals_mv))
    return Recording(Path(name), tuple(leads), np.shape(signals_mv)[1] / fs)


def fetch_from_array(signal: Floats) -> Fetch:
    """Return a fetch that slices an array in memory."""
    return partial(_slice, signal)


def _slice(signal: Floats, first: int, stop: int) -> Floats:
    return signal[first:stop]
