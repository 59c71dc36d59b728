"""Finds work on a recording that is not under its name: after a rescue, a move or a renaming."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from afviewer.analysis import Analysis, Source
from afviewer.api import Review
from afviewer.errors import RecordingError, ReviewError
from afviewer.files import names_in, real_path
from afviewer.locating.identity import (
    RecordingMatch,
    carry_over_edits,
    match_recording,
    reopen_source,
)
from afviewer.records import SUFFIXES, Recording
from afviewer.review.storage.names import SUFFIX, recording_stem
from afviewer.review.storage.review_file import load_outline
from afviewer.review.storage.signposts import earlier_places, rescue_paths

_MOST_ORPHANS = 20  # an archive may hold thousands of reviews without their recordings


def rescued_reviews(recording: Recording, source: Source) -> Iterator[tuple[Path, Review]]:
    """Yield the work on this very file that was saved elsewhere, with where it is."""
    for path in rescue_paths(source):
        with suppress(ReviewError):
            review = Review.load(path)
            analysis = review.state.analysis
            is_this_file = real_path(analysis.source.path) == real_path(recording.path)
            match = match_recording(analysis, recording)
            if match is RecordingMatch.SAME and (is_this_file or has_lost_its_recording(analysis)):
                yield path, review
            elif match is RecordingMatch.CHANGED:
                yield path, carry_over_edits(review.state, recording)


def reviews_of_same_signal(
    recording: Recording, source: Source, seen: list[Path], known_ids: set[str] | None
) -> dict[Path, Review]:
    """Return the reviews of a recording's signal that are kept under another name or folder.

    Those that were signed come first, and then those with the most edits. `seen` are left out.
    If the recording has a review already, `known_ids` are its edits, and only reviews that have
    other edits are returned.
    """
    orphans = _orphans_in(recording.path.parent) if known_ids is None else []
    paths = {real_path(path): path for path in (*earlier_places(source), *orphans)}
    reviews = {}
    for real in paths.keys() - map(real_path, seen):
        with suppress(ReviewError):
            outline = load_outline(real)
            has_news = known_ids is None or any(edit.id not in known_ids for edit in outline.log)
            if has_news and outline.source.fingerprint == source.fingerprint:
                review = Review.load(real)
                if match_recording(review.state.analysis, recording) is RecordingMatch.SAME:
                    reviews[paths[real]] = review

    def weight(path: Path) -> tuple[bool, int, float]:
        state = reviews[path].state
        return bool(state.last_signature), len(state.log), time_of_saving(path)

    return {path: reviews[path] for path in sorted(reviews, key=weight, reverse=True)}


def has_lost_its_recording(analysis: Analysis) -> bool:
    """Say whether an analysed file is gone, or is now another recording under the same name."""
    source = analysis.source
    try:
        return match_recording(analysis, reopen_source(source, source.path)) is RecordingMatch.OTHER
    except RecordingError:
        return True


def time_of_saving(path: Path) -> float:
    """Return when a file was last written, or 0 if it has just been taken away."""
    with suppress(OSError):
        return path.stat().st_mtime
    return 0


def _orphans_in(folder: Path) -> list[Path]:
    """List the newest reviews in a folder that no recording there is named like."""
    names = names_in(folder)
    reviews = [name for name in names if name.endswith(SUFFIX) and not name.startswith(".")]
    split_names = (os.path.splitext(name) for name in set(names).difference(reviews))  # noqa: PTH122
    stems = {stem for stem, suffix in split_names if suffix.lower() in SUFFIXES}
    orphans = (folder / name for name in reviews if recording_stem(name) not in stems)
    return sorted(orphans, key=time_of_saving)[-_MOST_ORPHANS:]
