"""The main figures are also measured for each hour or calendar day, and for day against night."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from afviewer.arrays import TINY, Floats
from afviewer.dsp.grid import SEGMENT_S
from afviewer.findings.bradycardia import LOW_RATE
from afviewer.findings.standing import events_of, findings_of
from afviewer.findings.terms import Arrhythmia
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.measurements.ectopy import CLASSIFIED
from afviewer.measurements.pauses import longest_rr_by_period
from afviewer.measurements.rates import segment_rates, segment_tallies
from afviewer.review.memo import per_state
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S
from afviewer.wording import HOUR_S


class RateRange(NamedTuple):
    """Rates are in beats a minute. The lowest and the highest are those of 10 s segments."""

    lowest: float
    mean: float
    highest: float
    measured_s: float


@dataclass(frozen=True, slots=True)
class Period:
    """A period is an hour or a day with its figures. An event counts where it begins."""

    start_s: float
    end_s: float
    analysed_s: float  # all but noise
    af_s: float
    rates: RateRange | None  # None if no segment has a rate
    longest_rr_s: float | None
    beats: Counter[BeatClass]  # of those that have a class
    escapes: Counter[BeatClass]  # among those
    events: Counter[Arrhythmia]
    all_beats: int
    couplets: int  # of PVCs
    low_rates: int  # with those that are a part of a block or another slow rhythm

    @property
    def burden(self) -> float | None:
        """The burden is AF's share of the analysed time, or None if nothing could be read."""
        return self.af_s / self.analysed_s if self.analysed_s > INSTANT_S else None

    def counted(self, beat_class: BeatClass) -> int:
        """Count a class's beats without the escape beats, as PVCs and PACs are counted."""
        return self.beats[beat_class] - self.escapes[beat_class]

    def total(self, row: Arrhythmia) -> int:
        """Count the events of an arrhythmia, with those of its forms that have their own rows."""
        return sum(count for other, count in self.events.items() if row.includes(other))

    def share(self, beat_class: BeatClass) -> float | None:
        """Return a class's share of the beats that have a class, or None if none has."""
        return self.counted(beat_class) / self.beats.total() if self.beats.total() else None

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Add up one period or more, which need not follow each other."""
        rates = None
        if rated := [part.rates for part in parts if part.rates]:
            lowest, means, highest, measured_s = np.array(rated).T
            mean = np.average(means, weights=measured_s)
            rates = RateRange(*map(float, (lowest.min(), mean, highest.max(), measured_s.sum())))
        return cls(
            parts[0].start_s,
            parts[-1].end_s,
            sum(part.analysed_s for part in parts),
            sum(part.af_s for part in parts),
            rates,
            max((part.longest_rr_s for part in parts if part.longest_rr_s), default=None),
            sum((part.beats for part in parts), Counter()),
            sum((part.escapes for part in parts), Counter()),
            sum((part.events for part in parts), Counter()),
            sum(part.all_beats for part in parts),
            sum(part.couplets for part in parts),
            sum(part.low_rates for part in parts),
        )


@per_state
def periods(state: State, length_s: float) -> list[Period]:
    """Measure each of the clock's hours (HOUR_S) or days (DAY_S).

    The first and the last period are cut to the recording.
    """
    round_times_s = state.analysis.source.clock.round_times_s(length_s, 0, state.duration_s)
    edges_s = np.unique([0, *round_times_s, state.duration_s])
    noise_s = state.labels.time_in([Label.NOISE.code], edges_s[:-1], edges_s[1:]).tolist()
    af_s = state.labels.time_in(AF_CODES, edges_s[:-1], edges_s[1:]).tolist()
    rates, longest = _rate_ranges(state, edges_s), longest_rr_by_period(state, edges_s)
    beats = {each: _counts(state.beats.times_of(each), edges_s) for each in CLASSIFIED}
    counted = {each: _counts(state.beats.counted_s(each), edges_s) for each in CLASSIFIED}
    events = {
        arrhythmia: _counts(np.sort([event.start_s for event in same]), edges_s)
        for arrhythmia, same in events_of(state).items()
    }
    slow = (f for f in findings_of(state) if f.kind is LOW_RATE or f.lowest_per_minute)
    all_beats, couplets, low_rates = (
        _counts(times_s, edges_s)
        for times_s in (
            state.beats.times_s,
            state.beats.runs.couplets_s(BeatClass.VENTRICULAR),
            np.sort([finding.start_s for finding in slow]),
        )
    )
    return [
        Period(
            start_s=start_s,
            end_s=end_s,
            analysed_s=max(end_s - start_s - noise_s[number], 0),
            af_s=af_s[number],
            rates=rates[number],
            longest_rr_s=rr[1] - rr[0] if (rr := longest[number]) else None,
            beats=Counter({beat_class: counts[number] for beat_class, counts in beats.items()}),
            escapes=Counter({each: beats[each][number] - counted[each][number] for each in beats}),
            events=Counter({arrhythmia: counts[number] for arrhythmia, counts in events.items()}),
            all_beats=all_beats[number],
            couplets=couplets[number],
            low_rates=low_rates[number],
        )
        for number, (start_s, end_s) in enumerate(pairwise(edges_s.tolist()))
    ]


def day_and_night(state: State) -> tuple[Period, Period] | None:
    """Measure all the hours of the day, and all those of the night, if there are both."""
    clock, hours = state.analysis.source.clock, periods(state, HOUR_S)
    nights = [hour for hour in hours if clock.is_night((hour.start_s + hour.end_s) / 2)]
    days = [hour for hour in hours if not clock.is_night((hour.start_s + hour.end_s) / 2)]
    return (Period.joined(days), Period.joined(nights)) if days and nights else None


def _counts(times_s: Floats, edges_s: Floats) -> list[int]:
    """Count sorted times between edges. The outer periods take any that lie beyond them."""
    firsts = np.searchsorted(times_s, edges_s[1:-1])
    return list(np.diff(firsts, prepend=0, append=len(times_s)).tolist())


def _rate_ranges(state: State, edges_s: Floats) -> list[RateRange | None]:
    """Return each period's rates. A segment belongs to the period in which its middle lies."""
    firsts = np.searchsorted(state.analysis.edges_s[:-1] + SEGMENT_S / 2, edges_s[1:-1])
    columns = np.array([segment_rates(state), *segment_tallies(state)])
    ranges: list[RateRange | None] = []
    for part in np.split(columns, firsts, axis=1):
        rates, beats, covered_s = part[:, np.isfinite(part[0])]
        if len(rates):
            measured_s = max(covered_s.sum(), TINY)
            mean = 60 * beats.sum() / measured_s
            ranges.append(RateRange(*map(float, (rates.min(), mean, rates.max(), measured_s))))
        else:
            ranges.append(None)
    return ranges
