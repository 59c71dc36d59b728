"""Defines the terms in which a family describes its findings: rows, kinds and diagnoses.

Each term equals its id, which is in review files and exports. Its captions are in English,
and are translated where they are shown.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, IntEnum, auto
from math import inf
from typing import TYPE_CHECKING, NamedTuple, Self

from afviewer.labels import BeatClass, Label
from afviewer.review.log.edits import Change
from afviewer.review.state import State

if TYPE_CHECKING:
    from afviewer.findings.finding import Finding

# This gives the changes that make some facts agree with a decision on a finding.
Facts = Callable[[State, "Finding"], list[Change]]


class Gravity(IntEnum):
    """Every list, colour and sentence is ordered by gravity. The lowest value is the gravest."""

    THREATENS_LIFE = 0  # so each such finding gets a look of its own
    DANGEROUS = 1
    ABNORMAL = 2
    NOTABLE = 3
    MINOR = 4


class Role(Enum):
    """The role of a kind says how its findings are dealt with, and whether they are reported."""

    FINDING = auto()  # something other than AF; it is confirmed or dismissed, and reported
    NOTE = auto()  # a person's remark; it is confirmed or dismissed
    POINTER = auto()  # a place worth a look; it is confirmed or dismissed, but not reported
    LABELS = auto()  # a span of labels; it is done once its time is reviewed


class Chambers(Enum):
    """What the atria do and what drives the ventricles are two questions."""

    ATRIA = auto()
    VENTRICLES = auto()


class Dismissal(NamedTuple):
    """A dismissal is one thing that "this finding is not real" can mean."""

    caption: str  # such as "normal beats"
    facts: tuple[Facts, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class _Id(str):
    id: str
    caption: str

    def __new__(cls, id: str, *_: object, **__: object) -> Self:
        return super().__new__(cls, id)


@dataclass(frozen=True, eq=False, repr=False)
class Arrhythmia(_Id):
    """An arrhythmia is one row of the report."""

    _: KW_ONLY
    always_reported: bool = False  # so that a referrer is told of it even if there is none
    absence: str = ""  # its name in the conclusion, if it was ruled out
    is_rhythm: bool = False  # while it lasts; any other comes on top of a rhythm
    chambers: Chambers | None = None  # on whose track the window shows it
    is_technical: bool = False  # so it says nothing of the heart
    with_fastest: bool = False
    peak_as: str = ""  # its name beside the highest rate, which may be lower than its own
    with_total: bool = False  # of the time
    counts_as: str = ""  # the row in whose totals it is counted too, by the hour and in comparisons
    may_be: tuple[str, ...] = ()  # the rows that are not ruled out while one of its events stands

    def includes(self, other: "Arrhythmia") -> bool:
        """Say whether another row's events count in this one's totals."""
        return self in (other, other.counts_as)


@dataclass(frozen=True, eq=False, repr=False)
class Term(_Id):
    """A term says what a finding is: its kind, or more exactly its diagnosis."""

    row: Arrhythmia | None
    gravity: Gravity
    _: KW_ONLY
    short: str = ""  # for the worklist, if the caption is too long there
    unconfirmed: tuple[str, str] | None = None  # both captions, as long as it is only suspected
    rank: int = 0  # within its row and its gravity, where the lowest is the gravest
    threatens_life_from_s: float = inf
    facts: tuple[Facts, ...] = ()  # what holds if the term is true of a finding
    part_of: tuple[str, ...] = ()  # the kinds of finding within which it is no event of its own
    gathered: bool = False  # all of a recording's are one item on the worklist
    wfdb_note: str = ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnosis(Term):
    """A diagnosis is what the detector takes a finding for, or what a reader says that it is."""

    offered_for: tuple[str, ...] = ()  # the kinds for which it is offered first, its own the first
    becomes: str = ""  # the kind that a finding of another topic gets, if it is named so
    beat_class: BeatClass | None = None  # if it is a rhythm of such beats
    export: tuple[str, str] | None = None  # the field of the JSON export that names it, and how
    graded: Callable[["Finding"], "Diagnosis"] | None = None  # gives the exact one, as NSVT for VT
    placed: Callable[[State, "Finding"], "Finding"] | None = None  # finds it within a selection
    up_to_format_3: "Diagnosis | None" = None  # what its id meant then

    def as_meant_by(self, name: Change) -> "Diagnosis":
        """Return the diagnosis that a change meant by this one's id."""
        return (self.up_to_format_3 or self) if name.version <= 3 else self


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Kind(Term):
    """A kind says which rule has found something, or why else it is on the worklist."""

    role: Role = Role.FINDING
    plural: str = ""
    mark: str = ""
    label: Label | None = None  # whose colour it has
    says: tuple[Label, ...] = ()  # the labels that its time has, if it is what it says
    shares_topic: str = ""  # with this kind, so that a decision on either is on the same event
    dismissals: tuple[Dismissal, ...] = (Dismissal(""),)  # the likeliest first
    denial: tuple[Facts, ...] = ()  # what holds if it is named as something of another row
    confirmed_as: Diagnosis | None = None  # if to confirm it is to name it
    keeps_row: bool = False  # and its gravity, whatever cause it is given
    ambiguous: bool = False  # so that to confirm it does not yet say what it is
    ends_on_beats: bool = False
    # Relabelling it as one of these dismisses it, or if it is urgent, leaves it open.
    ruled_out_by: tuple[Label, ...] = ()
    from_aid: bool = False

    @property
    def topic(self) -> str:
        """Decisions of one topic on one span replace each other."""
        return self.shares_topic or self.id


# Sinus rhythm is no VT or block, and any label but `other` answers "flutter or SVT?".
HARMLESS_LABELS = (Label.SINUS, Label.ECTOPY, Label.NOISE)
NAMING_LABELS = tuple(label for label in Label if label is not Label.OTHER)
