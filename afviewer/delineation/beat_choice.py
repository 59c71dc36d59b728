"""Chooses the beats from which each epoch's median beat is made."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis import Analysis, Signal
from afviewer.analysis.delineation import Reason
from afviewer.analysis.ectopy import without_pacs_in_af
from afviewer.arrays import Bools, Floats, Ints, range_means
from afviewer.labels import BeatClass, Label

EPOCH_S = 30
CANDIDATES = 14  # beats of each epoch, spread evenly over it
FEWEST_BEATS = 3
_LONGEST_RR_S = 3.0  # a longer interval is a pause, and says nothing about the rate


def epoch_edges(duration_s: float) -> Floats:
    """Return the epochs' boundaries in seconds. The last epoch may be short."""
    count = max(math.ceil(duration_s / EPOCH_S - 1e-9), 1)
    return np.append(np.arange(count, dtype=np.float64) * EPOCH_S, duration_s)


@dataclass(frozen=True, slots=True)
class BeatChoice:
    """Holds each epoch's candidate beats, and what the beats alone say about the epoch."""

    times_s: Floats  # (epochs, CANDIDATES), padded with NaN
    next_times_s: Floats  # of the beat that follows each candidate
    rr_ms: Floats
    paced: Bools
    reasons: Ints  # why an epoch has no candidates, or else MEASURED

    @classmethod
    def of(cls, analysis: Analysis, edges_s: Floats) -> Self:
        """Choose beats of the dominant class, normal or paced, that lie in a clear signal.

        Both neighbours of a candidate have its class, since an ectopic beat changes the T wave
        after it and hides the one before it.
        """
        times_s, classes = _beats_without_artefact(analysis, edges_s[0], edges_s[-1])
        firsts, count = np.searchsorted(times_s, edges_s), len(edges_s) - 1
        epochs = np.searchsorted(edges_s[1:-1], times_s, side="right")
        in_range = (times_s >= edges_s[0]) & (times_s < edges_s[-1])

        def beats_in_epoch(chosen: Bools) -> Ints:
            return np.bincount(epochs[chosen & in_range], minlength=count)

        normal, paced, ventricular = (
            beats_in_epoch(classes == beat_class.code)
            for beat_class in (BeatClass.NORMAL, BeatClass.PACED, BeatClass.VENTRICULAR)
        )
        is_paced = paced > normal
        dominant = (
            classes == np.where(is_paced, BeatClass.PACED.code, BeatClass.NORMAL.code)[epochs]
        )
        next_s = np.append(times_s[1:], np.inf)[: len(times_s)]
        readable = analysis.signal.fills([Signal.CLEAR], times_s, np.minimum(next_s, times_s + 9))
        readable &= analysis.labels.at(times_s) != Label.NOISE.code
        steady = readable & (next_s - times_s < _LONGEST_RR_S)
        usable = (
            steady & dominant & np.roll(dominant, -1) & np.roll(dominant & steady, 1) & in_range
        )

        reasons = np.select(
            [
                ventricular > np.maximum(normal, paced) * 2,
                beats_in_epoch(usable) >= FEWEST_BEATS,
                2 * beats_in_epoch(readable) > np.diff(firsts),
            ],
            [Reason.VENTRICULAR, Reason.MEASURED, Reason.TOO_FEW_BEATS],
            Reason.NOISE,
        )
        picks = _spread_evenly(
            np.flatnonzero(usable & (reasons == Reason.MEASURED)[epochs]), firsts
        )
        return cls(
            np.append(times_s, np.nan)[picks],
            np.append(next_s, np.nan)[picks],
            1000 * range_means(np.where(steady, next_s - times_s, np.nan), firsts),
            is_paced,
            reasons.astype(np.int8),
        )


def _beats_without_artefact(
    analysis: Analysis, start_s: float, end_s: float
) -> tuple[Floats, Ints]:
    """Return the times and classes of the beats in a span, and of their neighbours."""
    assert analysis.classification, "only classified beats can be delineated"
    near = slice(*np.searchsorted(analysis.beats_s, [start_s - EPOCH_S, end_s + EPOCH_S]))
    times_s = analysis.beats_s[near]
    classes = without_pacs_in_af(times_s, analysis.classification.classes[near], analysis.labels)
    real = classes != BeatClass.ARTEFACT.code
    return times_s[real], classes[real]


def _spread_evenly(usable: Ints, firsts: Ints) -> Ints:
    """Pick up to CANDIDATES of the usable beats between each pair of `firsts`, padded with -1."""
    bounds = np.searchsorted(usable, firsts)
    counts, slots = np.diff(bounds)[:, None], np.arange(CANDIDATES)
    places = bounds[:-1, None] + slots * np.maximum(counts, CANDIDATES) // CANDIDATES
    return np.append(usable, -1)[np.where(slots < counts, places, -1)]
