"""The beats in force, and what follows from them alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.analysis import Analysis, Signal
from afviewer.detection.signal_state import intervals
from afviewer.labels import Label
from afviewer.review.edits import Action, Change
from afviewer.review.findings import Finding, beat_findings

SAME_BEAT_S = 0.1


@dataclass(frozen=True, slots=True)
class Beats:
    times_s: Floats
    rr_s: Floats  # the interval that ends at each beat, or NaN where it cannot be trusted
    findings: list[Finding]

    def between(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.times_s, [start_s, end_s]).tolist())

    def nearest(self, time_s: float, within_s: float) -> float | None:
        near = self.times_s[self.between(time_s - within_s, time_s + within_s)]
        return float(near[np.argmin(np.abs(near - time_s))]) if len(near) else None


# Most edits leave the beats as they are, and two weeks hold over a million.
@lru_cache(maxsize=2)
def beats_in_force(
    analysis: Analysis, changes: tuple[Change, ...], excluded: tuple[tuple[float, float], ...]
) -> Beats:
    """The detector's beats after additions and removals, with no interval in an excluded span."""
    times_s = analysis.beats_s
    for change in changes:
        first, stop = np.searchsorted(times_s, change.start_s + SAME_BEAT_S * np.array([-1, 1]))
        added = [change.start_s] if change.action is Action.ADD_BEAT else []
        times_s = np.concatenate([times_s[:first], added, times_s[stop:]])
    signal = analysis.signal.painted((*span, Signal.MISSING) for span in excluded)
    noise = ((a, b, Signal.NOISY) for a, b in analysis.labels.where([Label.NOISE.code]))
    findings = beat_findings(times_s, signal)  # first, so that its own arrays are gone again
    return Beats(times_s, intervals(times_s, signal.painted(noise)), findings)
