"""Parses WFDB header files.

wfdb's parser drops the µ of µV and misreads dates such as 05-May-2020, both silently.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.limits import check_limits
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

ABSENT = "~"  # in place of a segment's or a signal file's name
_LARGEST_BYTES = 16_000_000
_MOST_SKEW = 1_000_000
_DEFAULT_FS = 250.0
_DEFAULT_GAIN = 200.0
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_SCALE = re.compile(r"([^(/]+)(?:\(([-+]?\d+)(?:\.\d*)?\))?(?:/(.*))?")
_DATE_FORMATS = ("%d/%m/%Y", "%Y-%m-%d", "%d-%b-%Y", "%d.%m.%Y", "%Y/%m/%d")
_SHORT_YEAR = "%d/%m/%y"
_NO_DATE = re.compile(r"0+/0+/0+")
_TIME_FORMATS = ("%H:%M:%S.%f", "%H:%M:%S", "%M:%S.%f", "%M:%S")


@dataclass(frozen=True, slots=True)
class Signal:
    """Holds one signal line of a header."""

    name: str
    file_name: str  # ABSENT if nothing was recorded
    fmt: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    checksum: int  # 0 if the writer gave none


@dataclass(frozen=True, slots=True)
class Header:
    """Holds a record's header, which lists either signals or segments."""

    path: Path
    fs: float
    frames: int | None
    day: date | None
    time_of_day: time | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]  # name and frames
    comments: tuple[str, ...]
    reader_warnings: tuple[ReaderWarning, ...]


def find_header(path: Path) -> Path | None:
    """Find the header of the record that a path names by its header, stem or signal file."""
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
    """Read a WFDB header, or raise RecordingError if it is not valid."""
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
        raise RecordingError(
            _("{path}: not a valid WFDB header: {cause}.").format(
                path=path, cause=cause(error)[:120]
            )
        ) from error


def _parse(path: Path, lines: list[str]) -> Header:
    comments = tuple(line.lstrip("# \t") for line in lines if line.startswith("#"))
    lines = [line for line in lines if not line.startswith("#")]
    if not lines:
        raise ValueError(_("it is empty"))
    name, count, rate, frames, *when = _padded(lines[0].split(), 4)
    __, slash, last = name.rpartition("/")
    # A name may have a folder in it. A record such as "mitdb/100" is told by its signal lines.
    is_multi_segment = (
        slash and last.isdigit() and all(len(line.split()) < 3 for line in lines[1:2])
    )
    segment_count = last if is_multi_segment else ""
    if not (segment_count or count).isdigit():
        raise ValueError(_("the first line gives no number of signals"))
    check_limits(path, channels=_count(count))
    promised, body = int(segment_count or count), lines[1:]
    if len(body) < promised:
        raise ValueError(
            _("it promises {promised} signals or segments but lists {count}").format(
                promised=promised, count=len(body)
            )
        )
    body = body[:promised]
    fs = float(rate.partition("/")[0]) if rate else _DEFAULT_FS
    if not 0 < fs < math.inf:
        raise ValueError(_("the sampling rate is {rate}").format(rate=rate))
    day, time_of_day, reader_warnings = _start(re.split(r"\s+|(?<=\d)T(?=\d)", " ".join(when)))
    if not (length := re.fullmatch(r"(\d*)(\.0*)?", frames)):
        reader_warnings.append(reader_warning(WarningCode.ODD_FIELD, "length", repr(frames[:20])))
    return Header(
        path=path,
        fs=fs,
        frames=int(length[1] or 0) or None if length else None,
        day=day,
        time_of_day=time_of_day,
        signals=() if segment_count else tuple(_signal(line, i) for i, line in enumerate(body)),
        segments=tuple(map(_segment, body)) if segment_count else (),
        comments=comments,
        reader_warnings=tuple(reader_warnings),
    )


def _signal(line: str, index: int) -> Signal:
    file_name, storage, scale, __, zero, first, checksum, __, name = _padded(line.split(None, 8), 9)
    stored, scaled = _STORAGE.fullmatch(storage), _SCALE.fullmatch(scale or "0")
    is_valid = (
        stored and scaled and math.isfinite(float(scaled[1])) and int(stored[3] or 0) < _MOST_SKEW
    )
    if not stored or not scaled or not is_valid:
        raise ValueError(_("signal line {index} cannot be understood").format(index=index + 1))
    return Signal(
        name=name or f"signal {index}",
        file_name=ABSENT if stored[1] == "0" else file_name,
        fmt=stored[1],
        per_frame=int(stored[2] or 1) or 1,
        skew=int(stored[3] or 0),
        byte_offset=int(stored[4] or 0),
        gain=float(scaled[1]) or _DEFAULT_GAIN,
        baseline=int(float(scaled[2] or zero or 0)),
        unit=scaled[3] or "mV",
        first_value=_optional_integer(first or zero),
        checksum=_optional_integer(checksum),
    )


def _segment(line: str) -> tuple[str, int]:
    name, frames, *__ = _padded(line.split(), 2)
    return name, _count(frames)


def _count(word: str) -> int:
    if not word.isdigit():
        raise ValueError(_("{word!r} is no number of samples").format(word=word))
    return int(word)


def _optional_integer(word: str) -> int:
    """Parse a field that the signal can be read without, as 0 if it is not an integer."""
    return int(word) if re.fullmatch(r"[-+]?\d+", word) else 0


def _start(words: list[str]) -> tuple[date | None, time | None, list[ReaderWarning]]:
    """Parse the start. Some writers give midnight of 0/0/0 for one that they do not know."""
    day, clock = _first_parsed(words, _DATE_FORMATS), _first_parsed(words, _TIME_FORMATS)
    time_of_day, reader_warnings = clock.time() if clock else None, []
    if any(_NO_DATE.fullmatch(word) for word in words):
        return None, None if time_of_day == time() else time_of_day, []
    if not day and (day := _first_parsed(words, (_SHORT_YEAR,))):
        reader_warnings.append(reader_warning(WarningCode.SHORT_YEAR, day.year))
    if sum(map(bool, words)) > bool(day) + bool(clock):
        reader_warnings.append(
            reader_warning(WarningCode.ODD_FIELD, "start", repr(" ".join(words)[:40]))
        )
    return day.date() if day else None, time_of_day, reader_warnings


def _first_parsed(words: list[str], formats: tuple[str, ...]) -> datetime | None:
    for word in words[:3]:
        for form in formats:
            with suppress(ValueError):
                return datetime.strptime(word, form)
    return None


def _padded(words: list[str], length: int) -> list[str]:
    return words + [""] * (length - len(words))
