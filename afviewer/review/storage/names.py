"""Names a recording's review file, and the files that go with it."""

import re
from datetime import datetime
from pathlib import Path

import platformdirs

from afviewer.analysis import Source
from afviewer.files import names_in, real_path

SUFFIX = ".afreview.h5"
_JOINED = ".joined"
_MARK = r"\.[0-9a-f]{8}(-\d+)?"


def user_folder() -> Path:
    """Return the folder for afviewer's data that belongs to the user on this computer."""
    return platformdirs.user_data_path("afviewer", appauthor=False)


def private_folder() -> Path:
    """Return the folder for the reviews that cannot be kept beside their recordings."""
    return user_folder() / "reviews"


def review_stem(source: Source) -> str:
    """Return what the names of a recording's reviews begin with."""
    return source.path.stem + _JOINED * bool(source.further_parts)


def recording_stem(review_name: str) -> str:
    """Return the name, without its suffix, of the recording that a review is named after."""
    return re.sub(f"{_MARK}$", "", review_name.removesuffix(SUFFIX)).removesuffix(_JOINED)


def usual_path(source: Source, folder: Path) -> Path:
    """Return the path that a recording's review has unless something is in the way."""
    return folder / f"{review_stem(source)}{SUFFIX}"


def marked_path(source: Source, folder: Path, number: int = 1) -> Path:
    """Return a path with the recording's fingerprint, for when the usual one cannot be used.

    There are as many of them as are needed, numbered from 1.
    """
    count = f"-{number}" if number > 1 else ""
    return folder / f"{review_stem(source)}.{source.fingerprint[:8]}{count}{SUFFIX}"


def reviews_named_after(stem: str, folder: Path, ending: str = "") -> list[Path]:
    """List the reviews in a folder that have a recording's name, with any mark or with none.

    `ending` is a pattern for what follows the suffix.
    """
    pattern = re.compile(rf"{re.escape(stem)}({_MARK})?{re.escape(SUFFIX)}{ending}")
    names = filter(pattern.fullmatch, names_in(folder))
    return [folder / name for name in sorted(names, key=lambda name: (len(name), name))]


def paths_for(source: Source, folder: Path) -> list[Path]:
    """List the files in a folder that have the usual name or one with this recording's mark."""
    # Release 0.2 used the second mark where two recordings shared a name and a fingerprint.
    marks = [source.fingerprint, *([source.identity.sampled] if source.identity else [])]
    beginnings = tuple(f"{review_stem(source)}.{mark[:8]}" for mark in marks)
    return [
        path
        for path in reviews_named_after(review_stem(source), folder)
        if path == usual_path(source, folder) or path.name.startswith(beginnings)
    ]


def outdated_reviews(source: Source, folder: Path) -> list[Path]:
    """List the reviews under a recording's name that were set aside as outdated, oldest first."""
    paths = reviews_named_after(review_stem(source), folder, r"\.outdated-[\d-]+")
    return sorted(paths, key=lambda path: path.suffix)


def side_files(path: Path, source: Source) -> list[Path]:
    """List the files beside a review that may hold more of it.

    Someone who may not replace a review saves beside it. A review that was given a name of the
    user's own choice is a reading of its own, and has no side files.
    """
    paths = paths_for(source, path.parent)
    return [other for other in paths if other != path] if path in paths else []


def backup_path(path: Path) -> Path:
    """Return where the last good copy of a review with edits is kept."""
    path = real_path(path)
    return path.with_name(f".{path.name}.copy")


def aside_path(path: Path, reason: str) -> Path:
    """Return a new name for a review that is taken out of use, with the reason and the time."""
    return path.with_name(f"{path.name}.{reason}-{datetime.now():%Y%m%d-%H%M%S-%f}")
