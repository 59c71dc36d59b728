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


def signal_findings(analysis: Analysis) -> list[Finding]:
    """Those that no edit of beats or labels changes."""
    return [
        *_joined(Kind.VENTRICULAR, analysis.signal.where([Signal.VENTRICULAR])),
        *_joined(Kind.ASYSTOLE, analysis.signal.where([Signal.FLAT])),
        *_joined(Kind.FAST_REGULAR, analysis.fast_regular_s),
    ]


def beat_findings(beats_s: Floats, signal: Timeline) -> list[Finding]:
    """Pauses and low rates, which change when a reviewer adds or removes a beat."""
    rr_s = intervals(beats_s, signal)
    rr_s[rr_s >= PAUSE_S] = np.nan
    return [*_pauses(beats_s, signal), *_joined(Kind.SLOW, _slow(beats_s, rr_s))]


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


def _pauses(beats_s: Floats, signal: Timeline) -> list[Finding]:
    long = np.flatnonzero(np.diff(beats_s) >= PAUSE_S)
    starts_s, ends_s = beats_s[long], beats_s[long + 1]
    busy_s = signal.time_in([Signal.NOISY, Signal.VENTRICULAR], starts_s, ends_s)
    # A gap is no pause, and a flat line is already listed as possible asystole.
    real = ~signal.touches([Signal.MISSING, Signal.FLAT], starts_s, ends_s) & (
        busy_s < _MOST_NOISE_IN_PAUSE * (ends_s - starts_s)
    )
    spans = zip(starts_s[real].tolist(), ends_s[real].tolist(), strict=True)
    return [Finding(Kind.PAUSE, *span) for span in spans]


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
