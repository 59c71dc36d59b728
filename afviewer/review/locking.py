"""The lock that a save holds."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock

_WAIT_S = 10
_ABANDONED_AFTER_S = 60  # far longer than any save
_NO_LOCKS_HERE = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raises filelock's Timeout, or OSError."""
    with ExitStack() as held:
        try:  # the system frees this lock when its process dies
            held.enter_context(
                FileLock(_beside(path, "lock"), _WAIT_S, 0o666, fallback_to_soft=False)
            )
        except OSError as error:
            if error.errno not in _NO_LOCKS_HERE:
                raise
            # Some shares have no locks. There, the lock is that a file exists.
            held.enter_context(
                SoftFileLock(_beside(path, "busy"), _WAIT_S, 0o666, lifetime=_ABANDONED_AFTER_S)
            )
        yield


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")
