"""Writing a file so that a failure at any moment leaves the old one or the new one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replaced_atomically(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place if the block ends without an error."""
    path = path.resolve()  # write through a link, not over it
    draft = path.with_name(f".{secrets.token_hex(6)}.afviewer-draft")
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
