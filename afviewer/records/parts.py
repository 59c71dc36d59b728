"""Finds the files that a recorder or an archive has split one Holter into.

Files belong together if they have the same format, patient, device and study, and each begins about
when the one before it ends.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.language import N_
from afviewer.records.folders import find_recordings
from afviewer.records.formats import TEXT, Origin, format_of
from afviewer.records.formats.wfdb.header import find_header
from afviewer.records.recording import Recording
from afviewer.records.seams import (
    SEAMLESS_S,
    adds_nothing,
    gap_s,
    is_identified,
    longest_gap_s,
    open_part,
    start_of,
    why_not_following,
)

_LARGEST_COUNTER = 100
_OTHER_FORMAT = N_("only EDF, DICOM, ISHNE and text files can be joined")

_Origins = Mapping[Path, Origin | None]


def find_parts(path: Path, fs: float | None = None) -> tuple[Path, ...]:
    """Return a file and those of its folder that continue it or lead up to it, in order of time."""
    if not ((origin := read_origin(path)) and origin.start):
        return (path,)
    others = (other for other in _candidates(path, find_recordings(path.parent)) if other != path)
    return _parts(path, {path: origin} | {other: read_origin(other) for other in others}, fs)


def group_parts(paths: Sequence[Path], fs: float | None = None) -> dict[Path, tuple[Path, ...]]:
    """Group those of some files that continue each other, by the first of each group."""
    groups, left = {}, {path: read_origin(path) for path in paths}
    while left:
        parts = _parts(next(iter(left)), left, fs)
        groups[parts[0]] = parts
        for part in parts:
            del left[part]
    return groups


def why_alone(path: Path) -> str:
    """Say why a file has no other parts."""
    if format_of(path).read_origin is None or find_header(path):
        return _OTHER_FORMAT
    if not ((origin := read_origin(path)) and origin.start):
        return N_("it does not say on which day and at what time it began")
    return N_("no other file that can be joined has its patient and device, and adjoins it")


def unjoined(parts: Sequence[Recording], fs: float | None = None) -> dict[Path, str]:
    """Return the other files of a folder that seem to belong to some parts, each with its trouble.

    A file whose header is damaged belongs to them if its name does, or if it may fill a gap.
    """
    first, names = parts[0].path, {part.path.name for part in parts}
    origin, folder = read_origin(first), find_recordings(first.parent)
    between, beside = _neighbours_by_name(first, names, folder)
    has_gap = any(gap_s(*pair) > SEAMLESS_S for pair in pairwise(parts))
    same_suffix = [path for path in folder if path.suffix == first.suffix]

    def trouble(path: Path) -> str:
        theirs = read_origin(path)
        if not (theirs and theirs.start):
            return _trouble(parts, path, fs) if has_gap or path in between + beside else ""
        differs = why_different(origin, theirs)
        if not differs and _is_near(parts, theirs.start):
            return _trouble(parts, path, fs)
        late_s = (theirs.start - start_of(parts[-1])).total_seconds() - parts[-1].duration_s
        fits = (has_gap and path in between) or (path in beside and abs(late_s) <= SEAMLESS_S)
        return (differs or N_("it states another time")) if fits else ""

    alike = same_suffix if format_of(first) is not TEXT else []
    others = dict.fromkeys(_candidates(first, folder) + between + beside + alike)
    return {path: why for path in others if path.name not in names and (why := trouble(path))}


def are_surely_one(paths: Sequence[Path]) -> bool:
    """Say whether some parts may be joined unasked: they name their patient, or have no gap."""
    with suppress(RecordingError):
        parts = [open_part(path, None) for path in paths]
        return is_identified(parts[0]) or all(gap_s(*p) <= SEAMLESS_S for p in pairwise(parts))
    return False


def read_origin(path: Path) -> Origin | None:
    """Return what a file's header says of its origin, if its format can be joined."""
    with suppress(RecordingError, OSError):
        if not find_header(path) and (read := format_of(path).read_origin):
            return read(path)
    return None


def why_different(one: Origin | None, other: Origin | None) -> str:
    """Return why two files are not of one recording, or "" if their headers agree."""
    if one is None or other is None:
        return _OTHER_FORMAT
    if one.format != other.format:
        return N_("the format differs")
    if one.patient != other.patient:
        return N_("the patient differs")
    if one.device != other.device:
        return N_("the device differs")
    return N_("the study differs") if one.study != other.study else ""


def _parts(path: Path, origins: _Origins, fs: float | None) -> tuple[Path, ...]:
    if (origin := origins[path]) is None or origin.start is None:
        return (path,)
    starts = {
        other: theirs.start
        for other, theirs in origins.items()
        if theirs and theirs.start and not why_different(origin, theirs)
    }
    ordered = sorted(starts, key=starts.__getitem__)
    earlier = [other for other in reversed(ordered) if starts[other] < origin.start]
    later = [other for other in ordered if starts[other] > origin.start]
    if earlier or later:
        with suppress(RecordingError):
            middle = open_part(path, fs)
            return (*reversed([*_chain(middle, earlier, fs)]), path, *_chain(middle, later, fs))
    return (path,)


def _chain(part: Recording, candidates: Iterable[Path], fs: float | None) -> Iterator[Path]:
    """Follow a recording through files that are ever further from it, up to a gap too long."""
    for path in candidates:
        try:
            other = open_part(path, fs)
        except RecordingError:  # its time is a gap
            continue
        before, after = sorted((part, other), key=start_of)
        if gap_s(before, after) > longest_gap_s(before):
            return
        if not why_not_following(before, after):
            part = other
            yield path


def _candidates(path: Path, folder: list[Path]) -> list[Path]:
    """List the folder's files of one format. Text is slow to read, so its names must be alike."""
    file_format = format_of(path)
    others = _named_alike(path, folder) if file_format is TEXT else folder
    return [other for other in others if format_of(other) is file_format]


def _neighbours_by_name(
    path: Path, names: set[str], folder: list[Path]
) -> tuple[list[Path], list[Path]]:
    """List the files that are numbered between some parts, and those just before and after."""
    alike = sorted(_named_alike(path, folder), key=_numbers)
    if not (places := [place for place, other in enumerate(alike) if other.name in names]):
        return [], []
    ends = ((places[0] - 1, places[0]), (places[-1] + 1, places[-1]))
    beside = [alike[a] for a, b in ends if 0 <= a < len(alike) and _are_in_turn(alike[a], alike[b])]
    return alike[places[0] : places[-1]], beside


def _named_alike(path: Path, folder: list[Path]) -> list[Path]:
    return [other for other in folder if _stem(other) == _stem(path)]


def _numbers(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.name)]


def _are_in_turn(one: Path, other: Path) -> bool:
    """Say whether two names are counted one after the other. Times in them tell nothing of that."""
    pairs = zip(_numbers(one), _numbers(other), strict=False)
    return all(abs(a - b) <= 1 or min(a, b) > _LARGEST_COUNTER for a, b in pairs)


def _stem(path: Path) -> str:
    """Return the letters of a file's name, without a single one that counts it."""
    return re.sub(r"(?<![a-z])[a-z](?=\.)|[\d\W_]", "", path.name.lower())


def _is_near(parts: Sequence[Recording], start: datetime) -> bool:
    """Say whether a file begins close enough to belong. One that begins earlier may be long."""
    since_s = (start - start_of(parts[-1])).total_seconds() - parts[-1].duration_s
    until_s = (start_of(parts[0]) - start).total_seconds()
    longest_s = max(part.duration_s for part in parts)
    return max(since_s, until_s - longest_s) <= longest_gap_s(parts[0])


def _trouble(parts: Sequence[Recording], path: Path, fs: float | None) -> str:
    """Say why a file is not joined, or return "" if nothing is lost without it."""
    try:
        other = open_part(path, fs)
        start = start_of(other)
    except RecordingError as error:
        return str(error).removeprefix(f"{path}: ").rstrip(".")
    if any(adds_nothing(other, part) for part in parts):
        return ""
    earlier = [part for part in parts if start_of(part) <= start]
    pair = (earlier[-1], other) if earlier else (other, parts[0])
    return why_not_following(*pair) or N_("it was not among the files that were opened")
