"""The detector's networks."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

from afviewer.inference.network import Network, shipped_folder

_ADDED_SINCE_0_1 = ("beats", "atria", "rhythm")


@dataclass(frozen=True, slots=True)
class Models:
    screen: Network
    beats: Network
    stage_a: Network
    context: Network
    stage_b: Network
    atria: Network
    rhythm: Network

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """A folder from version 0.1.0, or one still in training, borrows the newer networks."""
        return cls(*(_network_in(Path(folder), field.name) for field in fields(cls)))

    @property
    def hashes(self) -> dict[str, str]:
        return {field.name: getattr(self, field.name).sha256 for field in fields(self)}


def _network_in(folder: Path, name: str) -> Network:
    lacking = name in _ADDED_SINCE_0_1 and not any(folder.glob(f"{name}.*"))
    return Network(shipped_folder() if lacking else folder, name)
