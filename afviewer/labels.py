"""The rhythm labels, the classes of beat and the review statuses, with their codes in arrays."""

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


class BeatClass(StrEnum):
    """The order gives the codes in arrays and the keys 1–6 among the templates."""

    NORMAL = "normal"  # conducted from the atria, also in AF or with a bundle branch block
    SUPRAVENTRICULAR = "supraventricular"
    VENTRICULAR = "ventricular"
    PACED = "paced"
    UNKNOWN = "unknown"
    ARTEFACT = "artefact"  # a detection that is no beat

    @property
    def code(self) -> int:
        return _CODES[self]

    @property
    def letter(self) -> str:
        return "NSVPQX"[self.code]


class Status(StrEnum):
    """Whether a person has decided about a stretch, and whether they agreed with the detector."""

    UNREVIEWED = "unreviewed"
    ACCEPTED = "accepted"
    RELABELLED = "relabelled"

    @property
    def code(self) -> int:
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
