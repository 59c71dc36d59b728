"""Holds the wave boundaries and ST levels of a recording, for one median beat in each epoch.

An epoch is a stretch of 30 s; the last may be shorter. A value that cannot be trusted is left
out, and the reason is kept in its place.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from afviewer.arrays import Bools, Floats, Ints


class Mark(IntEnum):
    """Names a wave boundary on a median beat. The values are columns of `marks_ms`."""

    P_ONSET = 0
    QRS_ONSET = 1
    J_POINT = 2
    T_END = 3


class Quantity(IntEnum):
    """Names what is measured on a median beat. The values are columns of `reasons`."""

    PR = 0
    QRS = 1
    QT = 2
    ST = 3


class Reason(IntEnum):
    """Says why an epoch has no value for a quantity. Signatures cover these codes."""

    MEASURED = 0
    NOISE = 1
    TOO_FEW_BEATS = 2  # the ectopic beats and their neighbours leave too few
    VENTRICULAR = 3
    PACED = 4
    AF_OR_FLUTTER = 5
    AV_BLOCK = 6
    NO_P_WAVE = 7
    FLAT_T_WAVE = 8
    UNCLEAR_BOUNDARY = 9
    T_MEETS_NEXT_BEAT = 10
    REJECTED = 11  # by a reader
    UNREVIEWED = 12  # in an export of the reviewed time only


INTERVAL_MARKS = {
    Quantity.PR: (Mark.P_ONSET, Mark.QRS_ONSET),
    Quantity.QRS: (Mark.QRS_ONSET, Mark.J_POINT),
    Quantity.QT: (Mark.QRS_ONSET, Mark.T_END),
}


@dataclass(frozen=True, slots=True, eq=False)
class Delineation:
    """Holds what was measured in each epoch. Every array but `edges_s` has a row for each."""

    edges_s: Floats
    rr_ms: Floats  # the mean; NaN without readable beats
    paced: Bools  # the median beat is a paced one
    marks_ms: Floats  # (epochs, Mark), from the beat's time; NaN without a median beat
    reasons: Ints  # (epochs, Quantity), of Reason codes
    st_uv: Floats  # (epochs, leads), against the PR segment; NaN where it was not measured
    qrs_extremes_uv: Floats  # (epochs, leads, lowest + highest), which a change of posture moves
    network_sha256: str

    def interval_ms(self, quantity: Quantity) -> Floats:
        """Return PR, QRS or QT for each epoch, with NaN where it was not measured."""
        first, last = INTERVAL_MARKS[quantity]
        lengths_ms = self.marks_ms[:, last] - self.marks_ms[:, first]
        return np.where(self.reasons[:, quantity] == Reason.MEASURED, lengths_ms, np.nan)

    @property
    def qtc_ms(self) -> Floats:
        """Return each epoch's QT, corrected for the rate by Fridericia's formula."""
        return fridericia(self.interval_ms(Quantity.QT), self.rr_ms)

    def epoch_at(self, time_s: float) -> int:
        """Return the number of the epoch that holds a time, or of the nearest one."""
        return int(np.searchsorted(self.edges_s[1:-1], time_s, side="right"))


def fridericia(qt_ms: ArrayLike, rr_ms: ArrayLike) -> Floats:
    """Correct a QT interval for the rate: divide it by the cube root of RR in seconds."""
    return np.asarray(np.divide(qt_ms, np.cbrt(np.divide(rr_ms, 1000))))
