"""What may be dangerous, whatever the label says: a person should look at each of these."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.detection.analysis import Analysis, Signal
from afviewer.detection.signal_state import intervals
from afviewer.labels import Label
from afviewer.review.kinds import Kind
from afviewer.timeline import Timeline

PAUSE_S = 3.0
_ASYSTOLE_S = 10.0
_LONGEST_PAUSE_S = 30.0  # a longer flat line is more often a lead that has come off
SLOW_PER_MINUTE = 40
_SLOW_INTERVALS = 3
_ESCAPE_PER_MINUTE = 58  # under a pacemaker's usual 60
_MOST_NOISE_IN_PAUSE = 0.3
_JOIN_WITHIN_S = 20.0


@dataclass(frozen=True, slots=True)
class Finding:
    kind: Kind
    start_s: float
    end_s: float
    beats: int = 0  # of a run
    per_minute: float = 0.0

    @property
    def detail(self) -> str:
        return f"{self.beats} beats at {self.per_minute:.0f}/min" if self.beats else ""

    @property
    def brief(self) -> str:
        return f"×{self.beats}, {self.per_minute:.0f}/min" if self.beats else ""


def signal_findings(analysis: Analysis) -> list[Finding]:
    """Those that no edit of beats or labels changes."""
    return [
        *_joined(Kind.VENTRICULAR, analysis.signal.where([Signal.VENTRICULAR])),
        *_joined(Kind.SIGNAL_LOST, analysis.signal.where([Signal.LOST])),
        *_joined(Kind.FAST_REGULAR, analysis.fast_regular_s),
    ]


def beat_findings(beats_s: Floats, signal: Timeline, classified: bool) -> list[Finding]:
    """Pauses and low rates, which change when a reviewer adds or removes a beat."""
    rr_s = intervals(beats_s, signal)
    rr_s[rr_s >= PAUSE_S] = np.nan
    long = long_intervals(beats_s, signal, PAUSE_S, classified)
    pauses = [Finding(Kind.PAUSE, *span) for span in long.tolist()]
    if classified:
        rr_s[1:][signal.touches([Signal.VENTRICULAR], beats_s[:-1], beats_s[1:])] = np.nan
    return [*pauses, *_joined(Kind.SLOW, _slow(beats_s, rr_s))]


def asystoles(analysis: Analysis, others: Iterable[Finding]) -> list[Finding]:
    """Flat stretches, but for the short ones that are listed as a pause."""
    pauses = [finding for finding in others if finding.kind is Kind.PAUSE]
    spans = (
        span
        for span in analysis.signal.where([Signal.FLAT])
        if span[1] - span[0] >= _ASYSTOLE_S
        or not any(p.start_s < span.mean() < p.end_s for p in pauses)
    )
    return _joined(Kind.ASYSTOLE, spans)


def long_intervals(
    beats_s: Floats, signal: Timeline, least_s: float, classified: bool = True
) -> Floats:
    """The (start_s, end_s) of the intervals in which the heart seems truly not to have beaten.

    Without classes, P waves may be among the beats, so a flat line is only a possible asystole.
    """
    long = np.flatnonzero(np.diff(beats_s) >= least_s)
    starts_s, ends_s = beats_s[long], beats_s[long + 1]
    lengths_s = ends_s - starts_s
    busy_s = signal.time_in([Signal.NOISY, Signal.VENTRICULAR], starts_s, ends_s)
    flat = signal.touches([Signal.FLAT], starts_s, ends_s)
    real = (
        ~signal.touches([Signal.MISSING, Signal.LOST], starts_s, ends_s)
        & (busy_s < _MOST_NOISE_IN_PAUSE * lengths_s)
        & (~flat | classified & (lengths_s < _LONGEST_PAUSE_S))
    )
    return np.column_stack([starts_s, ends_s])[real]


def escape_rhythms(beats_s: Floats, labels: Timeline) -> list[Finding]:
    """Slow regular-RR AF: the atria may not reach the ventricles at all."""
    slow = []
    for span in labels.where([Label.AF_REGULAR.code]):
        long = runs(
            np.diff(beats_s[slice(*np.searchsorted(beats_s, span))]) > 60 / _ESCAPE_PER_MINUTE
        )
        if (np.diff(long) >= _SLOW_INTERVALS).any():
            slow.append(span)
    return _joined(Kind.AV_BLOCK, slow)


def _slow(beats_s: Floats, rr_s: Floats) -> Floats:
    if len(beats_s) <= _SLOW_INTERVALS:
        return np.zeros((0, 2))
    mean_rr_s = np.convolve(rr_s[1:], np.ones(_SLOW_INTERVALS) / _SLOW_INTERVALS, "valid")
    first, stop = runs(mean_rr_s > 60 / SLOW_PER_MINUTE).T
    return np.column_stack([beats_s[first], beats_s[stop - 1 + _SLOW_INTERVALS]])


def _joined(kind: Kind, spans: Iterable[Floats]) -> list[Finding]:
    findings: list[Finding] = []
    for start_s, end_s in spans:
        if findings and start_s - findings[-1].end_s <= _JOIN_WITHIN_S:
            start_s = findings.pop().start_s
        findings.append(Finding(kind, float(start_s), float(end_s)))
    return findings
