"""Whether a review is of a recording, and what of it still holds if that has changed."""

from dataclasses import astuple, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np

from afviewer.analysis import Analysis, Source
from afviewer.analysis.source import READER_VERSION, further_parts_of
from afviewer.records import Recording, find_parts, open_joined, open_recording
from afviewer.records.identity import BLOCKS, Identity, block_hashes, file_stamp
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.signing import is_signature
from afviewer.review.review import Review
from afviewer.review.state import State
from afviewer.timeline import Timeline

_BEATS_TRIED = 40
_OF_SIGNAL = (Action.CONFIRM, Action.DISMISS, Action.NAME, Action.REJECT_RATE)


class RecordingMatch(Enum):
    """A match says how a recording relates to the one that was analysed."""

    SAME = auto()
    CHANGED = auto()  # the same file, such as a copy that has since been finished
    OTHER = auto()


def match_recording(analysis: Analysis, recording: Recording) -> RecordingMatch:
    """Say whether an analysis is of a recording, of an earlier state of it, or of another.

    The signal is read whole only if its files are not the very ones that were analysed.
    """
    source, identity = analysis.source, analysis.source.identity
    if source.fingerprint != recording.fingerprint:
        return RecordingMatch.OTHER
    if identity is None:
        return (
            RecordingMatch.SAME
            if _fingerprint_tells(recording) or _has_these_beats(recording, analysis)
            else RecordingMatch.OTHER
        )
    if identity.stamp and identity.stamp == file_stamp(recording):
        return RecordingMatch.SAME
    if identity.sampled != Identity.from_excerpts(recording).sampled:
        return RecordingMatch.OTHER
    if not _changed_spans(identity, recording):
        return RecordingMatch.SAME
    return (
        RecordingMatch.CHANGED if source.path.name == recording.path.name else RecordingMatch.OTHER
    )


def refresh_source(state: State, recording: Recording) -> Source:
    """With the place, start, marks and patient that the same recording has now.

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
        marks=recording.marks,
        patient=recording.patient,
        study=recording.study,
    )


def _contradicts(recording: Recording, old: Source) -> bool:
    """Tell whether a file changes what was known of it, and does not merely add to that."""
    known = (old.start, old.start_time, *astuple(old.patient))
    now = (recording.start, recording.start_time, *astuple(recording.patient))
    changed = any(before and before != after for before, after in zip(known, now, strict=True))
    return changed or not set(old.marks) <= set(recording.marks)


def reopen_source(source: Source, path: Path) -> Recording:
    """Open a file as a source was opened: with its leads, its rate and its further parts."""
    if not source.further_parts:
        return open_recording(path, source.leads, source.given_fs)
    parts = (path, *(path.parent / name for name in source.further_parts))
    if not all(part.exists() for part in parts):  # they may have been renamed
        found = find_parts(path)
        parts = found[found.index(path) :][: len(parts)]
    return open_joined(parts, source.leads)


def carry_over_edits(old: State, recording: Recording) -> Review:
    """A review to be analysed anew, with the decisions on the signal that has not changed."""
    assert old.analysis.source.identity
    changed = _changed_spans(old.analysis.source.identity, recording)
    intact = Timeline.constant(1, old.duration_s).painted((*span, 0) for span in changed)

    def parts(change: Change) -> list[Change]:
        if change.label:
            spans = intact.spans(change.start_s, change.end_s)
            return [replace(change, start_s=a, end_s=b) for a, b, same in spans if same]
        of_signal = change.beats or change.action in _OF_SIGNAL
        return [] if of_signal and intact.touches([0], change.start_s, change.end_s) else [change]

    edits = (
        replace(edit, changes=tuple(part for change in edit.changes for part in parts(change)))
        for edit in old.in_force
        if not is_signature(edit)
    )
    review = Review(Analysis.pending(Source.of(recording)), old.shortest_episode_s)
    review.state = replace(review.state, log=tuple(edit for edit in edits if edit.changes))
    return review


def _changed_spans(identity: Identity, recording: Recording) -> list[tuple[float, float]]:
    block_s, changed = recording.duration_s / BLOCKS, set()
    for name, hashes in identity.blocks.items():
        now = block_hashes(recording, name)
        changed |= {
            block for block in range(BLOCKS) if hashes[block : block + 1] != now[block : block + 1]
        }
    return [(block * block_s, (block + 1) * block_s) for block in sorted(changed)]


def _fingerprint_tells(recording: Recording) -> bool:
    """It does not if its channels are flat."""
    excerpts = (
        part
        for lead in recording.identifying or recording.leads
        for part in recording.excerpts(lead)
    )
    return any(len(np.unique(part[part == part])) > 2 for part in excerpts)


def _has_these_beats(recording: Recording, analysis: Analysis) -> bool:
    """Whether the signal is steeper at some of the analysis's beats than a little later."""
    beats_s = analysis.beats_s[:: len(analysis.beats_s) // _BEATS_TRIED + 1]

    def steepness(time_s: float) -> float:
        pieces = (
            recording.read(lead, time_s - 0.05, time_s + 0.05)
            for lead in range(len(recording.leads))
        )
        return sum(float(np.nansum(np.abs(np.diff(piece)))) for piece in pieces)

    return sum(steepness(s) > 1.5 * steepness(s + 0.17) for s in beats_s) >= 0.7 * len(beats_s)
