"""Counts the beats by RR interval, by prematurity, by rate, and by the time to the next spike."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from afviewer.analysis.intervals import prematurity, trusted_intervals
from afviewer.arrays import Floats, Ints
from afviewer.findings import standstill
from afviewer.findings.standing import findings_of
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.measurements.rates import segment_rates
from afviewer.review.state import State


class Measure(Enum):
    """A histogram is of one of these."""

    RR = auto()  # in ms
    PREMATURITY = auto()  # in %; a late beat's is negative
    RATE = auto()  # in bpm, of each 10 s segment
    SPIKE = auto()  # in ms, from a beat to the next pacing spike


# The first and the last bar also hold all that lies beyond them.
_EDGES = {
    Measure.RR: np.arange(200, 3051, 50.0),
    Measure.PREMATURITY: np.arange(-110, 71, 5.0),
    Measure.RATE: np.arange(20, 221, 5.0),
    Measure.SPIKE: np.arange(100, 1621, 20.0),
}
_WITHIN_QRS_S = 0.1  # after a beat's time


@dataclass(frozen=True, eq=False)
class Histogram:
    """Holds a value for each beat or segment, or NaN, and how many of them each bar has."""

    measure: Measure
    values: Floats
    ends_s: Floats  # of what each value was measured on, which begins where the one before ends
    counts: Ints

    @classmethod
    def of(cls, measure: Measure, values: Floats, ends_s: Floats) -> "Histogram":
        """Count some values."""
        edges = _EDGES[measure]
        inside = values[np.isfinite(values)].clip(edges[0], edges[-1])
        counts = np.histogram(inside, len(edges) - 1, (edges[0], edges[-1]))[0]
        return cls(measure, values, ends_s, counts)

    @property
    def edges(self) -> Floats:
        """These are the edges of the bars."""
        return _EDGES[self.measure]

    def members(self, bars: range) -> Ints:
        """Return the numbers of the values in some bars, those furthest from the usual first."""
        low, high = np.array([-np.inf, *self.edges[1:-1], np.inf])[[bars.start, bars.stop]]
        members = np.flatnonzero((self.values >= low) & (self.values < high))
        away = -1 if bars.start >= self.counts.argmax() else 1
        return members[np.argsort(away * self.values[members], kind="stable")]

    def span_of(self, member: int) -> tuple[float, float]:
        """Return the interval or the segment that a value was measured on."""
        return float(self.ends_s[member - 1]) if member else 0.0, float(self.ends_s[member])


def histograms(state: State) -> list[Histogram]:
    """Return the histograms of a review's beats in force, in the order of `Measure`."""
    beats = state.beats
    rr_s = trusted_intervals(beats.times_s, state.analysis.signal).astype(np.float32)
    for pause in (finding for finding in findings_of(state) if finding.kind is standstill.PAUSE):
        rr_s[beats.between(pause.end_s, pause.end_s + 0.01)] = pause.duration_s
    labels = state.labels.at(beats.times_s)
    rr_s[(labels == Label.NOISE.code) & (beats.classes == BeatClass.UNKNOWN.code)] = np.nan
    early = prematurity(rr_s)
    early[np.isin(labels, AF_OR_FLUTTER_CODES)] = np.nan  # where no beat is early
    counted = [
        Histogram.of(Measure.RR, np.rint(1000 * rr_s), beats.times_s),
        Histogram.of(Measure.PREMATURITY, early, beats.times_s),
        Histogram.of(Measure.RATE, np.rint(segment_rates(state)), state.analysis.edges_s[1:]),
    ]
    if state.pacing and len(state.pacing.spikes_s):
        to_spike_ms = _to_next_spike_ms(beats.times_s, state.pacing.spikes_s)
        counted.append(Histogram.of(Measure.SPIKE, to_spike_ms, beats.times_s))
    return counted


def _to_next_spike_ms(beats_s: Floats, spikes_s: Floats) -> Floats:
    """Give for each RR interval the time from its start to its first spike, or else NaN."""
    first_s = np.append(spikes_s, np.inf)[np.searchsorted(spikes_s, beats_s[:-1] + _WITHIN_QRS_S)]
    waited_ms = np.rint(1000 * (first_s - beats_s[:-1]))
    values = np.where(first_s < beats_s[1:] + _WITHIN_QRS_S, waited_ms, np.nan)
    return np.append(np.nan, values)[: len(beats_s)]
