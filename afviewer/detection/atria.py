"""What the atria may be doing."""

from enum import IntEnum


class Atria(IntEnum):
    """The order is that of the atria network's outputs."""

    CONDUCTED = 0  # a P wave leads each beat
    FIBRILLATING = 1
    FLUTTERING = 2
    BLOCKED = 3  # P waves that no beat follows
    UNSEEN = 4  # no wave at all, as in a junctional rhythm or an SVT
