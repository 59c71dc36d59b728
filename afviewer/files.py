"""Writing a file so that a failure at any moment leaves the old one or the new one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replaced_atomically(path: Path, locked: bool = False) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place if the block ends without an error.

    Under a lock the draft's name is fixed, so that the next write clears what a killed one left.
    """
    path = path.resolve()  # write through a link, not over it
    draft = path.with_name(f".{path.name if locked else secrets.token_hex(6)}.draft")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # a new file has no mode to keep, and some shares have none at all
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
