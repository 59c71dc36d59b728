"""Each item on the worklist has a kind. A new kind is one row here, and a rule that finds it.

The rule goes into `rules.py`, and `State.all_findings` calls it. If it would change what an earlier
release's analysis shows, `rule_sets.py` keeps it from those.
"""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import Self

from afviewer.labels import Label


class Role(Enum):
    """The role of a kind says how its items are dealt with, and whether they are reported."""

    FINDING = auto()  # something other than AF; it is confirmed or dismissed, and reported
    NOTE = auto()  # a person's remark; it is confirmed or dismissed
    POINTER = auto()  # a place worth a look; it is confirmed or dismissed, but not reported
    LABELS = auto()  # a span of labels; it is done once its time is reviewed


@dataclass(frozen=True, slots=True)
class Traits:
    """The traits of a kind say how its items are named, shown and decided."""

    title: str
    role: Role = Role.FINDING
    short_title: str = ""  # for the worklist, if the title is too long there
    mark: str = ""
    urgent: bool = False
    label: Label | None = None  # whose colour it has
    # Whether confirming it also accepts the labels under it.
    of_rhythm: bool = False
    # Relabelling it as one of these dismisses it, or if it is urgent, leaves it open.
    ruled_out_by: tuple[Label, ...] = ()
    # For a span of labels, the least chance that the call is wrong, however sure the detector is.
    doubt: float = 0.0
    from_aid: bool = False
    needs_own_look: bool = False  # so it is not accepted along with a group
    gathered: bool = False  # all of a recording's are one item
    ambiguous: bool = False  # so that to confirm it does not yet say what it is


# Sinus rhythm is no VT or block, and any label but `other` answers "flutter or SVT?".
_HARMLESS = (Label.SINUS, Label.ECTOPY, Label.NOISE)
_NAMED = tuple(label for label in Label if label is not Label.OTHER)


class Kind(StrEnum):
    """A kind says what an item on the worklist is, and the worklist has them in this order.

    The values are in review files and exports.
    """

    traits: Traits

    def __new__(cls, value: str, traits: Traits | None = None) -> Self:
        assert traits
        kind = str.__new__(cls, value)
        kind._value_, kind.traits = value, traits
        return kind

    FLAG = "flag", Traits("Flag", Role.NOTE, mark="⚑")
    VENTRICULAR = (
        "ventricular",
        Traits(
            "Possible VT or VF",
            short_title="VT or VF?",
            ambiguous=True,
            urgent=True,
            of_rhythm=True,
            ruled_out_by=_HARMLESS,
        ),
    )
    VENTRICULAR_RUN = (
        "ventricular_run",
        Traits("Ventricular run", short_title="V run", urgent=True, ruled_out_by=(Label.SINUS,)),
    )
    ASYSTOLE = (
        "asystole",
        Traits("Asystole or leads off", short_title="Asystole?", urgent=True, ambiguous=True),
    )
    CAPTURE_FAILURE = (
        "capture_failure",
        Traits("Possible failure to capture", short_title="No capture?", urgent=True),
    )
    PAUSE = "pause", Traits("Pause", urgent=True)
    AV_BLOCK = (
        "av_block",
        Traits(
            "Possible AV block",
            short_title="AV block?",
            ambiguous=True,
            urgent=True,
            of_rhythm=True,
            ruled_out_by=_HARMLESS,
        ),
    )
    SLOW = "slow", Traits("Low rate", urgent=True)
    ST_EPISODE = "st_episode", Traits("ST episode", urgent=True)
    LONG_QT = "long_qt", Traits("Long QT", urgent=True, gathered=True)
    ADDED = "added", Traits("Added by the reader")
    SYMPTOM = "symptom", Traits("Symptom", Role.NOTE, mark="◆")
    SUPRAVENTRICULAR_RUN = (
        "supraventricular_run",
        Traits("Supraventricular run", short_title="SVT"),
    )
    FAST_REGULAR = (
        "fast_regular",
        Traits("Flutter or SVT?", of_rhythm=True, ruled_out_by=_NAMED, ambiguous=True),
    )
    REGULAR_AF = "regular", Traits("Regular-RR AF", Role.LABELS, label=Label.AF_REGULAR, doubt=0.5)
    EPISODE = "episode", Traits("AF episode", Role.LABELS, label=Label.AF, doubt=0.05)
    SHORT_RUN = "short_run", Traits("Short AF run", Role.LABELS, label=Label.AF, doubt=0.05)
    FLUTTER = "flutter", Traits("Flutter", Role.LABELS, label=Label.FLUTTER, doubt=0.3)
    JUNCTIONAL = (
        "junctional",
        Traits("Junctional rhythm", short_title="Junctional", gathered=True, ruled_out_by=_NAMED),
    )
    ATRIA_UNCLEAR = (
        "atrial_rhythm_unclear",
        Traits("Atrial rhythm unclear", gathered=True, ruled_out_by=_NAMED),
    )
    FAST = "fast", Traits("High rate", gathered=True)
    SIGNAL_LOST = "signal_lost", Traits("Signal lost")
    UNCERTAIN = "uncertain", Traits("Possible AF", Role.LABELS, needs_own_look=True)
    DISPUTED = (
        "disputed",
        Traits(
            "Second opinion differs", Role.LABELS, doubt=0.3, from_aid=True, needs_own_look=True
        ),
    )
    UNUSUAL = "unusual", Traits("Unusual beat", Role.POINTER, from_aid=True, needs_own_look=True)

    @property
    def rank(self) -> int:
        """The rank is the place of the kind on the worklist, where 0 is the first."""
        return KINDS.index(self)


KINDS = tuple(Kind)
VENTRICULAR_KINDS = (Kind.VENTRICULAR, Kind.VENTRICULAR_RUN)
