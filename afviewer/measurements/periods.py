"""The main figures are also measured for each hour or each calendar day of a recording."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.measurements.ectopy import Ectopy
from afviewer.measurements.rates import rates_between, segment_rates
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S


class RateRange(NamedTuple):
    """Rates are in beats a minute. The lowest and the highest are those of 10 s segments."""

    lowest: float
    mean: float
    highest: float


class EctopyCount(NamedTuple):
    """The beats of one ectopic class are counted, and so are their runs of three or more."""

    beats: int
    runs: int


@dataclass(frozen=True, slots=True)
class Period:
    """A period is an hour or a day with its figures. An event counts where it begins."""

    start_s: float
    end_s: float
    analysed_s: float  # all but noise
    af_s: float
    af_onsets: int  # of episodes
    rates: RateRange | None  # None if no segment has a rate
    ectopy: dict[BeatClass, EctopyCount]  # of the classes that were looked for
    findings: int

    @property
    def burden(self) -> float | None:
        """The burden is AF's share of the analysed time, or None if nothing could be read."""
        return self.af_s / self.analysed_s if self.analysed_s > INSTANT_S else None


def periods(state: State, length_s: float) -> list[Period]:
    """Measure each of the clock's hours (HOUR_S) or days (DAY_S).

    The first and the last period are cut to the recording.
    """
    round_times_s = state.analysis.source.clock.round_times_s(length_s, 0, state.duration_s)
    edges_s = np.unique([0, *round_times_s, state.duration_s])
    noise_s = state.labels.time_in([Label.NOISE.code], edges_s[:-1], edges_s[1:])
    af_s = state.labels.time_in(AF_CODES, edges_s[:-1], edges_s[1:])
    rates = _rate_ranges(state, edges_s)
    ectopy = {
        beat_class: _ectopy_counts(state, beat_class, edges_s)
        for beat_class in state.rules.ectopic_classes
    }
    return [
        Period(
            start_s=start_s,
            end_s=end_s,
            analysed_s=end_s - start_s - float(noise_s[number]),
            af_s=float(af_s[number]),
            af_onsets=sum(
                start_s <= episode.start_s < end_s for episode in state.clinical_episodes
            ),
            rates=rates[number],
            ectopy={beat_class: counts[number] for beat_class, counts in ectopy.items()},
            findings=sum(start_s <= finding.start_s < end_s for finding in state.findings),
        )
        for number, (start_s, end_s) in enumerate(pairwise(edges_s.tolist()))
    ]


def _rate_ranges(state: State, edges_s: Floats) -> list[RateRange | None]:
    """Return each period's rates. A segment belongs to the period in which its middle lies."""
    firsts = np.searchsorted(state.analysis.edges_s[:-1] + SEGMENT_S / 2, edges_s)
    by_period = np.split(segment_rates(state), firsts)[1:-1]
    means = rates_between(state, edges_s, least_covered=0).tolist()
    return [
        RateRange(float(np.nanmin(rates)), mean, float(np.nanmax(rates)))
        if np.isfinite(rates).any() and mean > 0
        else None
        for rates, mean in zip(by_period, means, strict=True)
    ]


def _ectopy_counts(state: State, beat_class: BeatClass, edges_s: Floats) -> list[EctopyCount]:
    """Count the beats and the runs of an ectopic class in each period."""
    run_starts_s = [run.start_s for run in Ectopy.of(state, beat_class).runs]
    beats = np.histogram(state.beats.times_of(beat_class), edges_s)[0]
    runs = np.histogram(run_starts_s, edges_s)[0]
    return list(map(EctopyCount, beats.tolist(), runs.tolist()))
