"""Heart rates are measured on the RR intervals that can be trusted."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import TINY, Floats
from afviewer.labels import AF_CODES, Label
from afviewer.review.state import State

FAST_AF_PER_MINUTE = 110
_LEAST_COVERED = 0.6  # of a stretch, by trusted intervals, for it to have a rate


@dataclass(frozen=True, slots=True)
class Rates:
    """Rates are in beats a minute. The lowest and the highest are those of 10 s segments."""

    mean: float
    lowest: float
    lowest_at_s: float
    highest: float
    highest_at_s: float


def rates_between(state: State, edges_s: Floats, least_covered: float = _LEAST_COVERED) -> Floats:
    """Return the mean heart rate between each pair of neighbouring edges.

    It is NaN where trusted intervals cover less than the share `least_covered` of the time.
    """
    tallies = _tally(state.beats.times_s, state.beats.rr_s, edges_s)
    return _rates(*tallies, least_covered * np.diff(edges_s))


def segment_rates(state: State) -> Floats:
    """Return each segment's heart rate, or NaN if it has any noise or too few beats.

    But where a confirmed standstill is why the beats are few, the rate is their number.
    """
    edges_s = state.analysis.edges_s
    noisy = state.labels.touches([Label.NOISE.code], edges_s[:-1], edges_s[1:])
    rates = _rates(*segment_tallies(state), _LEAST_COVERED * np.diff(edges_s))
    rates[noisy] = np.nan
    for span in state.beats.standstills_s:
        first, last = np.searchsorted(edges_s[1:-1], span, "right")
        around_s, segments = edges_s[first : last + 2], slice(first, last + 1)
        counted = 60 * np.diff(np.searchsorted(state.beats.times_s, around_s)) / np.diff(around_s)
        is_still = np.diff(around_s.clip(*span)) > np.diff(around_s) / 2
        is_counted = np.isnan(rates[segments]) & (is_still | ~noisy[segments])
        rates[segments][is_counted] = counted[is_counted]
    return rates


def segment_tallies(state: State) -> tuple[Floats, Floats]:
    """Return the number and the total length of the trusted intervals that end in each segment."""
    return state.memo.call(_tally, state.beats.times_s, state.beats.rr_s, state.analysis.edges_s)


def heart_rates(state: State, in_af: bool | None = None) -> Rates | None:
    """Return the mean, lowest and highest rate, or None if no segment has a rate.

    `in_af` chooses the segments that are mostly AF, or the others. By default all are taken.
    """
    edges_s, rates = state.analysis.edges_s, segment_rates(state)
    if in_af is not None:
        rates = np.where((_af_s(state) > np.diff(edges_s) / 2) == in_af, rates, np.nan)
    if np.isnan(rates).all():
        return None
    beats, covered_s = (part[np.isfinite(rates)].sum() for part in segment_tallies(state))
    low = np.nanargmin(rates)
    high = np.nanargmax(rates)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    return Rates(
        *map(
            float,
            (
                60 * beats / max(covered_s, TINY),
                rates[low],
                middles_s[low],
                rates[high],
                middles_s[high],
            ),
        )
    )


def fast_af_s(state: State) -> float:
    """Return the seconds of AF in segments whose rate is over FAST_AF_PER_MINUTE."""
    return float(_af_s(state)[segment_rates(state) > FAST_AF_PER_MINUTE].sum())


def _af_s(state: State) -> Floats:
    """Return the seconds of AF in each segment."""
    edges_s = state.analysis.edges_s
    return state.labels.time_in(AF_CODES, edges_s[:-1], edges_s[1:])


def _rates(beats: Floats, covered_s: Floats, least_s: Floats) -> Floats:
    enough = (covered_s >= least_s) & (beats >= 3)
    return np.where(enough, 60 * beats / np.maximum(covered_s, 1e-9), np.nan)


def _tally(beats_s: Floats, rr_s: Floats, edges_s: Floats) -> tuple[Floats, Floats]:
    """Return the number and the total length of the trusted intervals that end between edges."""
    unknown, firsts = np.flatnonzero(np.isnan(rr_s)), np.searchsorted(beats_s, edges_s)
    so_far_s = np.append(0.0, rr_s)  # worked on in place, as weeks have millions
    so_far_s[unknown + 1] = 0
    np.cumsum(so_far_s, out=so_far_s)
    counts = np.diff(firsts - np.searchsorted(unknown, firsts))
    return counts.astype(float), np.diff(so_far_s[firsts])
