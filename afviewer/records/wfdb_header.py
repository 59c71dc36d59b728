"""WFDB header files.

wfdb's own parser drops the µ of µV and misreads dates such as 05-May-2020, both silently.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from afviewer.errors import RecordingError, cause
from afviewer.records.limits import check_claims

_LARGEST_BYTES = 16_000_000
_MOST_SKEW = 1_000_000
_DEFAULT_FS = 250.0
_DEFAULT_GAIN = 200.0
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_SCALE = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")
_DATE_FORMATS = ("%d/%m/%Y", "%Y-%m-%d", "%d-%b-%Y")
_TIME_FORMATS = ("%H:%M:%S.%f", "%H:%M:%S", "%M:%S.%f", "%M:%S")


@dataclass(frozen=True, slots=True)
class Signal:
    name: str
    file_name: str
    fmt: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int


@dataclass(frozen=True, slots=True)
class Header:
    """A record's header, which lists either signals or segments."""

    path: Path
    fs: float
    frames: int | None
    day: date | None
    time_of_day: time | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]  # name and frames
    comments: tuple[str, ...]


def header_of(path: Path) -> Path | None:
    """The header of the record that a path names: as its header, its stem or a signal file."""
    if path.suffix.lower() == ".hea" and path.is_file():
        return path
    for suffix in (".hea", ".HEA"):
        if not path.is_file():
            if (header := Path(f"{path}{suffix}")).is_file():
                return header
        elif (header := path.with_suffix(suffix)).is_file():
            if path.suffix.lower() == ".dat":
                return header
            with suppress(RecordingError):
                if path.name.lower() in (s.file_name.lower() for s in read_header(header).signals):
                    return header
    return None


def read_header(path: Path) -> Header:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_BYTES)
    except OSError as error:
        raise RecordingError(f"{path}: {cause(error)}.") from error
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    try:
        return _parse(path, [line.strip() for line in text.splitlines() if line.strip()])
    except (ValueError, OverflowError) as error:
        raise RecordingError(f"{path}: not a valid WFDB header: {cause(error)[:120]}.") from error


def _parse(path: Path, lines: list[str]) -> Header:
    comments = tuple(line.lstrip("# \t") for line in lines if line.startswith("#"))
    lines = [line for line in lines if not line.startswith("#")]
    if not lines:
        raise ValueError("it is empty")
    name, count, rate, frames, *when = _padded(lines[0].split(), 4)
    _, _, segment_count = name.partition("/")
    if not (segment_count or count).isdigit():
        raise ValueError("the first line gives no number of signals")
    check_claims(path, channels=_count(count))
    promised, body = int(segment_count or count), lines[1:]
    if len(body) < promised:
        raise ValueError(f"it promises {promised} signals or segments but lists {len(body)}")
    body = body[:promised]
    fs = float(rate.partition("/")[0]) if rate else _DEFAULT_FS
    if not 0 < fs < math.inf:
        raise ValueError(f"the sampling rate is {rate}")
    day, time_of_day = _first_parsed(when, _DATE_FORMATS), _first_parsed(when, _TIME_FORMATS)
    return Header(
        path=path,
        fs=fs,
        frames=_count(frames or "0") or None,
        day=day.date() if day else None,
        time_of_day=time_of_day.time() if time_of_day else None,
        signals=() if segment_count else tuple(_signal(line, i) for i, line in enumerate(body)),
        segments=tuple(map(_segment, body)) if segment_count else (),
        comments=comments,
    )


def _signal(line: str, index: int) -> Signal:
    file_name, storage, scale, _, zero, first, _, _, name = _padded(line.split(None, 8), 9)
    stored, scaled = _STORAGE.fullmatch(storage), _SCALE.fullmatch(scale or "0")
    sane = (
        stored and scaled and math.isfinite(float(scaled[1])) and int(stored[3] or 0) < _MOST_SKEW
    )
    if not stored or not scaled or not sane:
        raise ValueError(f"signal line {index + 1} cannot be understood")
    return Signal(
        name=name or f"signal {index}",
        file_name=file_name,
        fmt=stored[1],
        per_frame=int(stored[2] or 1) or 1,
        skew=int(stored[3] or 0),
        byte_offset=int(stored[4] or 0),
        gain=float(scaled[1]) or _DEFAULT_GAIN,
        baseline=int(scaled[2] or zero or 0),
        unit=scaled[3] or "mV",
        first_value=int(first or zero or 0),
    )


def _segment(line: str) -> tuple[str, int]:
    name, frames, *_ = _padded(line.split(), 2)
    return name, _count(frames)


def _count(word: str) -> int:
    if not word.isdigit():
        raise ValueError(f"{word!r} is no number of samples")
    return int(word)


def _first_parsed(words: list[str], formats: tuple[str, ...]) -> datetime | None:
    for word in re.split(r"\s+|(?<=\d)T(?=\d)", " ".join(words)):
        for form in formats:
            with suppress(ValueError):
                return datetime.strptime(word, form)
    return None


def _padded(words: list[str], length: int) -> list[str]:
    return words + [""] * (length - len(words))
