"""Gives the trends of rate, PR, QRS, QTc and ST, as the window and the report both draw them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afviewer.analysis.delineation import Delineation, Quantity
from afviewer.arrays import Floats, row_quantiles
from afviewer.findings import repolarisation
from afviewer.findings.finding import Finding
from afviewer.findings.repolarisation import reference_st_uv
from afviewer.review.limits import Limits


@dataclass(frozen=True, slots=True)
class Trend:
    """Holds one row of the trends: a value for each epoch, an axis, and the limits to draw."""

    quantity: Quantity | None  # None is the heart rate, and QT stands for the QTc
    values: Floats
    axis: tuple[float, float]  # which holds every value
    guides: tuple[float, ...]
    lead: int | None = None

    def heights(self, values: Floats) -> Floats:
        """Return where values lie on the axis, from 0 at its foot to 1 at its top."""
        return np.asarray((values - self.axis[0]) / (self.axis[1] - self.axis[0]))

    def shows(self, finding: Finding) -> bool:
        """Tell whether a finding was found in this trend."""
        if finding.kind is repolarisation.ST_EPISODE:
            return finding.lead == self.lead
        return finding.kind is repolarisation.LONG_QT and self.quantity is Quantity.QT

    def binned(self, edges_s: Floats, most_bins: int) -> tuple[Floats, Floats]:
        """Return the edges of bins of whole epochs, and their lowest, median and highest values.

        The values have the shape (3, bins), so that a short episode still shows in a long record.
        """
        size = math.ceil(len(self.values) / max(most_bins, 1))
        bins = np.pad(self.values, (0, -len(self.values) % size), constant_values=np.nan)
        quantiles = [row_quantiles(bins.reshape(-1, size), share) for share in (0, 0.5, 1)]
        return np.append(edges_s[:-1:size], edges_s[-1]), np.array(quantiles)


def trends(delineation: Delineation, limits: Limits, leads: Sequence[int]) -> list[Trend]:
    """Return the trends of the rate and the intervals, and of ST in some leads."""
    rows = [
        _trend(None, 60_000 / delineation.rr_ms, (50, 100), 10, ()),
        _trend(
            Quantity.PR, delineation.interval_ms(Quantity.PR), (120, 220), 20, (limits.long_pr_ms,)
        ),
        _trend(
            Quantity.QRS,
            delineation.interval_ms(Quantity.QRS),
            (60, 140),
            20,
            (limits.wide_qrs_ms,),
        ),
        _trend(Quantity.QT, delineation.qtc_ms, (380, 520), 20, (limits.long_qtc_ms,)),
    ]
    references_uv = reference_st_uv(delineation)
    for lead in leads:
        band_uv = references_uv[lead] + np.array([-1, 1]) * limits.st_shift_uv
        guides = tuple(band_uv[np.isfinite(band_uv)].tolist())
        rows.append(_trend(Quantity.ST, delineation.st_uv[:, lead], (-50, 50), 50, guides, lead))
    return rows


def _trend(
    quantity: Quantity | None,
    values: Floats,
    least_axis: tuple[float, float],
    step: float,
    guides: tuple[float, ...],
    lead: int | None = None,
) -> Trend:
    shown = np.concatenate([values, least_axis, guides])
    axis = step * math.floor(np.nanmin(shown) / step), step * math.ceil(np.nanmax(shown) / step)
    return Trend(quantity, values, axis, guides, lead)
