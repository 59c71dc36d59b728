"""Parses the header of EDF, EDF+ and BDF."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from itertools import accumulate, pairwise
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.encoding import decode_field
from afviewer.records.limits import check_limits
from afviewer.records.patient import Patient, patient_from_fields
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

_BLOCK = 256
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True, slots=True)
class Signal:
    """Describes one signal, and where its bytes are in each data record."""

    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    per_record: int
    offset: int  # of its bytes within a data record
    size: int

    @property
    def place(self) -> slice:
        """Return the signal's bytes within a data record."""
        return slice(self.offset, self.offset + self.size)

    @property
    def is_annotations(self) -> bool:
        """Tell whether the signal holds annotations and not samples."""
        return self.label[1:].lower() == "df annotations"


@dataclass(frozen=True, slots=True)
class Header:
    """Holds what an EDF header says, with a warning for each field that is not valid."""

    path: Path
    sample_bytes: int
    discontinuous: bool
    day: date | None
    time_of_day: time | None
    promised_records: int  # -1 if the recorder was pulled out
    record_s: float
    signals: tuple[Signal, ...]
    patient_field: str  # as the file spells it
    recording_field: str
    reader_warnings: tuple[ReaderWarning, ...]

    @property
    def patient(self) -> Patient:
        """Parse the patient: free text in EDF, and code, sex, birth date and name in EDF+."""
        words = ["" if w == "X" else w.replace("_", " ") for w in self.patient_field.split()]
        if len(words) >= 4 and words[1] in ("", "F", "M"):
            return patient_from_fields(words[3], "", words[0], _full_date(words[2]), words[1])
        return Patient(id=" ".join(filter(None, words)))

    @property
    def device(self) -> str:
        """Return the equipment that EDF+ names, or the free text of EDF."""
        if self.recording_field.startswith("Startdate "):
            return "".join(self.recording_field.split()[4:5])
        return self.undated_recording_field

    @property
    def undated_recording_field(self) -> str:
        """Return all that the header says of the recording, but for dates and times."""
        return re.sub(r"\d+([-.:/])\w+\1\d+|\d+:\d+", "", self.recording_field).strip()

    @property
    def size(self) -> int:
        """Return the header's length in bytes."""
        return _BLOCK * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        """Return a data record's length in bytes."""
        return int(self.signals[-1].place.stop)


def read_header(path: Path) -> Header:
    """Read a file's EDF header, or raise RecordingError if it is damaged."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        try:
            count = int(_text(head[252:]))
            check_limits(path, channels=count)
            if count < 1 or len(rest := file.read(count * _BLOCK)) < count * _BLOCK:
                raise ValueError
            sample_bytes = 3 if head[0] == 0xFF else 2
            day, time_of_day, start_warnings = _start(
                *(_text(head[a:b]) for a, b in pairwise((88, 168, 176, 184)))
            )
            promised = _text(head[236:244])
            return Header(
                path=path,
                sample_bytes=sample_bytes,
                discontinuous=head[193:197] == b"DF+D",
                day=day,
                time_of_day=time_of_day,
                promised_records=int(_number(promised, otherwise=-1)),
                record_s=_number(_text(head[244:252]), otherwise=0),
                signals=_signals(rest, count, sample_bytes),
                patient_field=decode_field(head[8:88]).strip("\0 "),
                recording_field=_text(head[88:168]),
                reader_warnings=(*start_warnings, *_version_warnings(head[:8])),
            )
        except (ValueError, OverflowError) as error:
            raise RecordingError(
                _("{path}: its EDF header is damaged or cut off.").format(path=path)
            ) from error


def _signals(raw: bytes, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    signals, offset = [], 0
    for i in range(count):
        label, __, unit, *ranges, __, samples = (
            _text(raw[start * count + i * width :][:width])
            for start, width in zip(
                accumulate(_FIELD_WIDTHS, initial=0), _FIELD_WIDTHS, strict=False
            )
        )
        low, high, digital_low, digital_high = (
            _number(text, otherwise=math.nan) for text in ranges
        )
        if (per_record := int(_number(samples, otherwise=-1))) < 0:
            raise ValueError
        size = per_record * sample_bytes
        name = label or f"signal {i}"
        signals.append(
            Signal(name, unit, (low, high), (digital_low, digital_high), per_record, offset, size)
        )
        offset += size
    if offset == 0:
        raise ValueError
    return tuple(signals)


def _version_warnings(version: bytes) -> list[ReaderWarning]:
    if version in (b"0       ", b"\xffBIOSEMI"):
        return []
    return [
        reader_warning(
            WarningCode.ODD_FIELD, "version", ascii(version.decode("latin-1").strip(" "))
        )
    ]


def _start(
    recording_id: str, short: str, clock: str
) -> tuple[date | None, time | None, list[ReaderWarning]]:
    """Parse the start. EDF+ has the year in full, or an X for a date that was left out."""
    withheld, reader_warnings = recording_id.startswith("Startdate X"), []
    day = _full_date(recording_id.removeprefix("Startdate ")[:11])
    if not day and not withheld and not (day := _short_date(short)):
        reader_warnings.append(reader_warning(WarningCode.ODD_FIELD, "start date", repr(short)))
    time_of_day, second = None, 60
    with suppress(ValueError):
        hour, minute, second = map(int, re.findall(r"\d+", clock))
        time_of_day = time(hour, minute, min(second, 59))
    if time_of_day is None or second > 59:
        reader_warnings.append(reader_warning(WarningCode.ODD_FIELD, "start time", repr(clock)))
    return day, time_of_day, reader_warnings


def _full_date(text: str) -> date | None:
    with suppress(ValueError):
        day, month, year = text.split("-")
        return (
            date(int(year), _MONTHS.index(month.upper()) + 1, int(day)) if len(year) == 4 else None
        )
    return None


def _short_date(text: str) -> date | None:
    with suppress(ValueError):
        day, month, year = map(int, re.findall(r"\d+", text))
        return date(year + (1900 if year >= 85 else 2000), month, day)
    return None


def _number(text: str, otherwise: float) -> float:
    with suppress(ValueError):
        if abs(number := float(text.replace(",", "."))) < 1e12:
            return number
    return otherwise


def _text(raw: bytes) -> str:
    """Decode a field. The standard says ASCII, but µ comes in UTF-8, Shift JIS and Latin-1."""
    raw = raw.replace(b"\x83\xcaV", b"uV")
    try:
        return raw.decode().strip("\0 ")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip("\0 ")
