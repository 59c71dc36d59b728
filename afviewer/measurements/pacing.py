"""Sums up a pacemaker's work: its shares of the beats, its rates, and the atria under it."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

import numpy as np

from afviewer.analysis.delineation import Quantity
from afviewer.analysis.p_waves import LONGEST_PR_S
from afviewer.arrays import Floats, count_between, row_quantiles, since_last
from afviewer.findings.finding import spans_of
from afviewer.labels import AF_CODES, Label
from afviewer.measurements.summary import unclear
from afviewer.review.memo import per_state
from afviewer.review.pacing import PACED_CHAMBERS, Chamber, Pacing
from afviewer.review.state import State

_IN_VENTRICLES = PACED_CHAMBERS[1:]
_SAME_DELAY_S = 0.04
_P_WAVES_NEAR_S, _FEWEST_P_WAVES = 5.0, 3  # on either side of a beat
_AROUND = 10  # beats on either side, over which two rhythms seldom keep in step by chance


class AtrialActivity(Enum):
    """Says what the atria do while the ventricles are paced."""

    AF = auto()
    FLUTTER = auto()
    PACED = auto()
    TRACKED = auto()  # each P wave is followed by a paced beat
    DISSOCIATED = auto()  # there are P waves, but the pacing keeps its own time
    UNCLEAR = auto()


@dataclass(frozen=True, slots=True)
class PacingSummary:
    """Holds the figures of a recording in which a pacemaker is entered or seen."""

    beats: dict[Chamber, int]
    shares: dict[Chamber, float]  # of the beats that have a class
    qrs_ms: float | None  # the median of the paced epochs
    rates: tuple[float, float] | None  # the lowest and the highest paced rate, but for outliers
    atria: dict[AtrialActivity, float]  # shares of the beats that are paced in the ventricles

    @classmethod
    def of(cls, state: State, pacing: Pacing) -> Self:
        """Sum up the pacing in a review."""
        qrs_ms = np.nan
        if (delineation := state.delineation) and delineation.paced.any():
            qrs_ms = float(
                row_quantiles(delineation.interval_ms(Quantity.QRS)[delineation.paced], 0.5)
            )
        return cls(
            beats={chamber: pacing.count(chamber) for chamber in PACED_CHAMBERS},
            shares={chamber: pacing.share(chamber) for chamber in PACED_CHAMBERS},
            qrs_ms=None if np.isnan(qrs_ms) else qrs_ms,
            rates=_paced_rates(pacing),
            atria=_atria_under_pacing(state, pacing),
        )


@per_state
def pacing_summary(state: State) -> PacingSummary | None:
    """Sum up a review's pacing, or return None if there is no pacemaker."""
    return PacingSummary.of(state, state.pacing) if state.pacing else None


def ventricular_pacing(state: State) -> float:
    """Return the share of the beats with a ventricular spike, in which no block can show."""
    return state.pacing.share(*_IN_VENTRICLES) if state.pacing else 0.0


def _paced_rates(pacing: Pacing) -> tuple[float, float] | None:
    """Give the range of the median over three paced intervals in a row, which leaves out faults."""
    intervals_s = pacing.intervals_s
    medians_s = np.median([intervals_s[:-2], intervals_s[1:-1], intervals_s[2:]], axis=0)
    if len(medians_s := medians_s[np.isfinite(medians_s)]) == 0:
        return None
    shortest_s, longest_s = np.quantile(medians_s, (0.01, 0.99)).tolist()
    return 60 / longest_s, 60 / shortest_s


def _atria_under_pacing(state: State, pacing: Pacing) -> dict[AtrialActivity, float]:
    chosen = np.isin(pacing.chambers, _IN_VENTRICLES)
    times_s, labels = state.beats.times_s[chosen], state.labels.at(state.beats.times_s[chosen])
    if len(times_s) == 0:
        return {}
    p_waves_s = state.p_waves.times_s if state.p_waves else np.zeros(0)
    near = count_between(p_waves_s, times_s - _P_WAVES_NEAR_S, times_s + _P_WAVES_NEAR_S)
    begun, ended = (np.searchsorted(s, times_s) for s in np.sort(spans_of(unclear(state)).T))
    is_unclear = (begun > ended) & (labels == Label.OTHER.code)
    has_p_waves = (near >= _FEWEST_P_WAVES) & ~is_unclear
    cases = {
        AtrialActivity.AF: np.isin(labels, AF_CODES),
        AtrialActivity.FLUTTER: labels == Label.FLUTTER.code,
        AtrialActivity.PACED: pacing.chambers[chosen] == Chamber.DUAL,
        AtrialActivity.TRACKED: has_p_waves & _follow_p_waves(times_s, p_waves_s),
        AtrialActivity.DISSOCIATED: has_p_waves,
        AtrialActivity.UNCLEAR: np.ones(len(times_s), bool),
    }
    counts = np.bincount(np.argmax(list(cases.values()), axis=0), minlength=len(cases))
    return {each: n / len(times_s) for each, n in zip(cases, counts.tolist(), strict=True) if n}


def _follow_p_waves(beats_s: Floats, p_waves_s: Floats) -> np.ndarray:
    """Mark the beats around which most have a P wave before them, at one delay."""
    delays_s = since_last(p_waves_s, beats_s, (0.06, LONGEST_PR_S))
    usual_s = row_quantiles(delays_s, 0.5)
    is_usual = np.abs(delays_s - usual_s) < _SAME_DELAY_S
    around = np.convolve(is_usual, np.ones(2 * _AROUND + 1))[_AROUND:-_AROUND]
    return np.asarray(around > _AROUND)
