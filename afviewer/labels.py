"""Defines the rhythm labels, beat classes and review statuses, and their codes in arrays."""

from enum import StrEnum


class Label(StrEnum):
    """Names a rhythm. The order gives the codes in arrays, and the keys 1–7 in the window."""

    SINUS = "sinus"
    ECTOPY = "ectopy"
    AF = "af"
    AF_REGULAR = "af_regular"
    FLUTTER = "flutter"
    OTHER = "other"
    NOISE = "noise"

    @property
    def code(self) -> int:
        """Return the number that stands for this label in arrays and files."""
        return _CODES[self]

    @property
    def is_af(self) -> bool:
        """Tell whether the label is AF, with an irregular or a regular RR interval."""
        return self in (Label.AF, Label.AF_REGULAR)


class BeatClass(StrEnum):
    """Names a class of beat. The order gives the codes in arrays, and the templates' keys 1–6."""

    NORMAL = "normal"  # conducted from the atria, also in AF or with a bundle branch block
    SUPRAVENTRICULAR = "supraventricular"
    VENTRICULAR = "ventricular"
    PACED = "paced"
    UNKNOWN = "unknown"
    ARTEFACT = "artefact"  # a detection that is no beat

    @property
    def code(self) -> int:
        """Return the number that stands for this class in arrays and files."""
        return _CODES[self]

    @property
    def letter(self) -> str:
        """Return the letter that marks a beat of this class on a strip."""
        return "NSVPQX"[self.code]


class Status(StrEnum):
    """Says whether a reviewer has decided about a stretch, and agreed with the detector."""

    UNREVIEWED = "unreviewed"
    ACCEPTED = "accepted"
    RELABELLED = "relabelled"

    @property
    def code(self) -> int:
        """Return the number that stands for this status in arrays and files."""
        return _CODES[self]


LABELS = tuple(Label)
BEAT_CLASSES = tuple(BeatClass)
STATUSES = tuple(Status)
_CODES = {
    member: code
    for members in (LABELS, BEAT_CLASSES, STATUSES)
    for code, member in enumerate(members)
}
AF_CODES = tuple(label.code for label in Label if label.is_af)
AF_OR_FLUTTER_CODES = (*AF_CODES, Label.FLUTTER.code)
