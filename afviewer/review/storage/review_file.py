"""Loads and saves a review file, so that no crash, full disk or second writer loses an edit."""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import h5py
from filelock import SoftFileLease, Timeout

from afviewer.errors import DamagedReviewError, ReviewError, cause
from afviewer.files import real_path, replaced_atomically, retry_while_in_use
from afviewer.language import _
from afviewer.review.log.edits import Action, Change, edit_ids
from afviewer.review.log.replay import appended, merged
from afviewer.review.log.signing import all_versions
from afviewer.review.state import State
from afviewer.review.storage import hdf5
from afviewer.review.storage.names import SUFFIX, backup_path, side_files

_LEASE_S = 10  # all writers have to agree on it, so it may never change
_HEARTBEAT_S = 1
_LOCK_WAIT_S = 15  # long enough to see the lease of a dead writer lapse
_LONGEST_EMPTY_S = 2  # a live writer fills its lock in far less


def is_review(path: Path) -> bool:
    """Say whether a file is a review, by its content or, as it may be damaged, by its name."""
    if path.name.lower().endswith(SUFFIX):
        return True
    with suppress(Exception), path.open("rb") as content, h5py.File(content, "r") as file:
        return bool(file.attrs["format"] == hdf5.FORMAT)
    return False


def load_state(path: Path) -> State:
    """Read a whole review file. Raises ReviewError."""
    with _opened(path) as file:
        return hdf5.read(file, real_path(path).parent)


def load_outline(path: Path) -> hdf5.Outline:
    """Read a review file's recording and log, but not its analysis. Raises ReviewError."""
    with _opened(path) as file:
        return hdf5.read_outline(file, real_path(path).parent)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """Open a copy of a review in memory, since HDF5's own locking fails on network shares."""
    try:
        content = retry_while_in_use(path.read_bytes)
    except OSError as error:
        raise ReviewError(
            _("{path}: the review cannot be read: {cause}.").format(path=path, cause=cause(error))
        ) from error
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            yield file
    except hdf5.OtherFormat as error:
        raise ReviewError(f"{path}: {error}.") from error
    except Exception as error:  # damage can surface as any error
        reason = _("it is empty") if not content else _("it is damaged, or no review")
        raise DamagedReviewError(
            _("{path}: the review cannot be read: {reason}.").format(path=path, reason=reason)
        ) from error


def save_state(path: Path, state: State) -> State:
    """Save a state together with the edits that the file already holds, and return the result.

    Raises ReviewError, and then the file is as it was.
    """
    try:
        real = real_path(path)  # writers through different links must share the lock and the copy
        if not real.parent.is_dir():  # the lock would make it, even on a share that has gone
            raise ReviewError(
                _("{path}: the review cannot be saved: its folder does not exist.").format(
                    path=path
                )
            )
        with _lock(real):
            # The draft exists before the file is read. If this writer stalls and loses the lock,
            # the next one deletes that draft, which therefore cannot replace the newer file.
            with replaced_atomically(real, exclusive=True) as draft:
                state = merged_with_file(state, path)
                content = _as_bytes(state, real.parent)
                with draft.open("r+b") as file:
                    file.write(content)
            if state.log:
                with suppress(OSError), replaced_atomically(backup_path(real), True) as draft:
                    draft.write_bytes(content)
    except (Timeout, FileNotFoundError) as error:
        raise ReviewError(
            _("{path}: another program is saving this review. Try again.").format(path=path)
        ) from error
    except OSError as error:
        raise ReviewError(
            _("{path}: the review cannot be saved: {cause}.").format(path=path, cause=cause(error))
        ) from error
    return state


def merged_with_file(state: State, path: Path) -> State:
    """Return a state as it would be saved: with the file's edits, and its analysis if newer.

    The edits in its side files are merged in too.
    """
    if path.exists() and path.stat().st_size > 0:
        try:
            state = _merged_with(state, path)
        except ReviewError as error:
            raise type(error)(
                _("{error} It was left as it is: move it away, or save elsewhere.").format(
                    error=error
                )
            ) from error
    # Whoever deletes a review and analyses anew wants to start afresh.
    elif path.exists() or not state.analysis_is_new:
        with suppress(ReviewError):
            state = _merged_with(state, backup_path(path))
    for side_file in side_files(path, state.analysis.source):
        with suppress(ReviewError, OSError):  # such as another recording's review
            is_newer = not path.exists() or side_file.stat().st_mtime_ns > path.stat().st_mtime_ns
            state = _merged_with(state, side_file, with_analysis=is_newer)
    return state


def _merged_with(state: State, path: Path, with_analysis: bool = True) -> State:
    analysis, folder = state.analysis, real_path(path).parent
    with _opened(path) as file:
        outline = hdf5.read_outline(file, folder)
        is_same_recording = outline.source.is_same_as(analysis.source)
        has_new_edits = not edit_ids(outline.log) <= edit_ids(state.log)
        has_news = has_new_edits or (with_analysis and outline.digest != analysis.digest)
        saved = hdf5.read(file, folder) if is_same_recording and has_news else None
    if not is_same_recording:
        raise ReviewError(_("{path}: this is the review of another recording.").format(path=path))
    if saved is None:
        return state
    versions = all_versions(saved.signed_versions, state.signed_versions)
    state = replace(state, log=merged(saved.log, state.log), signed_versions=versions)
    if not with_analysis or saved.analysis.digest == analysis.digest:
        return state
    return _with_better_analysis(state, saved)


def _with_better_analysis(state: State, saved: State) -> State:
    """Choose the analysis that reaches further, or else the file's unless the state's is new."""
    ours, theirs, log = state.analysis, saved.analysis, state.log
    if theirs.analysed_s > ours.analysed_s or (
        theirs.analysed_s == ours.analysed_s and not state.analysis_is_new
    ):
        return replace(state, analysis=theirs)
    is_noted = log and log[-1].changes[0].action is Action.REANALYSE
    if saved.log and theirs.complete and theirs.recipe != ours.recipe and not is_noted:
        return replace(state, log=appended(log, [Change(Action.REANALYSE)]))
    return state


def _as_bytes(state: State, folder: Path) -> memoryview:
    content = io.BytesIO()
    with h5py.File(content, "w", libver=("v110", "v110")) as file:  # which checksums its indexes
        hdf5.write(file, state, folder)
    return content.getbuffer()


def _lock(path: Path) -> SoftFileLease:
    """Make the lock that a writer holds while it saves a review.

    It is a file that exists, since some clients of a share have no `flock` and others have one that
    only their own computer sees. It is taken over if its process has died, or if it has not been
    renewed for a while by the waiting writer's own stopwatch, so no two clocks are compared.
    """
    marker = path.with_name(f".{path.name}.busy")
    _remove_if_left_empty(marker)
    return SoftFileLease(
        marker,
        lease_duration=_LEASE_S,
        heartbeat_interval=_HEARTBEAT_S,
        timeout=_LOCK_WAIT_S,
        mode=0o666,
    )


def _remove_if_left_empty(marker: Path) -> None:
    """Remove the lock of a writer that died before it had written its name into it.

    filelock would take an empty lock for one of its own older releases, and wait for ever.
    """
    due = time.monotonic() + _LONGEST_EMPTY_S
    with suppress(OSError):
        while marker.stat().st_size == 0:
            if time.monotonic() < due:
                time.sleep(0.02)
            else:
                marker.unlink()
