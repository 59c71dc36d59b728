"""These rules find what may be dangerous, whatever the label says, for a person to look at."""

from collections.abc import Iterable

import numpy as np

from afviewer.analysis import Analysis, Signal, SpanName
from afviewer.analysis.intervals import forget_intervals_in, trusted_intervals
from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.labels import BeatClass
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import Limits
from afviewer.timeline import INSTANT_S, Timeline

_ASYSTOLE_S = 10.0
_LONGEST_PAUSE_S = 30.0  # a longer flat line is more often a lead that has come off
_SLOW_INTERVALS, _FAST_INTERVALS = 3, 16
ESCAPE_PER_MINUTE = 58  # under a pacemaker's usual 60
_MOST_NOISE_IN_PAUSE = 0.3
# A rate that hovers around a limit, or P waves that come and go in noise, make one period if they
# are this near. An event, such as a VT or an asystole, is never joined with another.
JOIN_WITHIN_S = 20.0
_PERIODS = (Kind.SLOW, Kind.FAST, Kind.ATRIA_UNCLEAR)
_ONE_BEAT_S = 2.0  # a rhythm goes on through a PVC
_RHYTHMS = (Kind.JUNCTIONAL, Kind.FAST_REGULAR, Kind.AV_BLOCK)


def signal_findings(analysis: Analysis) -> list[Finding]:
    """Return the findings that come straight from the detector, whatever the beats in force."""
    return [
        *join_spans(Kind.VENTRICULAR, analysis.signal.where([Signal.VENTRICULAR])),
        *join_spans(Kind.SIGNAL_LOST, analysis.signal.where([Signal.LOST])),
        *join_spans(Kind.FAST_REGULAR, analysis.spans_s(SpanName.FAST_REGULAR)),
        *join_spans(Kind.ATRIA_UNCLEAR, analysis.spans_s(SpanName.UNCLEAR)),
    ]


def find_pauses(
    beats_s: Floats, signal: Timeline, limits: Limits, longest_flat_s: float = _LONGEST_PAUSE_S
) -> list[Finding]:
    """Find the long RR intervals in which the heart seems truly not to have beaten.

    An interval with a flat line in it is a pause only if it is shorter than `longest_flat_s`.
    """
    long = np.flatnonzero(np.diff(beats_s) >= limits.pause_s)
    starts_s, ends_s = beats_s[long], beats_s[long + 1]
    lengths_s = ends_s - starts_s
    busy_s = signal.time_in([Signal.NOISY, Signal.VENTRICULAR], starts_s, ends_s)
    flat = signal.touches([Signal.FLAT], starts_s, ends_s)
    real = (
        ~signal.touches([Signal.MISSING, Signal.LOST], starts_s, ends_s)
        & (busy_s < _MOST_NOISE_IN_PAUSE * lengths_s)
        & (~flat | (lengths_s < longest_flat_s))
    )
    spans = np.column_stack([starts_s, ends_s])[real]
    return [Finding(Kind.PAUSE, *span) for span in spans.tolist()]


def intervals_for_low_rates(
    beats_s: Floats,
    signal: Timeline,
    limits: Limits,
    not_during: Iterable[Signal] = (Signal.VENTRICULAR,),
) -> Floats:
    """Return the RR interval that ends at each beat, or NaN if it is a pause or not trusted."""
    rr_s = trusted_intervals(beats_s, signal)
    rr_s[rr_s >= limits.pause_s] = np.nan
    forget_intervals_in(signal.where(not_during), beats_s, rr_s)
    return rr_s


def low_rates(beats_s: Floats, rr_s: Floats, limits: Limits) -> list[Finding]:
    """Find the stretches in which the rate over three RR intervals is under the limit."""
    slow = _rates(rr_s, _SLOW_INTERVALS) < limits.low_rate
    return join_spans(Kind.SLOW, _spans(beats_s, slow, _SLOW_INTERVALS))


def lowest_rate(rr_s: Floats, chosen: Bools) -> float:
    """Return the lowest rate over three RR intervals of which one is chosen, or else infinity."""
    rates = _rates(rr_s, _SLOW_INTERVALS)
    has_chosen = np.convolve(chosen[1:], np.ones(_SLOW_INTERVALS), "valid")[: len(rates)] > 0
    return float(np.fmin.reduce(rates[has_chosen], initial=np.inf))


def high_rates(beats_s: Floats, trusted_rr_s: Floats, limits: Limits) -> list[Finding]:
    """Find the stretches in which the rate over sixteen RR intervals is over the limit."""
    fast = _rates(trusted_rr_s, _FAST_INTERVALS) > limits.high_rate
    return join_spans(Kind.FAST, _spans(beats_s, fast, _FAST_INTERVALS))


def asystoles(analysis: Analysis, others: Iterable[Finding]) -> list[Finding]:
    """Find the flat stretches, except for short ones that are already listed as a pause."""
    pauses = [finding for finding in others if finding.kind is Kind.PAUSE]
    spans = (
        span
        for span in analysis.signal.where([Signal.FLAT])
        if span[1] - span[0] >= _ASYSTOLE_S
        or not any(pause.start_s < span.mean() < pause.end_s for pause in pauses)
    )
    return join_spans(Kind.ASYSTOLE, spans)


def slow_regular_af(beats_s: Floats, classes: Ints, regular_af: Floats) -> list[Floats]:
    """Return the spans of regular-RR AF that are slow without being paced, as in complete block."""
    spans = []
    for start_s, end_s in regular_af:
        # A minute at a time, since a block may be only a part of a long stretch.
        edges_s = np.linspace(start_s, end_s, max(round((end_s - start_s) / 60), 1) + 1)
        for span in np.column_stack([edges_s[:-1], edges_s[1:]]):
            inside = slice(*np.searchsorted(beats_s, list(span)).tolist())
            rr_s = np.diff(beats_s[inside])
            unpaced = np.sum(classes[inside] == BeatClass.PACED.code) < len(rr_s) / 2
            if (
                len(rr_s) >= _SLOW_INTERVALS
                and unpaced
                and np.median(rr_s) > 60 / ESCAPE_PER_MINUTE
            ):
                spans.append(span)
    return spans


def _rates(rr_s: Floats, count: int) -> Floats:
    """Return the rate a minute over the `count` intervals that follow each beat."""
    if len(rr_s) <= count:
        return np.zeros(0)
    return np.asarray(60 / np.convolve(rr_s[1:], np.ones(count) / count, "valid"))


def _spans(beats_s: Floats, where: Bools, count: int) -> Floats:
    """Return the spans that the rates of `_rates` cover, where a condition holds for them."""
    first, stop = runs(where).T
    return np.column_stack([beats_s[first], beats_s[stop - 1 + count]])


def join_spans(kind: Kind, spans: Iterable[Floats]) -> list[Finding]:
    """Make findings of spans that are in the order of time, joining those that are one."""
    reach_s = JOIN_WITHIN_S if kind in _PERIODS else _ONE_BEAT_S if kind in _RHYTHMS else INSTANT_S
    findings: list[Finding] = []
    for start_s, end_s in spans:
        if findings and start_s - findings[-1].end_s <= reach_s:
            earlier = findings.pop()
            start_s, end_s = earlier.start_s, max(end_s, earlier.end_s)
        findings.append(Finding(kind, float(start_s), float(end_s)))
    return findings
