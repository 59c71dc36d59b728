"""What may be dangerous, whatever the label says: a person should look at each of these."""

from collections.abc import Iterable

import numpy as np

from afviewer.analysis import Analysis, Signal
from afviewer.analysis.intervals import trusted_intervals
from afviewer.arrays import Bools, Floats, Ints, runs
from afviewer.labels import BeatClass
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import Limits
from afviewer.timeline import Timeline

_ASYSTOLE_S = 10.0
_LONGEST_PAUSE_S = 30.0  # a longer flat line is more often a lead that has come off
_SLOW_INTERVALS, _FAST_INTERVALS = 3, 16
ESCAPE_PER_MINUTE = 58  # under a pacemaker's usual 60
_MOST_NOISE_IN_PAUSE = 0.3
_JOIN_WITHIN_S = 20.0


def signal_findings(analysis: Analysis) -> list[Finding]:
    """Those that no edit of beats or labels changes."""
    return [
        *join_spans(Kind.VENTRICULAR, analysis.signal.where([Signal.VENTRICULAR])),
        *join_spans(Kind.SIGNAL_LOST, analysis.signal.where([Signal.LOST])),
        *join_spans(Kind.FAST_REGULAR, analysis.fast_regular_s),
        *join_spans(Kind.ATRIA_UNCLEAR, analysis.unclear_s),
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


def low_rates(
    beats_s: Floats,
    signal: Timeline,
    limits: Limits,
    not_during: Iterable[Signal] = (Signal.VENTRICULAR,),
) -> list[Finding]:
    """Find the stretches under the limit for a low rate. Pauses do not count towards it."""
    rr_s = trusted_intervals(beats_s, signal)
    rr_s[rr_s >= limits.pause_s] = np.nan
    rr_s[1:][signal.touches(not_during, beats_s[:-1], beats_s[1:])] = np.nan
    slow = _rates(rr_s, _SLOW_INTERVALS) < limits.low_rate
    return join_spans(Kind.SLOW, _spans(beats_s, slow, _SLOW_INTERVALS))


def high_rates(beats_s: Floats, trusted_rr_s: Floats, limits: Limits) -> list[Finding]:
    fast = _rates(trusted_rr_s, _FAST_INTERVALS) > limits.high_rate
    return join_spans(Kind.FAST, _spans(beats_s, fast, _FAST_INTERVALS))


def asystoles(analysis: Analysis, others: Iterable[Finding]) -> list[Finding]:
    """Flat stretches, but for the short ones that are listed as a pause."""
    pauses = [finding for finding in others if finding.kind is Kind.PAUSE]
    spans = (
        span
        for span in analysis.signal.where([Signal.FLAT])
        if span[1] - span[0] >= _ASYSTOLE_S
        or not any(p.start_s < span.mean() < p.end_s for p in pauses)
    )
    return join_spans(Kind.ASYSTOLE, spans)


def av_blocks(
    analysis: Analysis, beats_s: Floats, classes: Ints, regular_af: Floats
) -> list[Finding]:
    """P waves that do not conduct, and regular-RR AF that is slow without being paced."""
    spans = list(analysis.blocked_s)
    for start_s, end_s in regular_af:
        # A minute at a time, since a block may be only a part of a long stretch.
        edges_s = np.linspace(start_s, end_s, max(round((end_s - start_s) / 60), 1) + 1)
        for span in np.column_stack([edges_s[:-1], edges_s[1:]]):
            own = slice(*np.searchsorted(beats_s, list(span)).tolist())
            rr_s = np.diff(beats_s[own])
            unpaced = np.sum(classes[own] == BeatClass.PACED.code) < len(rr_s) / 2
            if (
                len(rr_s) >= _SLOW_INTERVALS
                and unpaced
                and np.median(rr_s) > 60 / ESCAPE_PER_MINUTE
            ):
                spans.append(span)
    return join_spans(Kind.AV_BLOCK, sorted(spans, key=lambda span: span[0]))


def _rates(rr_s: Floats, count: int) -> Floats:
    """Over the `count` intervals that follow each beat."""
    if len(rr_s) <= count:
        return np.zeros(0)
    return np.asarray(60 / np.convolve(rr_s[1:], np.ones(count) / count, "valid"))


def _spans(beats_s: Floats, where: Bools, count: int) -> Floats:
    first, stop = runs(where).T
    return np.column_stack([beats_s[first], beats_s[stop - 1 + count]])


def join_spans(kind: Kind, spans: Iterable[Floats]) -> list[Finding]:
    findings: list[Finding] = []
    for start_s, end_s in spans:
        if findings and start_s - findings[-1].end_s <= _JOIN_WITHIN_S:
            earlier = findings.pop()
            start_s, end_s = earlier.start_s, max(end_s, earlier.end_s)
        findings.append(Finding(kind, float(start_s), float(end_s)))
    return findings
