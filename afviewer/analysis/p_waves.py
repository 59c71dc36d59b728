"""The P waves that a detector marked, and what became of each."""

from dataclasses import dataclass
from enum import IntEnum

from afviewer.arrays import Floats, Ints


class Conduction(IntEnum):
    """Whether a P wave reached the ventricles."""

    CONDUCTED = 0
    DROPPED = 1  # it came on time, so this is an AV block
    NOT_CONDUCTED = 2  # for another reason: a blocked PAC, or it met a PVC or a paced beat


@dataclass(frozen=True, slots=True, eq=False)
class PWaves:
    """The P waves outside AF, flutter and noise, in the order of time."""

    times_s: Floats  # of their peaks
    conduction: Ints  # of Conduction codes
