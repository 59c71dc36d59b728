"""Notices that a file has changed since it was opened."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True, slots=True)
class Watched:
    path: Path
    stamp: tuple[int, ...]  # its size, time of writing and inode
    touched_ns: int  # which also changes with its permissions, and which no copy can keep

    @classmethod
    def of(cls, path: Path) -> Self:
        found = path.stat()
        return cls(path, (found.st_size, found.st_mtime_ns, found.st_ino), found.st_ctime_ns)

    def check(self) -> None:
        """Raises OSError."""
        if self.of(self.path).stamp != self.stamp:
            raise OSError(f"{self.path.name} has changed since it was opened; open it again")
