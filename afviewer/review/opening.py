"""A recording together with its review, from the path of either."""

from pathlib import Path

from afviewer.detection.analysis import Source
from afviewer.errors import RecordingError, ReviewError
from afviewer.records import Recording, find_recordings, open_recording
from afviewer.review.places import Place, find_place
from afviewer.review.review import Review
from afviewer.review.storage import is_review


class RecordingLost(ReviewError):
    """A review's recording is no longer where it was."""


def open_pair(
    path: Path, leads: list[str] | None = None, fs: float | None = None
) -> tuple[Recording, Place]:
    if not is_review(path):
        recording = open_recording(path, leads, fs)
        return recording, find_place(recording)
    source = Review.load(path).state.analysis.source
    nearby = [source.path, *find_recordings(path.parent), *find_recordings(source.path.parent)]
    nearby.sort(key=lambda other: other.name != source.path.name)
    for candidate in dict.fromkeys(nearby):
        try:
            return open_pair_at(path, candidate)
        except (RecordingError, RecordingLost):
            continue
    raise RecordingLost(f"{path}: its recording is no longer at {source.path}, nor beside it.")


def open_pair_at(path: Path, recording_path: Path) -> tuple[Recording, Place]:
    """A review, and a file that has to be its recording."""
    source: Source = Review.load(path).state.analysis.source
    recording = open_recording(recording_path, source.leads, source.fs)
    if recording.fingerprint != source.fingerprint:
        raise RecordingLost(f"{recording_path}: this is not the recording that {path.name} is of.")
    return recording, find_place(recording, named=path)
