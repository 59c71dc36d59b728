"""A recording together with its review, from the path of either."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from afviewer.detection.analysis import Source
from afviewer.errors import DamagedReviewError, LeadsNeeded, RateNeeded, RecordingError, ReviewError
from afviewer.records import Recording, find_recordings, open_recording
from afviewer.review.locations import Place, find_place
from afviewer.review.review import Review
from afviewer.review.storage import SUFFIX, copy_of, is_review


class RecordingLost(ReviewError):
    """A review's recording is not where it was."""


def open_pair(
    path: Path, leads: list[str] | None = None, fs: float | None = None
) -> tuple[Recording, Place]:
    if not is_review(path):
        recording = open_as_before(path, leads, fs)
        return recording, find_place(recording)
    recording = recording_of_review(_source(path), path)
    return recording, find_place(recording, named=path)


def open_pair_at(path: Path, recording_path: Path) -> tuple[Recording, Place]:
    """A review, and a file that has to be its recording."""
    recording = _verified(recording_path, _source(path))
    return recording, find_place(recording, named=path)


def recording_of_review(source: Source, review_path: Path) -> Recording:
    """Where it was, or under any name in that folder or the review's."""
    for candidate in _whereabouts(source.path, review_path.parent):
        with suppress(RecordingError, RecordingLost):
            return _verified(candidate, source)
    raise RecordingLost(
        f"{review_path}: its recording is not at {source.path}, nor beside the review."
    )


def _verified(path: Path, source: Source) -> Recording:
    recording = open_recording(path, source.leads, source.given_fs)
    if recording.fingerprint != source.fingerprint:
        raise RecordingLost(f"{path}: this is not the recording that the review is of.")
    return recording


def open_as_before(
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
            source = _source((folder or path.parent) / f"{path.stem}{SUFFIX}")
            recording = open_recording(path, leads or source.leads, fs or source.given_fs)
            if recording.fingerprint == source.fingerprint:
                return recording
        raise


def _source(path: Path) -> Source:
    try:
        return Review.load(path).state.analysis.source
    except DamagedReviewError as damage:
        try:
            return Review.load(copy_of(path)).state.analysis.source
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
