"""Writing files safely, on every system."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

ON_WINDOWS = sys.platform == "win32"
_IN_USE_WAIT_S = 3.0
_RETRY_S = 0.02

T = TypeVar("T")


@contextmanager
def replaced_atomically(path: Path, locked: bool = False) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place if the block ends without an error.

    A failure at any moment leaves the old file or the new one.
    Under a lock the draft's name is fixed, so that the next write clears what a killed one left.
    """
    path = real_path(path)  # write through a link, not over it
    draft = path.with_name(f".{path.name if locked else secrets.token_hex(6)}.draft")
    try:
        yield draft
        with retry_while_in_use(lambda: draft.open("r+b")) as file:
            os.fsync(file.fileno())
        if not ON_WINDOWS:  # whose only mode is read-only, and such a draft could not be cleared
            with suppress(OSError):  # a new file has no mode to keep, and some shares have none
                shutil.copymode(path, draft)
        retry_while_in_use(lambda: draft.replace(path))
    finally:
        with suppress(OSError):
            draft.unlink()


def real_path(path: Path) -> Path:
    """A path with its links followed, where the system can follow them."""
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
    """A folder or file that is marked read-only is so for an administrator too."""
    if not os.path.exists(path.parent):  # noqa: PTH110 - Path.exists raises in a forbidden folder
        return False
    if os.path.exists(path) and not _allows_writing(path):  # noqa: PTH110
        return False
    # On a Windows folder, ReadOnly only marks it as customised, and os.access ignores permissions.
    return _takes_new_files(path.parent) if ON_WINDOWS else _allows_writing(path.parent)


def _allows_writing(path: Path) -> bool:
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def _takes_new_files(folder: Path) -> bool:
    # Not with tempfile, which on Windows takes a refusal for a name in use, and tries on and on.
    trial = folder / f".{secrets.token_hex(6)}.trial"
    try:
        trial.touch(exist_ok=False)
        retry_while_in_use(trial.unlink)
    except OSError:
        return False
    return True
