"""Remembers, for this user on this computer, where reviews have been kept.

A signpost is a small file that holds one review's path. Each review has its own, so the review of
a copy of a recording never hides the review of the original.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from afviewer.analysis import Source
from afviewer.files import real_path
from afviewer.records import Recording
from afviewer.records.physionet import cache_folder
from afviewer.review.storage.names import paths_for, private_folder, user_folder

_USED, _RESCUED = "last", "rescued"


def remember_place(source: Source, path: Path) -> None:
    """Note where a recording's review is, so that it is found if the recording moves without it."""
    _put_up(_signal_key(source), _USED, path)


def earlier_places(source: Source) -> list[Path]:
    """List where reviews with a recording's fingerprint have been kept."""
    return _follow(_signal_key(source), _USED)


def remember_rescue_path(recording: Recording, path: Path) -> None:
    """Have the edits that were saved elsewhere merged in when the recording is next opened."""
    for key in _rescue_keys(recording):
        _put_up(key, _RESCUED, path)


def rescue_paths(source: Source) -> list[Path]:
    """List the files to which edits of a recording were saved in place of its review."""
    paths = (path for key in _rescue_keys(source) for path in _follow(key, _RESCUED))
    return list(dict.fromkeys(paths))


def is_kept_elsewhere(path: Path, source: Source) -> bool:
    """Say whether a review is saved where a colleague who opens the recording would not find it."""
    path = real_path(path)
    if path.parent == real_path(private_folder()):
        return not source.path.is_relative_to(cache_folder())  # a download is this user's alone
    is_rescue = path in map(real_path, rescue_paths(source))
    return is_rescue and path not in map(real_path, paths_for(source, source.path.parent))


def _signal_key(source: Source | Recording) -> str:
    return source.fingerprint[:32]


def _rescue_keys(source: Source | Recording) -> tuple[str, str]:
    """Return a key that outlasts a move of the recording, and one that outlasts its growing."""
    return _signal_key(source), _path_key(real_path(source.path))


def _path_key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]


def _put_up(key: str, kind: str, path: Path) -> None:
    folder = user_folder() / "places"
    with suppress(OSError):  # the review itself does not depend on it
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{key}.{_path_key(path)}.{kind}").write_bytes(os.fsencode(path.absolute()))


def _follow(key: str, kind: str) -> list[Path]:
    paths = []
    with suppress(OSError):
        for signpost in sorted((user_folder() / "places").glob(f"{key}*.{kind}")):
            paths.append(Path(os.fsdecode(signpost.read_bytes())))
    return paths
