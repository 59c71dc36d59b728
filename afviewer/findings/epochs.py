"""Makes findings of the epochs in which a measurement of the median beat is out of bounds."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis.delineation import Delineation
from afviewer.arrays import Bools, Floats, Ints, row_quantiles
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Kind

_FIVE_MINUTES = 11  # epochs
_LONGEST_GAP_S = 300.0  # of time without values, within one finding


def lasting_level(values: Floats, count: int = _FIVE_MINUTES) -> Floats:
    """Smooth epochs' values by the median of so many around each, passing over NaN."""
    measured = np.flatnonzero(np.isfinite(values))
    smooth = np.full(len(values), np.nan)
    if len(measured):
        padded = np.pad(values[measured], count // 2, constant_values=np.nan)
        smooth[measured] = row_quantiles(sliding_window_view(padded, count), 0.5)
    return smooth


def stretches(delineation: Delineation, values: Floats, holds: Bools) -> Iterator[Ints]:
    """Yield the epochs of each stretch in which a condition holds, across short gaps of NaN."""
    epochs, edges_s = np.flatnonzero(holds), delineation.edges_s
    measured_so_far = np.cumsum(np.isfinite(values))[epochs]
    gaps_s = edges_s[epochs[1:]] - edges_s[epochs[:-1] + 1]
    ends = np.flatnonzero((np.diff(measured_so_far) > 1) | (gaps_s > _LONGEST_GAP_S)) + 1
    yield from np.split(epochs, ends) if len(epochs) else ()


def finding_of(kind: Kind, delineation: Delineation, epochs: Ints, shown: int) -> Finding:
    """Make a finding of some epochs, with the time and the rate of the one that shows it best."""
    edges_s = delineation.edges_s
    return Finding(
        kind,
        float(edges_s[epochs[0]]),
        float(edges_s[epochs[-1] + 1]),
        per_minute=60_000 / float(delineation.rr_ms[shown]),
        moment_s=float(edges_s[shown : shown + 2].mean()),
    )
