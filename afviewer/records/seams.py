"""Judges how one file of a split Holter follows another: in time, and channel by channel."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import N_, _
from afviewer.records.opening import open_channels
from afviewer.records.recording import Fetch, Lead, Recording
from afviewer.records.units import may_be_voltage

SEAMLESS_S = 5.0  # in so short a time, no recorder moves to another patient

_LONGEST_GAP_S = 6 * 3600
# Without a name or an ID, only this tells that the recorder did not move to another patient.
_LONGEST_ANONYMOUS_GAP_S = 5 * 60
_ROUNDING_S = 1.0  # a start may be given in whole seconds
_CLOCK_SLIP_S, _DAYLIGHT_SAVING_S = 60, 3600
_NEARLY_THE_RATE = 0.01  # as each text file's rate is fitted to its own times
_COMPARED_S = 10


def open_part(path: Path, fs: float | None) -> Recording:
    """Open a file as if it began with its first sample, which may be long after its start."""
    part = open_channels(path, fs)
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


def start_of(part: Recording) -> datetime:
    """Return when a part began, or raise RecordingError."""
    if part.start is None:
        raise RecordingError(
            _("{path}: it cannot be joined, as it does not say when it began.").format(
                path=part.path
            )
        )
    return part.start


def gap_s(before: Recording, after: Recording) -> float:
    """Return the time between two parts, which is negative if they overlap."""
    return (start_of(after) - start_of(before)).total_seconds() - before.duration_s


def longest_gap_s(part: Recording) -> float:
    """Return the longest gap after which a file may still continue a part."""
    return _LONGEST_GAP_S if is_identified(part) else _LONGEST_ANONYMOUS_GAP_S


def is_identified(part: Recording) -> bool:
    """Say whether a part names its patient or its study."""
    return part.patient.is_identified or bool(part.study and part.study.uid)


def why_not_following(before: Recording, after: Recording) -> str:
    """Return why a file does not continue another, or "" if it does."""
    if not _shared_leads(before, after):
        same = any(a.name == b.name and a.fs != b.fs for a in before.leads for b in after.leads)
        return N_("the sampling rate differs") if same else N_("the channels differ")
    if (gap := gap_s(before, after)) > longest_gap_s(before):
        return N_("the gap between them is too long")
    slip_s = setback_s(before, after)
    longest_slip_s = _CLOCK_SLIP_S if is_identified(before) else SEAMLESS_S
    is_the_clocks = min(slip_s, abs(slip_s - _DAYLIGHT_SAVING_S)) <= longest_slip_s
    is_within = not slip_s and gap + after.duration_s <= 0
    return "" if is_the_clocks and not is_within else N_("their times overlap")


def setback_s(before: Recording, after: Recording) -> float:
    """Return by how much the clock went back between two parts.

    One recorder cannot record twice at once. So an overlap repeats the samples, or is the clock's.
    """
    overlap_s = -gap_s(before, after)
    return overlap_s if overlap_s > _ROUNDING_S and not _repeats(before, after) else 0.0


def adds_nothing(other: Recording, part: Recording) -> bool:
    """Say whether a file only repeats some of a part, or has other sensors for the same time."""
    is_within = start_of(other) >= start_of(part)
    is_within &= gap_s(part, other) + other.duration_s <= _ROUNDING_S
    return is_within and (not _shared_leads(part, other) or _repeats(part, other))


def counterparts(first: Recording, part: Recording) -> list[Lead | None]:
    """Return a part's channel for each of the first's: of that name, or renamed in that place."""
    by_name, names = {lead.name: lead for lead in part.leads}, {lead.name for lead in first.leads}
    renamed = {place: lead for place, lead in enumerate(part.leads) if lead.name not in names}
    found = []
    for place, lead in enumerate(first.leads):
        other = by_name.get(lead.name) or renamed.get(place)
        if place < len(part.leads) and part.leads[place].name == lead.name:  # names may repeat
            other = part.leads[place]
        fits = other and other.unit == lead.unit and abs(other.fs / lead.fs - 1) < _NEARLY_THE_RATE
        found.append(other if fits else None)
    return found


def _shared_leads(before: Recording, after: Recording) -> list[tuple[Lead, Lead]]:
    pairs = zip(before.leads, counterparts(before, after), strict=True)
    return [(lead, other) for lead, other in pairs if other and may_be_voltage(lead.unit)]


def _repeats(before: Recording, after: Recording) -> bool:
    """Say whether a part begins with the samples that an earlier one has for that time."""
    lead, other = max(_shared_leads(before, after), key=lambda pair: pair[0].fs)
    from_s = (start_of(after) - start_of(before)).total_seconds()
    count = int(min(before.duration_s - from_s, after.duration_s, _COMPARED_S) * lead.fs)
    first = round(from_s * lead.fs)
    ours = np.nan_to_num(before.read_channel(lead, first, first + max(count, 1)))
    theirs = np.nan_to_num(after.read_channel(other, 0, max(count, 1)))
    return bool(np.abs(ours - theirs).max() <= 0.05 * np.ptp(ours))
