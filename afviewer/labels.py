"""The rhythm labels, the review statuses, and the codes that stand for them in arrays."""

from enum import StrEnum


class Label(StrEnum):
    """A rhythm. The order gives the codes in arrays and the keys 1–7 in the window."""

    SINUS = "sinus"
    ECTOPY = "ectopy"
    AF = "af"
    AF_REGULAR = "af_regular"
    FLUTTER = "flutter"
    OTHER = "other"
    NOISE = "noise"

    @property
    def code(self) -> int:
        return _CODES[self]

    @property
    def is_af(self) -> bool:
        return self in (Label.AF, Label.AF_REGULAR)


class Status(StrEnum):
    """Whether a person has decided about a stretch, and whether they agreed with the detector."""

    UNREVIEWED = "unreviewed"
    ACCEPTED = "accepted"
    RELABELLED = "relabelled"

    @property
    def code(self) -> int:
        return _CODES[self]


LABELS = tuple(Label)
STATUSES = tuple(Status)
_CODES = {member: code for members in (LABELS, STATUSES) for code, member in enumerate(members)}
AF_CODES = tuple(label.code for label in Label if label.is_af)
