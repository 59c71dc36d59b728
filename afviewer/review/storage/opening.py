"""A recording together with its review, from the path of either."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from afviewer.analysis import Analysis
from afviewer.errors import DamagedReviewError, LeadsNeeded, RateNeeded, RecordingError, ReviewError
from afviewer.records import Recording, find_recordings, open_recording
from afviewer.review.review import Review
from afviewer.review.storage.identity import RecordingMatch, match_recording, reopen_source
from afviewer.review.storage.locations import ReviewLocation, locate_review
from afviewer.review.storage.review_file import SUFFIX, backup_path, is_review


class RecordingLost(ReviewError):
    """A review's recording is not where it was."""


def open_with_review(
    path: Path, leads: list[str] | None = None, fs: float | None = None
) -> tuple[Recording, ReviewLocation]:
    if not is_review(path):
        recording = open_with_saved_choices(path, leads, fs)
        return recording, locate_review(recording)
    recording = recording_of_review(_analysis(path), path, or_changed=True)
    return recording, locate_review(recording, named=path)


def open_review_at_recording(path: Path, recording_path: Path) -> tuple[Recording, ReviewLocation]:
    """A review, and a file that has to be its recording."""
    recording = _verified(recording_path, _analysis(path), or_changed=True)
    return recording, locate_review(recording, named=path)


def recording_of_review(
    analysis: Analysis, review_path: Path, or_changed: bool = False
) -> Recording:
    """Where it was, or under any name in that folder or the review's."""
    source = analysis.source
    for candidate in _whereabouts(source.path, review_path.parent):
        with suppress(RecordingError, RecordingLost):
            return _verified(candidate, analysis, or_changed)
    raise RecordingLost(
        f"{review_path}: its recording is not at {source.path}, nor beside the review, "
        f"or has changed{', or lacks one of its files' if source.further_parts else ''}."
    )


def _verified(path: Path, analysis: Analysis, or_changed: bool) -> Recording:
    recording = reopen_source(analysis.source, path)
    found = match_recording(analysis, recording)
    if found is RecordingMatch.OTHER or (found is RecordingMatch.CHANGED and not or_changed):
        raise RecordingLost(f"{path}: this is not the recording that the review is of.")
    return recording


def open_with_saved_choices(
    path: Path,
    leads: Sequence[str] | None = None,
    fs: float | None = None,
    folder: Path | None = None,
) -> Recording:
    """What a file does not say was asked once, and its review has the answers."""
    try:
        return open_recording(path, leads, fs)
    except (RateNeeded, LeadsNeeded):
        with suppress(RecordingError, ReviewError):
            source = _analysis((folder or path.parent) / f"{path.stem}{SUFFIX}").source
            recording = open_recording(path, leads or source.leads, fs or source.given_fs)
            if recording.fingerprint == source.fingerprint:
                return recording
        raise


def _analysis(path: Path) -> Analysis:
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
