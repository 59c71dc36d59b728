"""Where a recording's review is kept."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import platformdirs

from afviewer.errors import DamagedReviewError, ReviewError, cause
from afviewer.records import Recording
from afviewer.review.review import Review
from afviewer.review.storage import SUFFIX, copy_of


@dataclass(slots=True)
class Place:
    """Where to save, and what was found on the way."""

    path: Path
    review: Review | None = None
    last_good_copy: Review | None = None  # of a damaged review that was set aside
    notes: list[str] = field(default_factory=list)
    mishap: bool = False  # the notes tell of a review that is damaged or another recording's


def user_folder() -> Path:
    return platformdirs.user_data_path("afviewer", appauthor=False)


def find_place(
    recording: Recording, folder: Path | None = None, named: Path | None = None, tidy: bool = True
) -> Place:
    """The place in `folder`; by default beside the recording, or else in the user's data folder.

    Another recording's review under the same name is left alone. `named` is a review that the
    user asked for, and comes first. A damaged review is set aside, or without `tidy` raised.
    """
    home, stem = folder or recording.path.parent, recording.path.stem
    unique = f"{stem}.{recording.fingerprint[:8]}{SUFFIX}"
    spare = [] if folder else [user_folder() / "reviews" / unique]
    here = [*([named] if named else []), home / f"{stem}{SUFFIX}", home / unique]
    place, own, free, strangers = Place(here[0]), [], [], []
    for path in dict.fromkeys(here + spare):
        review = _load(path, recording, place, tidy)
        if review is None:
            free.append(path)
        elif review.state.analysis.source.fingerprint == recording.fingerprint:
            own.append(path)
            place.review = place.review or review
            place.review.take_up(review.state)
        else:
            strangers.append(path)
    if strangers and not own:
        place.notes.append(
            f"{strangers[0]} is the review of another recording, and was left alone."
        )
        place.mishap = True
    if not own and not folder and (left := _left_behind(recording)):
        place.review = Review.load(left)
        place.notes.append(f"The recording has moved, so its review was taken over from {left}.")
    # The spare place is for when there is no other, even if it has been used before.
    usable = [path for path in own + free if path not in spare and is_writable(path)] + spare
    if not usable:
        raise ReviewError(f"{home}: no review can be saved there, as it is read-only.")
    place.path = usable[0]
    if place.review:  # so that the next save says where the recording is now
        place.review.relocate(recording.path)
    if place.path in spare:
        place.notes.append(f"{home} is read-only, so the review is kept in {place.path}.")
        try:
            place.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ReviewError(f"{home} is read-only, and {place.path}: {cause(error)}.") from error
    with suppress(OSError):
        _signpost(recording).parent.mkdir(parents=True, exist_ok=True)
        _signpost(recording).write_bytes(os.fsencode(place.path.absolute()))
    return place


def _signpost(recording: Recording) -> Path:
    """A file in the user's folder that says where a recording's review was last kept."""
    return user_folder() / "places" / recording.fingerprint[:32]


def _left_behind(recording: Recording) -> Path | None:
    """The review of a recording that has moved without it. A mere copy starts afresh."""
    with suppress(OSError, ReviewError):
        path = Path(os.fsdecode(_signpost(recording).read_bytes()))
        source = Review.load(path).state.analysis.source
        if source.fingerprint == recording.fingerprint and not source.path.exists():
            return path
    return None


def _load(path: Path, recording: Recording, place: Place, tidy: bool) -> Review | None:
    """The review at a path. A damaged one is set aside, which frees the path."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises in a forbidden folder
        return None
    try:
        return Review.load(path)
    except DamagedReviewError as damage:
        if not tidy:
            raise
        aside = path.with_name(f"{path.name}.damaged-{datetime.now():%Y%m%d-%H%M%S-%f}")
        try:
            path.rename(aside)
        except OSError as error:
            raise ReviewError(f"{damage} It cannot be set aside: {cause(error)}.") from error
    place.notes.append(f"{path} is damaged, and was set aside as {aside.name}.")
    place.mishap = True
    try:
        copy = Review.load(copy_of(path))
        # The next save writes a new copy, and this one may be all that is left of the edits.
        copy_of(path).rename(aside.with_name(f"{aside.name}.last-good.h5"))
    except (ReviewError, OSError):
        return None
    if copy.state.analysis.source.fingerprint == recording.fingerprint:
        place.last_good_copy = copy
    return None


def is_writable(path: Path) -> bool:
    """A folder or file that is marked read-only is so for an administrator too."""
    present = [p for p in (path.parent, path) if os.path.exists(p)]  # noqa: PTH110
    return bool(present) and all(
        os.access(p, os.W_OK) and p.stat().st_mode & 0o222 for p in present
    )
