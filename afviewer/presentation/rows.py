"""A row is a figure's title and its value, in words. Code tells rows apart by their ids."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto


class RowId(Enum):
    """An id says which figure a row gives, whatever its wording."""

    ANALYSED = auto()
    BEATS = auto()
    MEAN_RATE = auto()
    LOWEST_RATE = auto()
    HIGHEST_RATE = auto()
    LONGEST_RR = auto()
    AF_BURDEN = auto()
    REGULAR_AF = auto()
    RATE_IN_AF = auto()
    FAST_AF = auto()
    RATE_OUTSIDE_AF = auto()
    ECTOPY_UNKNOWN = auto()
    VENTRICULAR_BEATS = auto()
    SUPRAVENTRICULAR_BEATS = auto()
    ESCAPE_BEATS = auto()
    PACED_BEATS = auto()
    PACEMAKER_DOUBT = auto()
    PACED_SHARES = auto()
    PACED_RATES = auto()
    PACING_FAULTS = auto()
    ATRIA_UNDER_PACING = auto()
    PACING_NOT_JUDGED = auto()
    HRV_WITHHELD = auto()
    SDNN = auto()
    SDANN = auto()
    RMSSD = auto()
    PNN50 = auto()
    TRIANGULAR_INDEX = auto()
    HRV_BASIS = auto()
    PR = auto()
    QRS = auto()
    QTC = auto()
    ST = auto()
    INTERVAL_EDITS = auto()
    NOT_ASSESSED = auto()
    ARRHYTHMIA = auto()
    NOT_LOOKED_FOR = auto()
    RELABELLED = auto()
    DISMISSED = auto()
    REJECTED_EXTREMES = auto()
    REVIEWED = auto()
    STILL_OPEN = auto()
    LIMITS = auto()


@dataclass(frozen=True, slots=True)
class Row:
    """A row is one line of a two-column table in the report or in a dialog."""

    title: str
    value: str
    id: RowId | None = None  # None if it is no figure, as a patient's name or a symptom is not
    alarming: bool = False


def as_pairs(rows: Iterable[Row]) -> list[tuple[str, str]]:
    """Return each row's title and value, for a widget that shows plain text."""
    return [(row.title, row.value) for row in rows]
