"""Replaces files without ever leaving half of one, on every system."""

import os
import re
import secrets
import shutil
import socket
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

ON_WINDOWS = sys.platform == "win32"
_IN_USE_WAIT_S = 3.0
_RETRY_S = 0.02
_DRAFT_NAME = re.compile(r"\.(?P<file>\w{8})-(?P<host>\w{8})-(?P<pid>\d{1,9})-\w{8}\.draft")
_DRAFT_ABANDONED_AFTER_S = 3600

T = TypeVar("T")


@contextmanager
def replaced_atomically(path: Path, exclusive: bool = False) -> Iterator[Path]:
    """Give an empty draft to write, which takes the file's place if the block ends without error.

    A failure at any moment leaves the old file or the new one. Drafts that killed programs left in
    the folder are deleted first. With `exclusive`, so is every other draft of this file, which
    makes its writer fail with FileNotFoundError: no earlier writer can then replace the file.
    """
    path = real_path(path)  # write through a link, not over it
    file_mark, host_mark = _short_hash(path.name.casefold()), _short_hash(socket.gethostname())
    draft = path.with_name(f".{file_mark}-{host_mark}-{os.getpid()}-{secrets.token_hex(4)}.draft")
    draft.touch(exist_ok=False)
    try:
        _delete_stale_drafts(draft, exclusive)
        yield draft
        with retry_while_in_use(lambda: draft.open("r+b")) as file:
            os.fsync(file.fileno())
        _copy_permissions(path, draft)
        retry_while_in_use(lambda: draft.replace(path))
    finally:
        with suppress(OSError):
            draft.unlink()


def _short_hash(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def _delete_stale_drafts(new_draft: Path, exclusive: bool) -> None:
    """Delete the other drafts in a folder whose writers have died, or have lost their turn."""
    new = _DRAFT_NAME.fullmatch(new_draft.name)
    assert new
    now_s = new_draft.stat().st_mtime  # by the clock of the computer that has the folder
    for other in filter(None, map(_DRAFT_NAME.fullmatch, names_in(new_draft.parent))):
        draft = new_draft.with_name(other.string)
        with suppress(OSError):
            if draft != new_draft and (
                (exclusive and other["file"] == new["file"])
                or (other["host"] == new["host"] and _has_ended(int(other["pid"])))
                or now_s - draft.stat().st_mtime > _DRAFT_ABANDONED_AFTER_S
            ):
                draft.unlink()


def _has_ended(pid: int) -> bool:
    """Say whether a process is known to be gone. On Windows, this way to ask would interrupt it."""
    try:
        if not ON_WINDOWS:
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _copy_permissions(path: Path, draft: Path) -> None:
    """Give a draft the group and the mode of the file, so that colleagues keep their access."""
    # The only mode on Windows is read-only, and such a draft could not be deleted.
    if sys.platform != "win32":
        with suppress(OSError):  # a new file has nothing to keep, and some shares have no modes
            os.chown(draft, -1, path.stat().st_gid)
        with suppress(OSError):
            shutil.copymode(path, draft)


def names_in(folder: Path) -> list[str]:
    """List the names in a folder, or none if it cannot be read."""
    try:
        return os.listdir(folder)  # noqa: PTH208 - far quicker than paths, for thousands of files
    except OSError:
        return []


def real_path(path: Path) -> Path:
    """Return a path with its links followed, where the system can follow them."""
    try:
        return path.resolve()
    except OSError:  # as on some of Windows' virtual drives, and for long paths under Wine
        return Path(os.path.abspath(path))  # noqa: PTH100 - Path.absolute keeps each ".."


def retry_while_in_use(use_file: Callable[[], T]) -> T:
    """Do something with a file, and wait a little if another program has it open.

    Windows refuses a file that a virus scanner or another reader holds as it does a forbidden one.
    """
    deadline = time.monotonic() + _IN_USE_WAIT_S
    while ON_WINDOWS and time.monotonic() < deadline:
        try:
            return use_file()
        except PermissionError:
            time.sleep(_RETRY_S)
    return use_file()


def is_writable(path: Path) -> bool:
    """Say whether `replaced_atomically` can and may write a file.

    Replacing a file takes the right to write to its folder, whoever owns the file. A folder or a
    file that is marked read-only for everyone counts as such for an administrator too.
    """
    try:
        folder = path.parent.stat()
        if path.exists() and not _may_replace(path.stat(), folder):
            return False
    except OSError:
        return False
    if ON_WINDOWS:  # ReadOnly only marks a folder as customised, and os.access ignores permissions
        return _takes_new_files(path.parent)
    return os.access(path.parent, os.W_OK) and bool(folder.st_mode & 0o222)


def _may_replace(file: os.stat_result, folder: os.stat_result) -> bool:
    """Say whether a file is neither read-only nor kept for its owner by the folder's sticky bit."""
    if sys.platform != "win32" and folder.st_mode & stat.S_ISVTX:
        return bool(file.st_mode & 0o222) and os.geteuid() in (0, file.st_uid, folder.st_uid)
    return bool(file.st_mode & 0o222)


def _takes_new_files(folder: Path) -> bool:
    # Not with tempfile, which on Windows takes a refusal for a name in use, and tries on and on.
    trial = folder / f".{secrets.token_hex(6)}.trial"
    try:
        trial.touch(exist_ok=False)
        retry_while_in_use(trial.unlink)
    except OSError:
        return False
    return True
