"""The lowest and highest rates and the longest interval, as places that a reader can check."""

from typing import NamedTuple

from afviewer.dsp.grid import SEGMENT_S
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.review.state import State


class Extreme(NamedTuple):
    title: str
    value: str
    start_s: float
    end_s: float

    @property
    def span(self) -> tuple[float, float]:
        return self.start_s, self.end_s

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    def __str__(self) -> str:
        return f"{self.title}, {self.value}"


def extremes(state: State) -> list[Extreme]:
    found = []
    for in_af, where in ((False, "outside AF"), (True, "in AF")):
        if rates := heart_rates(state, in_af):
            found.append(_of_rate(state, f"Lowest rate {where}", rates.lowest, rates.lowest_at_s))
        if rates and rates.highest > rates.lowest:
            found.append(
                _of_rate(state, f"Highest rate {where}", rates.highest, rates.highest_at_s)
            )
    if span := longest_rr(state):
        found.append(Extreme("Longest RR", f"{span[1] - span[0]:.2f} s", *span))
    return found


def _of_rate(state: State, title: str, per_minute: float, time_s: float) -> Extreme:
    start_s = time_s // SEGMENT_S * SEGMENT_S
    end_s = min(start_s + SEGMENT_S, state.duration_s)
    return Extreme(title, f"{per_minute:.0f}/min", start_s, end_s)
