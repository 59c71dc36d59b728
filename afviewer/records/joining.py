"""Finds and joins the files that a recorder or an archive has split one Holter into.

Files belong together if they have the same format, patient, device, study and channels, and each
begins about when the one before it ends. Nothing is joined unless the user asks for it.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.records.folders import find_recordings
from afviewer.records.formats import Origin, format_of
from afviewer.records.lead_selection import select_ecg_leads
from afviewer.records.limits import check_limits
from afviewer.records.opening import open_channels
from afviewer.records.pieces import Stretch, fetch_from_stretches, gaps_between
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Fetch, Recording

_LONGEST_GAP_S = 6 * 3600
# Without a name or an ID, only this tells that the recorder did not move to another patient.
_LONGEST_ANONYMOUS_GAP_S = 5 * 60
_LONGEST_OVERLAP_S = 1.0  # a start may be given in whole seconds
_SAME_RATE = 1e-6


def find_parts(path: Path, among: Iterable[Path] | None = None) -> tuple[Path, ...]:
    """Return a file and those that continue it or lead up to it, in the order of time.

    They are looked for among some files, by default those of its folder. Most files are alone.
    """
    if (origin := _read_origin(path)) is None or origin.start is None:
        return (path,)
    starts = {}
    for other in find_recordings(path.parent) if among is None else among:
        theirs = _read_origin(other) if format_of(other) is format_of(path) else None
        if theirs and theirs.start and theirs.start != origin.start and not _differ(origin, theirs):
            starts[other] = theirs.start
    if not starts:
        return (path,)
    ordered = sorted(starts, key=starts.__getitem__)
    earlier = [other for other in reversed(ordered) if starts[other] < origin.start]
    later = [other for other in ordered if starts[other] > origin.start]
    with suppress(RecordingError):
        middle = _open_part(path)
        return (*reversed([*_chain(middle, earlier)]), path, *_chain(middle, later))
    return (path,)


def open_joined(paths: Sequence[Path], leads: Sequence[str] | None = None) -> Recording:
    """Open files as one recording with its gaps, or raise RecordingError unless they are one."""
    parts = sorted(map(_open_part, paths), key=_start)
    for before, after in pairwise(parts):
        origins = _read_origin(before.path), _read_origin(after.path)
        if reason := _differ(*origins) or _does_not_follow(before, after):
            raise RecordingError(
                f"{after.path}: it cannot be joined to {before.path.name}: {reason}."
            )
    return select_ecg_leads(_concatenate(parts), leads, format_of(parts[0].path).unnamed)


def _open_part(path: Path) -> Recording:
    """Open a file as if it began with its first sample, which may be long after its start."""
    part = open_channels(path)
    if not (part.start and part.gaps and part.gaps[0][0] == 0):
        return part
    idle_s = part.gaps[0][1]
    start = part.start + timedelta(seconds=idle_s)
    return replace(
        part,
        leads=tuple(
            replace(lead, fetch=partial(_fetch_later, lead.fetch, round(idle_s * lead.fs)))
            for lead in part.leads
        ),
        duration_s=part.duration_s - idle_s,
        start_date=start.date(),
        start_time=start.time(),
        gaps=tuple((start_s - idle_s, end_s - idle_s) for start_s, end_s in part.gaps[1:]),
        marks=tuple((time_s - idle_s, text) for time_s, text in part.marks),
        spikes_s=part.spikes_s - idle_s,
    )


def _fetch_later(fetch: Fetch, skipped: int, first: int, stop: int) -> Floats:
    return fetch(first + skipped, stop + skipped)


def _chain(part: Recording, candidates: list[Path]) -> Iterator[Path]:
    """Follow a recording through files that are ever further from it, up to a gap too long."""
    for path in candidates:
        try:
            other = _open_part(path)
        except RecordingError:  # its time is a gap
            continue
        before, after = sorted((part, other), key=_start)
        if _gap_s(before, after) > _longest_gap_s(before):
            return
        if not _does_not_follow(before, after):
            part = other
            yield path


def _read_origin(path: Path) -> Origin | None:
    read_origin = format_of(path).read_origin
    with suppress(RecordingError, OSError):
        return read_origin(path) if read_origin else None
    return None


def _differ(one: Origin | None, other: Origin | None) -> str:
    """Return why two files are not of one recording, or "" if their headers agree."""
    if one is None or other is None:
        return "only EDF and DICOM files can be joined"
    if one.patient != other.patient:
        return "the patient differs"
    if one.device != other.device:
        return "the device differs"
    return "the study differs" if one.study != other.study else ""


def _does_not_follow(before: Recording, after: Recording) -> str:
    """Return why a file does not continue another, or "" if it does."""
    if [(c.name, c.unit) for c in before.leads] != [(c.name, c.unit) for c in after.leads]:
        return "the channels differ"
    if any(
        abs(a.fs / b.fs - 1) > _SAME_RATE for a, b in zip(before.leads, after.leads, strict=True)
    ):
        return "the sampling rate differs"
    if (gap_s := _gap_s(before, after)) < -_LONGEST_OVERLAP_S:
        return "their times overlap"
    return "the gap between them is too long" if gap_s > _longest_gap_s(before) else ""


def _start(part: Recording) -> datetime:
    if part.start is None:
        raise RecordingError(f"{part.path}: it cannot be joined, as it does not say when it began.")
    return part.start


def _gap_s(before: Recording, after: Recording) -> float:
    return (_start(after) - _start(before)).total_seconds() - before.duration_s


def _longest_gap_s(part: Recording) -> float:
    is_identified = part.patient.is_identified or bool(part.study and part.study.uid)
    return _LONGEST_GAP_S if is_identified else _LONGEST_ANONYMOUS_GAP_S


def _concatenate(parts: list[Recording]) -> Recording:
    first = parts[0]
    timed = [((_start(part) - _start(first)).total_seconds(), part) for part in parts]
    duration_s = max(offset_s + part.duration_s for offset_s, part in timed)
    check_limits(first.path, duration_s)
    leads = []
    for index, lead in enumerate(first.leads):
        channels = [(offset_s, part, part.leads[index]) for offset_s, part in timed]
        usable = [each for each in channels if not each[2].is_unusable] or channels
        stretches = (
            Stretch(round(offset_s * lead.fs), part.length_of(channel), channel.fetch)
            for offset_s, part, channel in usable
        )
        leads.append(replace(usable[0][2], fetch=fetch_from_stretches(stretches)))
    between = gaps_between((offset_s, offset_s + part.duration_s) for offset_s, part in timed)
    within = [(offset_s + a, offset_s + b) for offset_s, part in timed for a, b in part.gaps]
    # An instance may repeat the events of those before it.
    marks = {(round(at_s + t, 6), text) for at_s, part in timed for t, text in part.marks}
    warnings: list[ReaderWarning] = [reader_warning(WarningCode.JOINED, len(parts))]
    warnings += [warning for part in parts for warning in part.reader_warnings]
    if early := sum(time_s < 0 for time_s, _ in marks):
        warnings.append(reader_warning(WarningCode.EVENTS_OUTSIDE, early))
    return replace(
        first,
        leads=tuple(leads),
        duration_s=duration_s,
        gaps=tuple(sorted([*between, *within])),
        marks=tuple(sorted(mark for mark in marks if mark[0] >= 0)),
        spikes_s=np.unique(np.concatenate([at_s + part.spikes_s for at_s, part in timed])),
        reader_warnings=tuple(dict.fromkeys(warnings)),
        left_out=tuple(dict.fromkeys(name for part in parts for name in part.left_out)),
        parts=tuple(part.path for part in parts),
        files=tuple(file for part in parts for file in part.files),
    )
