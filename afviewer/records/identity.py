"""Hashes a recording's signal, so that a review can tell whether a file is still its recording."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import Cancelled
from afviewer.records.recording import Lead, Recording, find_channel

BLOCKS = 32
_SAMPLED_CHANNELS = 32
_PIECE = 1 << 19  # samples


@dataclass(frozen=True, slots=True)
class Identity:
    """Holds hashes of all channels, where the fingerprint covers only three."""

    sampled: str  # a hash of excerpts from all channels
    stamp: str  # of its files; while that stays the same, nothing has to be read again
    # By channel, a hash of every sample of each of BLOCKS parts. An unfinished analysis has none.
    blocks: dict[str, tuple[str, ...]] = field(default_factory=dict, hash=False)

    @classmethod
    def from_excerpts(cls, recording: Recording) -> Self:
        """Hash excerpts of every channel, which is quick, and leave `blocks` empty."""
        return cls(
            recording.hash_of_excerpts(recording.channels[:_SAMPLED_CHANNELS]),
            file_stamp(recording),
        )

    def with_blocks(self, recording: Recording, cancelled: Callable[[], bool] = bool) -> Self:
        """Add the block hashes of the leads in use, which reads those leads whole."""
        names = [lead.name for lead in recording.leads]
        return replace(
            self, blocks={name: block_hashes(recording, name, cancelled) for name in names}
        )

    def differs_from(self, other: Self) -> bool:
        """Tell whether the excerpts, or the blocks of a lead that both have hashed, differ."""
        shared = self.blocks.keys() & other.blocks.keys()
        return self.sampled != other.sampled or any(
            self.blocks[n] != other.blocks[n] for n in shared
        )


def file_stamp(recording: Recording) -> str:
    """Hash the sizes, times and inodes of a recording's files, without reading them."""
    stamps = [(*file.stamp, file.touched_ns) for file in recording.files]
    return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16] if stamps else ""


def block_hashes(
    recording: Recording, name: str, cancelled: Callable[[], bool] = bool
) -> tuple[str, ...]:
    """Hash each of a channel's BLOCKS parts, as stored. A missing channel has no hashes."""
    lead = find_channel(recording.channels, name) or find_channel(recording.leads, name)
    if lead is None:
        return ()
    edges, hashes = np.linspace(0, recording.length_of(lead), BLOCKS + 1).astype(int).tolist(), []
    # A strip is read once, since even a tiny read takes a millisecond.
    whole = _stored(recording, lead, 0, edges[-1]) if edges[-1] <= _PIECE else None
    for first, stop in pairwise(edges):
        digest = hashlib.sha256(f"{lead.fs:.6g} {lead.unit}".encode())
        for start in range(first, stop, _PIECE):
            if cancelled():
                raise Cancelled
            end = min(start + _PIECE, stop)
            piece = _stored(recording, lead, start, end) if whole is None else whole[start:end]
            digest.update(piece.data)
        hashes.append(digest.hexdigest()[:16])
    return tuple(hashes)


def _stored(recording: Recording, lead: Lead, first: int, stop: int) -> Floats:
    samples = recording.read_channel(lead, first, stop).astype("<f4")
    samples[samples != samples] = np.inf  # NaN has many spellings
    return samples
