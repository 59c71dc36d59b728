"""Loads and saves a review file without anything being lost."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import h5py
from filelock import FileLock, Timeout

from afviewer.errors import DamagedReviewError, ReviewError, cause
from afviewer.files import replaced_atomically
from afviewer.review import hdf5
from afviewer.review.edits import Action, Change, appended, merged
from afviewer.review.state import State

SUFFIX = ".afreview.h5"
_LOCK_WAIT_S = 10
_WAY_OUT = "It was left as it is: move it away, or save elsewhere."


def is_review(path: Path) -> bool:
    """By its name, so that a damaged review is still one, or else by its content."""
    if path.name.lower().endswith(SUFFIX):
        return True
    with suppress(Exception), path.open("rb") as content, h5py.File(content, "r") as file:
        return bool(file.attrs["format"] == hdf5.FORMAT)
    return False


def copy_of(path: Path) -> Path:
    """Where the last good copy of a review with edits is."""
    return path.with_name(f".{path.name}.copy")


def load_state(path: Path) -> State:
    with _opened(path) as file:
        return hdf5.read(file, path.absolute().parent)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """HDF5 never opens a file itself, since its locking fails on network shares."""
    try:
        content = path.read_bytes()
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
        if not path.parent.is_dir():  # the lock would make it, even on a share that has gone
            raise ReviewError(f"{path}: the review cannot be saved: its folder does not exist.")
        # The system frees this lock when its process dies.
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_LOCK_WAIT_S, mode=0o666):
            if path.exists() and path.stat().st_size > 0:
                state = _with_saved_work(state, path)
            content = io.BytesIO()
            with h5py.File(content, "w", libver=("v110", "v110")) as file:  # checksums its indexes
                hdf5.write(file, state, path.absolute().parent)
            with replaced_atomically(path, locked=True) as draft:
                draft.write_bytes(content.getbuffer())
            if state.log:
                with suppress(OSError), replaced_atomically(copy_of(path), locked=True) as draft:
                    draft.write_bytes(content.getbuffer())
    except Timeout as error:
        raise ReviewError(f"{path}: another program is still saving this review.") from error
    except OSError as error:
        raise ReviewError(f"{path}: the review cannot be saved: {cause(error)}.") from error
    return state


def _with_saved_work(state: State, path: Path) -> State:
    try:
        with _opened(path) as file:
            fingerprint, analysed_s, recipe, log = hdf5.read_work(file)
    except ReviewError as error:
        raise type(error)(f"{error} {_WAY_OUT}") from error
    if fingerprint != state.analysis.source.fingerprint:
        raise ReviewError(f"{path}: this is the review of another recording. {_WAY_OUT}")
    log, other = merged(log, state.log), recipe != state.analysis.recipe
    if analysed_s > state.analysis.analysed_s or (
        other and not state.analysis_is_new and analysed_s == state.analysis.analysed_s
    ):
        state = replace(state, analysis=load_state(path).analysis)
    elif (
        other
        and analysed_s >= state.duration_s
        and log
        and log[-1].changes[0].action is Action.SIGN
    ):
        log = appended(log, [Change(Action.REANALYSE)])  # the signature is for the other analysis
    return state if log == state.log else replace(state, log=log)
