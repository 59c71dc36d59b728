"""Opens a recording together with its review, from the path of either."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from afviewer.analysis import Analysis, Source
from afviewer.api import Review
from afviewer.errors import DamagedReviewError, LeadsNeeded, RateNeeded, RecordingError, ReviewError
from afviewer.files import real_path
from afviewer.language import _
from afviewer.locating.elsewhere import time_of_saving
from afviewer.locating.identity import (
    RecordingMatch,
    match_recording,
    may_have_been_misread,
    refresh_source,
    reopen_source,
)
from afviewer.locating.locations import ReviewLocation, load_with_side_files, locate_review
from afviewer.records import Recording, find_recordings, open_recording
from afviewer.review.state import State
from afviewer.review.storage.names import (
    backup_path,
    paths_for,
    private_folder,
    reviews_named_after,
    usual_path,
)
from afviewer.review.storage.review_file import is_review, load_outline
from afviewer.review.storage.signposts import remember_place


class RecordingLost(ReviewError):
    """A review's recording is not where it was."""


class RecordingMisread(RecordingLost):
    """An older release's recording is where it was, but now gives another signal."""


def open_with_review(
    path: Path, leads: list[str] | None = None, fs: float | None = None
) -> tuple[Recording, ReviewLocation]:
    """Open a recording or a review, and find the other of the two."""
    if not is_review(path):
        recording = open_with_saved_choices(path, leads, fs)
        return recording, locate_review(recording)
    analysis = _analysis(path)
    recording = recording_of_review(analysis, path, or_changed=True)
    return recording, _locate_named_review(path, analysis.source, recording)


def open_review_at_recording(path: Path, recording_path: Path) -> tuple[Recording, ReviewLocation]:
    """Open a review with a file that the user has named, which has to be its recording."""
    analysis = _analysis(path)
    recording, __ = _verified(recording_path, analysis, or_changed=True)
    return recording, _locate_named_review(path, analysis.source, recording)


def _locate_named_review(path: Path, old: Source, recording: Recording) -> ReviewLocation:
    """Locate a review that the user has asked for, which follows its recording to a new name."""
    new, folder = Source.of(recording), recording.path.parent
    was_its_usual_review = real_path(path) == real_path(usual_path(old, folder))
    if was_its_usual_review and not paths_for(new, folder) and not old.path.exists():
        remember_place(new, path)
        return locate_review(recording)
    return locate_review(recording, named=path)


def recording_of_review(
    analysis: Analysis, review_path: Path, or_changed: bool = False
) -> Recording:
    """Open a review's recording where it was, or under any name in that folder or the review's.

    With `or_changed`, a later version of its file will do. Raises RecordingLost.
    """
    return _find_recording(analysis, review_path, or_changed)[0]


def _find_recording(
    analysis: Analysis, review_path: Path, or_changed: bool
) -> tuple[Recording, RecordingMatch]:
    source = analysis.source
    for candidate in _whereabouts(source.path, review_path.parent):
        with suppress(RecordingError, RecordingLost):
            return _verified(candidate, analysis, or_changed)
    for path in (source.path, review_path.parent / source.path.name):
        if may_have_been_misread(source, path):
            raise RecordingMisread(
                _(
                    "{review_path}: {name} now gives another signal than the one reviewed. The "
                    "older afviewer misread it, or it has changed. The review can still be "
                    "exported, without strips. Open the recording itself to review it anew."
                ).format(review_path=review_path, name=path.name)
            )
    raise RecordingLost(
        _(
            "{review_path}: its recording is not at {path}, nor beside the review, or "
            "has changed, or lacks one of its files."
        ).format(review_path=review_path, path=source.path)
        if source.further_parts
        else _(
            "{review_path}: its recording is not at {path}, nor beside the review, or has changed."
        ).format(review_path=review_path, path=source.path)
    )


def _verified(path: Path, analysis: Analysis, or_changed: bool) -> tuple[Recording, RecordingMatch]:
    recording = reopen_source(analysis.source, path)
    match = match_recording(analysis, recording)
    if not (match is RecordingMatch.SAME or (match is RecordingMatch.CHANGED and or_changed)):
        raise RecordingLost(
            _("{path}: this is not the recording that the review is of.").format(path=path)
        )
    return recording, match


def open_with_saved_choices(
    path: Path,
    leads: Sequence[str] | None = None,
    fs: float | None = None,
    folder: Path | None = None,
) -> Recording:
    """Open a recording with the rate and the leads that were last given for it.

    Its review in `folder`, by default beside it, has them. `leads` and `fs` overrule them.
    """
    try:
        recording = open_recording(path, leads, fs)
    except (RateNeeded, LeadsNeeded):
        if answered := _open_as_before(path, leads, fs, folder, rate_only=False):
            return answered
        raise
    return (fs is None and _open_as_before(path, leads, fs, folder, rate_only=True)) or recording


def load_current(review_path: Path) -> State:
    """Load a review with its side files, and with what its recording's header says now."""
    return with_current_header(load_with_side_files(review_path).state, review_path)


def with_current_header(state: State, review_path: Path) -> State:
    """Return a review with the start, marks and patient that its recording's file has now.

    It is as it was if the recording cannot be found. If the signal has changed, ReviewError is
    raised.
    """
    source = state.analysis.source
    try:
        recording, match = _find_recording(state.analysis, review_path, or_changed=True)
    except RecordingLost:
        return state
    if match is RecordingMatch.CHANGED:
        raise ReviewError(
            _(
                "{review_path}: {name} has changed since it was analysed. Open or analyse it again."
            ).format(review_path=review_path, name=recording.path.name)
        )
    analysis = replace(state.analysis, source=refresh_source(state, recording))
    if analysis.source == source or analysis.digest == state.analysis.digest:
        return state
    return replace(state, analysis=analysis)


def _open_as_before(
    path: Path, leads: Sequence[str] | None, fs: float | None, folder: Path | None, rate_only: bool
) -> Recording | None:
    """Open a file as its newest review did. With `rate_only`, only if that was given a rate."""
    folders = [folder] if folder else [path.parent, private_folder()]
    reviews = (review for each in folders for review in reviews_named_after(path.stem, each))
    for review_path in sorted(reviews, key=time_of_saving, reverse=True):
        with suppress(RecordingError, ReviewError):
            source = _source(review_path)
            if rate_only and not source.given_fs:
                continue
            saved_leads = None if rate_only else source.leads
            recording = open_recording(path, leads or saved_leads, fs or source.given_fs)
            if recording.fingerprint == source.fingerprint or (
                match_recording(_analysis(review_path), recording) is not RecordingMatch.OTHER
            ):
                return recording
    return None


def _source(path: Path) -> Source:
    try:
        return load_outline(path).source
    except DamagedReviewError:
        return _analysis(path).source


def _analysis(path: Path) -> Analysis:
    """Load a review's analysis, from its last good copy if it is damaged."""
    try:
        return Review.load(path).state.analysis
    except DamagedReviewError as damage:
        try:
            return Review.load(backup_path(path)).state.analysis
        except ReviewError:
            raise damage from None


def _whereabouts(last_seen: Path, folder: Path) -> Iterator[Path]:
    yield from (last_seen, folder / last_seen.name)
    for near in dict.fromkeys((folder.absolute(), last_seen.parent)):
        yield from (
            path
            for path in find_recordings(near)
            if path.suffix.lower() == last_seen.suffix.lower()
        )
