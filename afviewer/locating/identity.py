"""Checks whether a review is of a recording, and what of it still holds if that has changed."""

import os
from contextlib import suppress
from dataclasses import astuple, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np

from afviewer.analysis import Analysis, Source
from afviewer.analysis.source import READER_VERSION, further_parts_of
from afviewer.api import Review
from afviewer.errors import RecordingError
from afviewer.files import real_path
from afviewer.records import Recording, find_parts, open_joined, open_recording
from afviewer.records.formats.events import BUTTON_PRESS
from afviewer.records.identity import BLOCKS, Identity, block_hashes, file_stamp
from afviewer.records.pieces import without_spans
from afviewer.review.log.edits import Action, BeatSet, Change, Edit
from afviewer.review.state import State
from afviewer.timeline import Timeline

_BEATS_TRIED = 40
# These judge the signal in their span, and these say nothing of the signal at all.
_ABOUT_SIGNAL = (
    *(Action.CONFIRM, Action.DISMISS, Action.NAME, Action.REJECT_RATE),
    *(Action.ADD_BEAT, Action.REMOVE_BEAT, Action.ADD_SPIKE, Action.REMOVE_SPIKE),
    *(Action.MOVE_MARK, Action.REJECT_VALUE, Action.CALIPER),
)
_ABOUT_PATIENT = (Action.PATIENT, Action.SET, Action.SYMPTOM)
_OF_THE_WHOLE = (Action.SIGN, Action.PRE_READ, Action.REANALYSE, Action.MERGE)


class RecordingMatch(Enum):
    """A match says how a recording relates to the one that was analysed."""

    SAME = auto()
    CHANGED = auto()  # the same file with more or other signal, such as a copy that is now finished
    OTHER_RATE = auto()  # the same file, read at another sampling rate
    OTHER = auto()


def match_recording(analysis: Analysis, recording: Recording) -> RecordingMatch:
    """Say whether an analysis is of a recording, of an earlier state of it, or of another.

    The signal is read whole only if its files are not the very ones that were analysed.
    """
    source = analysis.source
    if _has_same_signal(analysis, recording):
        return RecordingMatch.SAME
    if not is_same_file(source, Source.of(recording)):
        return RecordingMatch.OTHER
    if source.given_fs == recording.given_fs:
        is_later = not _is_untouched(source, recording) and _is_later_version(analysis, recording)
        is_later = is_later or _has_more_parts(analysis, recording)
        return RecordingMatch.CHANGED if is_later else RecordingMatch.OTHER
    with suppress(RecordingError):
        at_old_rate = reopen_source(source, recording.path)
        if _has_same_signal(analysis, at_old_rate) or _is_later_version(analysis, at_old_rate):
            return RecordingMatch.OTHER_RATE
    return RecordingMatch.OTHER


def is_same_file(old: Source, new: Source) -> bool:
    """Say whether two sources name one file, which may have moved but was not just copied."""
    if old.path.name != new.path.name or bool(old.further_parts) != bool(new.further_parts):
        return False
    return real_path(old.path) == real_path(new.path) or not os.path.exists(old.path)  # noqa: PTH110


def may_have_been_misread(source: Source, path: Path) -> bool:
    """Say whether a file that does not match a review may be its own, which a release misread.

    That cannot be proved of a copy, so it is enough that its name and its patient's ID agree.
    """
    if source.reader_version >= READER_VERSION or path.name != source.path.name:
        return False
    try:
        return source.patient.id in ("", open_recording(path, fs=source.given_fs).patient.id)
    except RecordingError:  # some of what was misread is now refused
        return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises in a forbidden folder


def refresh_source(state: State, recording: Recording) -> Source:
    """Return a review's source with the path, start, marks and patient that its file has now.

    A newer reader may see more in an old file, which is no reason to reopen a signed review.
    """
    old, stamp = state.analysis.source, file_stamp(recording)
    identity = old.identity and replace(old.identity, stamp=stamp)
    source = replace(
        old,
        path=recording.path.absolute(),
        further_parts=further_parts_of(recording),
        identity=identity,
    )
    if old.identity:  # a copy has a new stamp too
        may_see_more = old.reader_version < READER_VERSION and not _contradicts(recording, old)
        rewritten = old.identity.stamp != stamp and not may_see_more
    else:
        rewritten = bool(old.start and recording.start and old.start != recording.start)
    if state.signature and not rewritten:
        return source
    return replace(
        source,
        start=recording.start,
        start_time=recording.start_time,
        clock_changes=recording.clock_changes,
        marks=recording.marks,
        patient=recording.patient,
        study=recording.study,
    )


def _contradicts(recording: Recording, old: Source) -> bool:
    """Tell whether a file changes what a release knew of it, beyond what a better reader does.

    That adds to the patient and the marks, tidies names, and finds no presses in an ECG lead.
    """
    known, now = (
        ["".join(text.split()) for text in astuple(patient)]
        for patient in (old.patient, recording.patient)
    )
    pairs: list[tuple[object, object]] = list(zip(known, now, strict=True))
    if old.start is None or old.start != recording.former_start:
        pairs += [(old.start, recording.start), (old.start_time, recording.start_time)]
    notes = {mark for mark in old.marks if mark[1] != BUTTON_PRESS}
    is_changed = any(before and before != after for before, after in pairs)
    return is_changed or not notes <= set(recording.marks)


def reopen_source(source: Source, path: Path) -> Recording:
    """Open a file as a source was opened: with its leads, its rate and its further parts."""
    if not source.further_parts:
        return open_recording(path, source.leads, source.given_fs)
    parts = (path, *(path.parent / name for name in source.further_parts))
    if not all(part.exists() for part in parts):  # they may have been renamed
        found = find_parts(path, source.given_fs)
        parts = found[found.index(path) :][: len(parts)]
    return open_joined(parts, source.leads, source.given_fs)


def carry_over_edits(old: State, recording: Recording) -> Review:
    """Make a review that is yet to be analysed, with the edits of an old one that still hold.

    Decisions on signal that has not changed are kept, and none are if the sampling rate has.
    A signature and a hand-over were of the whole, so they are never kept. What was undone stays
    in the log as undone, or a copy that still has it would bring it back.
    """
    source = old.analysis.source
    is_same_rate = source.given_fs == recording.given_fs
    changed = _changed_outside_gaps(source, recording) if is_same_rate else []
    is_intact = Timeline.constant(1, old.duration_s).painted((*span, 0) for span in changed)

    def what_holds(change: Change) -> list[Change]:
        if change.action in (*_ABOUT_PATIENT, Action.UNDO, Action.REDO):
            return [change] if change.start_s <= recording.duration_s else []
        if not is_same_rate or change.action in _OF_THE_WHOLE:
            return []
        return _on_intact_signal(change, is_intact)

    def carried_over(edit: Edit) -> Edit:
        changes, verdict_holds = [], False
        for change in edit.changes:
            parts = what_holds(change)
            if not change.follows_verdict:
                verdict_holds = bool(parts)
            changes += parts if verdict_holds else []
        return replace(edit, changes=tuple(changes))

    edits = map(carried_over, old.log)
    review = Review(Analysis.pending(Source.of(recording)), old.shortest_episode_s)
    review.state = replace(review.state, log=tuple(edit for edit in edits if edit.changes))
    return review


def _on_intact_signal(change: Change, is_intact: Timeline) -> list[Change]:
    """Cut a change down to the time in which `is_intact` is 1."""
    if change.label:
        spans = is_intact.spans(change.start_s, change.end_s)
        return [replace(change, start_s=a, end_s=b) for a, b, intact in spans if intact]
    if change.beats:
        times_s = change.beats.times_s
        kept = BeatSet.of(times_s[is_intact.at(times_s) == 1])
        return [replace(change, beats=kept)] if kept else []
    span = change.start_s, change.end_s
    has_changed = is_intact.touches([0], *span) or not is_intact.at(change.start_s)
    return [] if has_changed and change.action in _ABOUT_SIGNAL else [change]


def _has_same_signal(analysis: Analysis, recording: Recording) -> bool:
    source, identity = analysis.source, analysis.source.identity
    if source.fingerprint != recording.fingerprint:
        return False
    if identity is None:
        return _fingerprint_tells(recording) or _has_these_beats(recording, analysis)
    if _is_untouched(source, recording):
        return True
    return _has_same_excerpts(source, recording) and not _changed_spans(source, recording)


def _is_untouched(source: Source, recording: Recording) -> bool:
    """Say whether a recording's files are the very ones that were analysed."""
    stamp = source.identity and source.identity.stamp
    return bool(stamp) and stamp == file_stamp(recording)


def _has_same_excerpts(source: Source, recording: Recording) -> bool:
    if source.fingerprint != recording.fingerprint:
        return False
    identity = source.identity
    return identity is None or identity.sampled == Identity.from_excerpts(recording).sampled


def _is_later_version(analysis: Analysis, recording: Recording) -> bool:
    """Say whether a file that differs from the analysed one has grown out of it.

    An unfinished copy is either too short, or has its full size with an empty end. In the second
    case its excerpts differ, and two patients' files might merely share a calibration signal. So
    the headers have to agree, and all blocks with beats, except the one where the copy had stopped.
    """
    source = analysis.source
    if recording.duration_s < source.duration_s:
        return False
    if _has_same_excerpts(source, old_part := replace(recording, duration_s=source.duration_s)):
        has_beats = len(analysis.beats_s) > 0
        return _fingerprint_tells(old_part) or (has_beats and _has_these_beats(old_part, analysis))
    is_same_header = (source.start, source.patient.id) == (recording.start, recording.patient.id)
    if not (is_same_header and source.identity and source.identity.blocks):
        return False
    changed = np.reshape(_changed_spans(source, recording), (-1, 2))
    beats_in_changed = np.diff(np.searchsorted(analysis.beats_s, changed))
    has_intact_beats = beats_in_changed.sum() < len(analysis.beats_s)
    return bool(len(changed) and has_intact_beats and np.count_nonzero(beats_in_changed) <= 1)


def _without_late_parts(source: Source, recording: Recording) -> Recording | None:
    """Open the files that were analysed, if a joined recording now has more than those."""
    if 0 < len(source.further_parts) < len(recording.parts) - 1:
        with suppress(RecordingError):
            return reopen_source(source, recording.path)
    return None


def _has_more_parts(analysis: Analysis, recording: Recording) -> bool:
    """Say whether a joined recording has all the files that were analysed, and more."""
    if old := _without_late_parts(analysis.source, recording):
        with suppress(RecordingError):
            return set(old.parts) < set(recording.parts) and _has_same_signal(analysis, old)
    return False


def _changed_outside_gaps(source: Source, recording: Recording) -> list[tuple[float, float]]:
    """Return the changed spans, which are exact where a late file has filled a gap."""
    gaps = old.gaps if (old := _without_late_parts(source, recording)) else ()
    blanked = tuple(without_spans(channel, gaps) for channel in recording.channels)
    return [*gaps, *_changed_spans(source, replace(recording, channels=blanked))]


def _changed_spans(source: Source, recording: Recording) -> list[tuple[float, float]]:
    """Return the blocks of the analysed signal in which a recording now has other samples."""
    old_part, changed = replace(recording, duration_s=source.duration_s), set()
    for name, hashes in source.identity.blocks.items() if source.identity else ():
        now = block_hashes(old_part, name)
        changed |= {
            block for block in range(BLOCKS) if hashes[block : block + 1] != now[block : block + 1]
        }
    block_s = source.duration_s / BLOCKS
    return [(block * block_s, (block + 1) * block_s) for block in sorted(changed)]


def _fingerprint_tells(recording: Recording) -> bool:
    """Say whether a fingerprint identifies its recording, as that of flat channels does not."""
    excerpts = (
        part
        for lead in recording.identifying or recording.leads
        for part in recording.excerpts(lead)
    )
    return any(len(np.unique(part[part == part])) > 2 for part in excerpts)


def _has_these_beats(recording: Recording, analysis: Analysis) -> bool:
    """Say whether the signal is steeper at some of the analysis's beats than a little later."""
    beats_s = analysis.beats_s[:: len(analysis.beats_s) // _BEATS_TRIED + 1]

    def steepness(time_s: float) -> float:
        pieces = (
            recording.read(lead, time_s - 0.05, time_s + 0.05)
            for lead in range(len(recording.leads))
        )
        return sum(float(np.nansum(np.abs(np.diff(piece)))) for piece in pieces)

    steep = (steepness(beat_s) > 1.5 * steepness(beat_s + 0.17) for beat_s in beats_s)
    return sum(steep) >= 0.7 * len(beats_s)
