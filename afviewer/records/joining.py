"""Opens the files of one Holter as one recording, and names whatever could not be joined."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats import format_of
from afviewer.records.lead_selection import select_ecg_leads
from afviewer.records.limits import check_limits
from afviewer.records.opening import open_recording
from afviewer.records.parts import read_origin, unjoined, why_different
from afviewer.records.pieces import Stretch, fetch_from_stretches, gaps_between
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording
from afviewer.records.seams import counterparts, open_part, setback_s, start_of, why_not_following
from afviewer.wording import ClockChanges

_SAME_RATE = 1e-6

_Timed = list[tuple[float, Recording]]  # each part, after its time in the whole


def open_joined(
    paths: Sequence[Path], leads: Sequence[str] | None = None, fs: float | None = None
) -> Recording:
    """Open files as one recording with its gaps, or raise RecordingError unless they are one.

    Its warnings name the other files of the folder that seem to belong to it.
    """
    if len(paths) == 1:
        alone = open_recording(paths[0], leads, fs)
        return alone.with_warnings(*_unjoined_warnings([open_part(paths[0], fs)], fs))
    parts = sorted((open_part(path, fs) for path in paths), key=start_of)
    origins = [read_origin(part.path) for part in parts]
    for (before, after), their_origins in zip(pairwise(parts), pairwise(origins), strict=True):
        if reason := why_different(*their_origins) or why_not_following(before, after):
            raise RecordingError(
                _("{path}: it cannot be joined to {name}: {reason}.").format(
                    path=after.path, name=before.path.name, reason=_(reason)
                )
            )
    joined = _concatenate(parts).with_warnings(*_unjoined_warnings(parts, fs))
    return select_ecg_leads(joined, leads, format_of(parts[0].path).unnamed)


def _unjoined_warnings(parts: list[Recording], fs: float | None) -> list[ReaderWarning]:
    troubles = unjoined(parts, fs) if parts[0].start else {}
    named = [reader_warning(WarningCode.NOT_JOINED, p.name, why) for p, why in troubles.items()]
    return named and [reader_warning(WarningCode.PARTS_MISSING, len(named)), *named]


def _concatenate(parts: list[Recording]) -> Recording:
    first, setbacks_s = parts[0], [0.0, *(setback_s(*pair) for pair in pairwise(parts))]
    timed = [
        ((start_of(part) - start_of(first)).total_seconds() + delay_s, part)
        for part, delay_s in zip(parts, accumulate(setbacks_s), strict=True)
    ]
    duration_s = max(offset_s + part.duration_s for offset_s, part in timed)
    check_limits(first.path, duration_s)
    between = gaps_between((offset_s, offset_s + part.duration_s) for offset_s, part in timed)
    within = [(offset_s + a, offset_s + b) for offset_s, part in timed for a, b in part.gaps]
    # An instance may repeat the events of those before it.
    marks = {(round(at_s + t, 6), text) for at_s, part in timed for t, text in part.marks}
    warnings: list[ReaderWarning] = [reader_warning(WarningCode.JOINED, len(parts))]
    warnings += [warning for part in parts for warning in part.reader_warnings]
    for part, back_s in zip(parts, setbacks_s, strict=True):
        warnings += _channel_warnings(first, part)
        warnings += [reader_warning(WarningCode.SET_BACK, part.path.name, back_s)] * (back_s > 0)
    if early := sum(time_s < 0 for time_s, __ in marks):
        warnings.append(reader_warning(WarningCode.EVENTS_OUTSIDE, early))
    return replace(
        first,
        leads=tuple(_joined_leads(timed)),
        duration_s=duration_s,
        clock_changes=_clock_changes(timed),
        gaps=tuple(sorted([*between, *within])),
        marks=tuple(sorted(mark for mark in marks if mark[0] >= 0)),
        spikes_s=np.unique(np.concatenate([at_s + part.spikes_s for at_s, part in timed])),
        reader_warnings=tuple(dict.fromkeys(warnings)),
        left_out=tuple(dict.fromkeys(name for part in parts for name in part.left_out)),
        parts=tuple(part.path for part in parts),
        files=tuple(file for part in parts for file in part.files),
    )


def _joined_leads(timed: _Timed) -> Iterator[Lead]:
    first = timed[0][1]
    by_part = [counterparts(first, part) for __, part in timed]
    for lead, *channels in zip(first.leads, *by_part, strict=True):
        assert lead
        found = [(*each, channel) for each, channel in zip(timed, channels, strict=True) if channel]
        usable = [each for each in found if not each[2].is_unusable] or found
        stretches = (_stretch(*each, lead.fs) for each in usable)
        yield replace(
            usable[0][2], name=lead.name, fs=lead.fs, fetch=fetch_from_stretches(stretches)
        )


def _stretch(offset_s: float, part: Recording, channel: Lead, fs: float) -> Stretch:
    if abs(channel.fs / fs - 1) <= _SAME_RATE:
        return Stretch(round(offset_s * fs), part.length_of(channel), channel.fetch)
    fetch = partial(_fetch_at_rate, part, channel, fs)
    return Stretch(round(offset_s * fs), round(part.duration_s * fs), fetch)


def _fetch_at_rate(part: Recording, channel: Lead, fs: float, first: int, stop: int) -> Floats:
    places = (np.arange(first, stop) * channel.fs / fs).clip(max=part.length_of(channel) - 1)
    low, high = int(places[0]), int(np.ceil(places[-1])) + 1
    samples = part.read_channel(channel, low, high)
    return np.asarray(np.interp(places, np.arange(low, high), samples))


def _channel_warnings(first: Recording, part: Recording) -> Iterator[ReaderWarning]:
    """Name each channel that a part lacks, has renamed, or has alone."""
    found = counterparts(first, part)
    for lead, other in zip(first.leads, found, strict=True):
        if other is None:
            yield reader_warning(WarningCode.PART_LACKS, part.path.name, lead.name)
        elif other.name != lead.name:
            yield reader_warning(WarningCode.PART_RENAMES, part.path.name, other.name, lead.name)
    if extra := ", ".join(lead.name for lead in part.leads if lead not in found):
        yield reader_warning(WarningCode.PART_HAS_MORE, part.path.name, extra)


def _clock_changes(timed: _Timed) -> ClockChanges:
    """Keep each part's own times on the clock, also where the parts had to be moved apart."""
    changes: list[tuple[float, float]] = []
    for offset_s, part in timed:
        shift_s = round((start_of(part) - start_of(timed[0][1])).total_seconds() - offset_s, 6)
        if shift_s != (changes[-1][1] if changes else 0):
            changes.append((offset_s, shift_s))
        changes += [(offset_s + at_s, shift_s + own_s) for at_s, own_s in part.clock_changes]
    return tuple(changes)
