"""The header of EDF, EDF+ and BDF."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from itertools import accumulate
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.records.limits import check_claims

_BLOCK = 256
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True, slots=True)
class Signal:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    per_record: int
    offset: int  # of its bytes within a data record
    size: int

    @property
    def place(self) -> slice:
        return slice(self.offset, self.offset + self.size)

    @property
    def is_annotations(self) -> bool:
        return self.label[1:].lower() == "df annotations"


@dataclass(frozen=True, slots=True)
class Header:
    path: Path
    sample_bytes: int
    discontinuous: bool
    day: date | None
    time_of_day: time | None
    promised_records: int  # -1 if the recorder was pulled out
    record_s: float
    signals: tuple[Signal, ...]

    @property
    def size(self) -> int:
        return _BLOCK * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return int(self.signals[-1].place.stop)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        try:
            count = int(_text(head[252:]))
            check_claims(path, channels=count)
            if count < 1 or len(rest := file.read(count * _BLOCK)) < count * _BLOCK:
                raise ValueError
            sample_bytes = 3 if head[0] == 0xFF else 2
            return Header(
                path=path,
                sample_bytes=sample_bytes,
                discontinuous=head[193:197] == b"DF+D",
                day=_day(_text(head[88:168]), _text(head[168:176])),
                time_of_day=_time(_text(head[176:184])),
                promised_records=int(_text(head[236:244])),
                record_s=_number(_text(head[244:252])),
                signals=_signals(rest, count, sample_bytes),
            )
        except (ValueError, OverflowError) as error:
            raise RecordingError(f"{path}: its EDF header is damaged or cut off.") from error


def _signals(raw: bytes, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    signals, offset = [], 0
    for i in range(count):
        label, _, unit, *ranges, _, samples = (
            _text(raw[start * count + i * width :][:width])
            for start, width in zip(
                accumulate(_FIELD_WIDTHS, initial=0), _FIELD_WIDTHS, strict=False
            )
        )
        low, high, digital_low, digital_high = map(_number, ranges)
        if int(samples) < 1:
            raise ValueError
        size = int(samples) * sample_bytes
        name = label or f"signal {i}"
        signals.append(
            Signal(name, unit, (low, high), (digital_low, digital_high), int(samples), offset, size)
        )
        offset += size
    return tuple(signals)


def _day(recording_id: str, short: str) -> date | None:
    """EDF+ has the year in full, or an X for a date that was left out."""
    with suppress(ValueError):
        if full := re.match(r"Startdate (\d\d)-(\w{3})-(\d{4})", recording_id):
            return date(int(full[3]), _MONTHS.index(full[2].upper()) + 1, int(full[1]))
        if not recording_id.startswith("Startdate X"):
            day, month, year = map(int, re.split(r"\D+", short))
            return date(year + (1900 if year >= 85 else 2000), month, day)
    return None


def _time(text: str) -> time | None:
    with suppress(ValueError):
        hour, minute, second = map(int, re.split(r"\D+", text))
        return time(hour, minute, second)
    return None


def _number(text: str) -> float:
    if not abs(number := float(text.replace(",", "."))) < 1e12:
        raise ValueError
    return number


def _text(raw: bytes) -> str:
    """The standard says ASCII, but µ comes in UTF-8, Shift JIS and Latin-1."""
    raw = raw.replace(b"\x83\xcaV", b"uV")
    try:
        return raw.decode().strip("\0 ")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip("\0 ")
