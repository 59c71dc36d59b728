"""Loads and saves a review file without anything being lost."""

import errno
import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import h5py
from filelock import FileLock, SoftFileLock, Timeout

from afviewer.errors import DamagedReviewError, ReviewError, cause
from afviewer.files import real_path, replaced_atomically, retry_while_in_use
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import appended, merged
from afviewer.review.log.signing import all_versions
from afviewer.review.state import State
from afviewer.review.storage import hdf5

SUFFIX = ".afreview.h5"
_WAY_OUT = "It was left as it is: move it away, or save elsewhere."
_LOCK_WAIT_S = 10
_ABANDONED_AFTER_S = 60  # far longer than any save
_NO_LOCKS_HERE = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)


def is_review(path: Path) -> bool:
    """By its name, so that a damaged review is still one, or else by its content."""
    if path.name.lower().endswith(SUFFIX):
        return True
    with suppress(Exception), path.open("rb") as content, h5py.File(content, "r") as file:
        return bool(file.attrs["format"] == hdf5.FORMAT)
    return False


def backup_path(path: Path) -> Path:
    """Where the last good copy of a review with edits is."""
    path = real_path(path)
    return path.with_name(f".{path.name}.copy")


def load_state(path: Path) -> State:
    with _opened(path) as file:
        return hdf5.read(file, real_path(path).parent)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """HDF5 never opens a file itself, since its locking fails on network shares."""
    try:
        content = retry_while_in_use(path.read_bytes)
    except OSError as error:
        raise ReviewError(f"{path}: the review cannot be read: {cause(error)}.") from error
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            yield file
    except hdf5.OtherFormat as error:
        raise ReviewError(f"{path}: {error}.") from error
    except Exception as error:  # damage can surface as any error
        reason = "it is empty" if not content else "it is damaged, or no review"
        raise DamagedReviewError(f"{path}: the review cannot be read: {reason}.") from error


def save_state(path: Path, state: State) -> State:
    """Save a state together with the edits that the file already holds, and return that."""
    try:
        real = real_path(path)  # writers through different links must share the lock and the copy
        if not real.parent.is_dir():  # the lock would make it, even on a share that has gone
            raise ReviewError(f"{path}: the review cannot be saved: its folder does not exist.")
        with _locked(real):
            state = merged_with_file(state, path)
            content = io.BytesIO()
            with h5py.File(content, "w", libver=("v110", "v110")) as file:  # checksums its indexes
                hdf5.write(file, state, real.parent)
            with replaced_atomically(real, locked=True) as draft:
                draft.write_bytes(content.getbuffer())
            if state.log:
                with (
                    suppress(OSError),
                    replaced_atomically(backup_path(real), locked=True) as draft,
                ):
                    draft.write_bytes(content.getbuffer())
    except Timeout as error:
        raise ReviewError(f"{path}: another program is still saving this review.") from error
    except OSError as error:
        raise ReviewError(f"{path}: the review cannot be saved: {cause(error)}.") from error
    return state


def merged_with_file(state: State, path: Path) -> State:
    """A state as it would be saved: with the file's edits, and its analysis if that is newer."""
    if path.exists() and path.stat().st_size > 0:
        try:
            return _merged_with(state, path)
        except ReviewError as error:
            raise type(error)(f"{error} {_WAY_OUT}") from error
    # Whoever deletes a review and analyses anew wants to start afresh.
    if path.exists() or not state.analysis_is_new:
        with suppress(ReviewError):
            return _merged_with(state, backup_path(path))
    return state


def _merged_with(state: State, path: Path) -> State:
    own, folder = state.analysis, real_path(path).parent
    with _opened(path) as file:
        outline = hdf5.read_outline(file, folder)
        is_same = outline.source.is_same_as(own.source)
        known = {edit.id for edit in state.log}.issuperset(edit.id for edit in outline.log)
        saved = (
            hdf5.read(file, folder)
            if is_same and not (known and outline.digest == own.digest)
            else None
        )
    if not is_same:
        raise ReviewError(f"{path}: this is the review of another recording.")
    if saved is None:
        return state
    log, theirs = merged(saved.log, state.log), saved.analysis
    state = replace(
        state, log=log, signed_versions=all_versions(saved.signed_versions, state.signed_versions)
    )
    if theirs.digest == own.digest:
        return state
    if theirs.analysed_s > own.analysed_s or (
        theirs.analysed_s == own.analysed_s and not state.analysis_is_new
    ):
        return replace(state, analysis=theirs)
    noted = log and log[-1].changes[0].action is Action.REANALYSE
    if saved.log and theirs.complete and theirs.recipe != own.recipe and not noted:
        return replace(state, log=appended(log, [Change(Action.REANALYSE)]))
    return state


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a review's lock for a save. Raises filelock's Timeout, or OSError."""
    with ExitStack() as held:
        try:  # the system frees this lock when its process dies
            held.enter_context(
                FileLock(_beside(path, "lock"), _LOCK_WAIT_S, 0o666, fallback_to_soft=False)
            )
        except OSError as error:
            if error.errno not in _NO_LOCKS_HERE:
                raise
            # Some shares have no locks. There, the lock is that a file exists.
            held.enter_context(
                SoftFileLock(
                    _beside(path, "busy"), _LOCK_WAIT_S, 0o666, lifetime=_ABANDONED_AFTER_S
                )
            )
        yield


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")
