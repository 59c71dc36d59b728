"""Finds the runs of AF in the labels in force."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, Label, Status
from afviewer.review.log.edits import Change
from afviewer.review.log.precedence import by_precedence
from afviewer.review.runs import Run
from afviewer.timeline import INSTANT_S, Timeline

_LONGEST_BRIDGE_S = 3600.0  # of noise, within one episode
_LONGEST_BREAK_S = 10.0
_LONGEST_SLIVER_S = 10.0


@dataclass(frozen=True, slots=True)
class Episode:
    """An episode is a run of AF. Its label is `af_regular` if most of it is."""

    start_s: float
    end_s: float
    label: Label

    @property
    def duration_s(self) -> float:
        """Return the time from the onset to the end."""
        return self.end_s - self.start_s


def unbroken_runs(labels: Timeline) -> list[Episode]:
    """Return each stretch of AF that no other label interrupts."""
    return _as_episodes(labels, labels.where(AF_CODES))


def runs_across_noise(labels: Timeline) -> list[Episode]:
    """Return the runs of AF as a clinician counts them: up to an hour of noise ends none."""
    spans = labels.where(AF_CODES)
    gaps = spans.ravel()[1:-1].reshape(-1, 2)
    ends_run = ~labels.fills([Label.NOISE.code], *gaps.T) | (
        np.diff(gaps)[:, 0] > _LONGEST_BRIDGE_S
    )
    edges_s = np.concatenate([spans[:1, 0], gaps[ends_run].ravel(), spans[-1:, 1]])
    return _as_episodes(labels, edges_s.reshape(-1, 2))


def with_runs_bridged(labels: Timeline, runs: Sequence[Run], statuses: Timeline) -> Timeline:
    """Turn each short break in AF that holds a ventricular run into noise.

    Such a run hides the atria, so it does not show that AF has ended. A break that a person has
    relabelled stays.
    """
    gaps = labels.where(AF_CODES).ravel()[1:-1].reshape(-1, 2)
    gaps = gaps[np.diff(gaps)[:, 0] < _LONGEST_BREAK_S]
    gaps = gaps[~statuses.touches([Status.RELABELLED.code], *gaps.T)]
    middles_s = [(run.start_s + run.end_s) / 2 for run in runs]
    with_run = np.diff(np.searchsorted(middles_s, gaps))[:, 0] > 0
    return labels.painted((start_s, end_s, Label.NOISE.code) for start_s, end_s in gaps[with_run])


def _as_episodes(labels: Timeline, spans: Floats) -> list[Episode]:
    regular, irregular = (
        labels.time_in([label.code], *spans.T) for label in (Label.AF_REGULAR, Label.AF)
    )
    return [
        Episode(start_s, end_s, Label.AF_REGULAR if mostly_regular else Label.AF)
        for (start_s, end_s), mostly_regular in zip(
            spans.tolist(), regular > irregular, strict=True
        )
    ]


def snap_to_earlier_decisions(detected: Timeline, earlier: Iterable[Change]) -> Timeline:
    """Move each onset and end of the detector's AF into an older decision that lies nearby.

    The decision was made against another analysis. Had its maker seen these few seconds more of
    AF, or of no AF, they would have been part of it.
    """
    decided = Timeline.constant(-1, detected.edges_s[-1]).painted(
        (change.start_s, change.end_s, change.label.code)
        for change in by_precedence(earlier)
        if change.label
    )
    edges_s, slivers = (
        np.concatenate([[0], detected.where(AF_CODES).ravel(), detected.edges_s[-1:]]),
        [],
    )
    for start_s, end_s in decided.where(label.code for label in Label).tolist():
        for edge_s, outward in ((start_s, -1), (end_s, 1)):
            outside_s = edge_s + outward * INSTANT_S
            code = int(decided.at(edge_s - outward * INSTANT_S))
            after = int(np.searchsorted(edges_s, outside_s))
            if not 0 < after < len(edges_s) or code == Label.NOISE.code:
                continue
            far_s = float(edges_s[after if outward > 0 else after - 1])
            differs = (code in AF_CODES) != (detected.at(outside_s) in AF_CODES)
            if differs and abs(far_s - edge_s) < _LONGEST_SLIVER_S:
                slivers.append((min(edge_s, far_s), max(edge_s, far_s), code))
    return detected.painted(slivers)
