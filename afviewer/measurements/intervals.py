"""Sums up a recording's PR, QRS, QT and QTc, from the values in force for each epoch."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis.delineation import INTERVAL_MARKS, Delineation, Quantity, Reason
from afviewer.arrays import Bools, Floats, row_quantiles
from afviewer.findings.epochs import lasting_level
from afviewer.findings.repolarisation import LASTING_S, qrs_allowance_ms
from afviewer.review.limits import Limits
from afviewer.review.tables import Table

_RANGE_QUANTILES = (0.05, 0.95)  # among thousands of epochs, the very extremes are mostly errors


@dataclass(frozen=True, slots=True)
class Spread:
    """Describes one quantity over the epochs in which it was measured, in whole ms or µV."""

    median: int
    low: int  # the 5th percentile
    high: int  # the 95th
    measured_s: float

    @classmethod
    def of(cls, delineation: Delineation, values: Floats) -> Self | None:
        """Sum up a value for each epoch, or return None if all are NaN."""
        if np.isnan(values).all():
            return None
        quantiles = np.nanquantile(values, [0.5, *_RANGE_QUANTILES]).tolist()
        median, low, high = map(round, quantiles)
        return cls(median, low, high, float(np.diff(delineation.edges_s) @ np.isfinite(values)))


@dataclass(frozen=True, slots=True)
class IntervalSummary:
    """Holds a recording's intervals, and how long PR and QRS were beyond their limits."""

    pr: Spread | None
    qrs: Spread | None  # of the beats that are not paced
    paced_qrs: Spread | None
    qtc: Spread | None
    paced_allowance_ms: int  # by which the paced QRS lengthens the QTc, if most epochs are paced
    long_pr_s: float  # first-degree AV block
    wide_qrs_s: float
    limits: Limits
    duration_s: float

    @classmethod
    def of(cls, delineation: Delineation, limits: Limits) -> Self:
        """Sum up the values in force."""
        pr_ms, any_qrs_ms = map(delineation.interval_ms, (Quantity.PR, Quantity.QRS))
        qrs_ms = np.where(delineation.paced, np.nan, any_qrs_ms)
        return cls(
            pr=Spread.of(delineation, pr_ms),
            qrs=Spread.of(delineation, qrs_ms),
            paced_qrs=Spread.of(delineation, np.where(delineation.paced, any_qrs_ms, np.nan)),
            qtc=Spread.of(delineation, delineation.qtc_ms),
            paced_allowance_ms=_paced_allowance_ms(delineation, limits),
            long_pr_s=_lasting_time_s(delineation, pr_ms, lasting_level(pr_ms) > limits.long_pr_ms),
            wide_qrs_s=_lasting_time_s(
                delineation, qrs_ms, lasting_level(qrs_ms) >= limits.wide_qrs_ms
            ),
            limits=limits,
            duration_s=float(delineation.edges_s[-1]),
        )


def _paced_allowance_ms(delineation: Delineation, limits: Limits) -> int:
    measured = np.isfinite(delineation.qtc_ms)
    if 2 * delineation.paced[measured].sum() <= measured.sum():
        return 0
    return round(float(np.median(qrs_allowance_ms(delineation, limits, True)[measured])))


def _lasting_time_s(delineation: Delineation, values: Floats, beyond: Bools) -> float:
    """Return the time beyond a limit, or 0 if it is under both five minutes and half the time."""
    beyond_s, measured_s = np.array([beyond, np.isfinite(values)]) @ np.diff(delineation.edges_s)
    return float(beyond_s) if beyond_s >= min(LASTING_S, measured_s / 2) else 0.0


def epoch_columns(delineation: Delineation, lead_names: tuple[str, ...]) -> Table:
    """Return each epoch's values under their names in the exports, with NaN where there is none."""
    columns: Table = {"rr_ms": delineation.rr_ms}
    for quantity in INTERVAL_MARKS:
        columns[f"{quantity.name.lower()}_ms"] = delineation.interval_ms(quantity)
    columns["qtc_ms"] = np.rint(delineation.qtc_ms)
    for lead, name in enumerate(lead_names):
        column = f"st_uv_{name}"  # two leads may have one name
        columns[f"{column}_{lead + 1}" if column in columns else column] = delineation.st_uv[
            :, lead
        ]
    return columns


def highest_lasting_qtc(delineation: Delineation) -> tuple[int, int] | None:
    """Return the highest five-minute median of the QTc, and an epoch near it with that QTc.

    There is none with less than ten minutes of values.
    """
    qtc_ms = delineation.qtc_ms
    if np.diff(delineation.edges_s) @ np.isfinite(qtc_ms) < 2 * LASTING_S:
        return None
    lasting_ms = lasting_level(qtc_ms)
    peak = np.nanargmax(lasting_ms)
    alike = np.flatnonzero(qtc_ms == lasting_ms[peak])
    return round(lasting_ms[peak]), int(alike[np.abs(alike - peak).argmin()])


def main_reason(delineation: Delineation, quantity: Quantity) -> Reason | None:
    """Return the commonest reason why a quantity has no value, or None if it always has one."""
    counts = np.bincount(delineation.reasons[:, quantity], minlength=len(Reason))
    counts[Reason.MEASURED] = 0
    return Reason(int(counts.argmax())) if counts.any() else None


def reference_epoch(delineation: Delineation) -> int | None:
    """Return the epoch whose median beat is the most typical of the patient, if any has one.

    It is the nearest to the recording's medians of rate, intervals, ST levels and QRS heights.
    """
    epochs = np.flatnonzero((delineation.reasons == Reason.MEASURED).any(axis=1))
    if len(epochs) == 0:
        return None
    intervals = (Quantity.PR, Quantity.QRS, Quantity.QT)
    features = np.vstack(
        [
            delineation.rr_ms / 5,
            *(delineation.interval_ms(quantity) for quantity in intervals),
            *delineation.st_uv.T,
            *np.ptp(delineation.qrs_extremes_uv, axis=-1).T / 10,
        ]
    )[:, epochs]
    distances = np.abs(features - row_quantiles(features, 0.5)[:, None])
    missing = np.isnan(distances).sum(axis=0)
    return int(epochs[np.lexsort([np.nansum(distances, axis=0), missing])[0]])
