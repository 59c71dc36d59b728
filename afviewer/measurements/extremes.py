"""The extremes are the lowest and highest rates and the longest RR, as places to check."""

from enum import Enum, auto
from typing import NamedTuple

from afviewer.dsp.grid import SEGMENT_S
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.review.state import State


class ExtremeKind(Enum):
    """A recording has at most one extreme of each kind."""

    LOWEST_RATE_OUTSIDE_AF = auto()
    HIGHEST_RATE_OUTSIDE_AF = auto()
    LOWEST_RATE_IN_AF = auto()
    HIGHEST_RATE_IN_AF = auto()
    LONGEST_RR = auto()


class Extreme(NamedTuple):
    """An extreme is a value together with the span in which it was measured."""

    kind: ExtremeKind
    value: float  # in beats a minute, or for an RR interval in seconds
    start_s: float
    end_s: float

    @property
    def span(self) -> tuple[float, float]:
        """The span is the start and the end of where the extreme was measured."""
        return self.start_s, self.end_s

    @property
    def middle_s(self) -> float:
        """This is the middle of the span, on which a strip is centred."""
        return (self.start_s + self.end_s) / 2


def extremes(state: State) -> list[Extreme]:
    """Return the extremes that can be measured, in the order of their kinds."""
    measured = []
    for in_af, lowest, highest in (
        (False, ExtremeKind.LOWEST_RATE_OUTSIDE_AF, ExtremeKind.HIGHEST_RATE_OUTSIDE_AF),
        (True, ExtremeKind.LOWEST_RATE_IN_AF, ExtremeKind.HIGHEST_RATE_IN_AF),
    ):
        if rates := heart_rates(state, in_af):
            measured.append(_of_rate(state, lowest, rates.lowest, rates.lowest_at_s))
        if rates and rates.highest > rates.lowest:
            measured.append(_of_rate(state, highest, rates.highest, rates.highest_at_s))
    if span := longest_rr(state):
        measured.append(Extreme(ExtremeKind.LONGEST_RR, span[1] - span[0], *span))
    return measured


def _of_rate(state: State, kind: ExtremeKind, per_minute: float, time_s: float) -> Extreme:
    """Make an extreme of a rate, whose span is the segment around a time."""
    start_s = time_s // SEGMENT_S * SEGMENT_S
    return Extreme(kind, per_minute, start_s, min(start_s + SEGMENT_S, state.duration_s))
