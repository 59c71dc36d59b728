"""Runs of AF, from the labels in force."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, Label, Status
from afviewer.review.findings import Finding
from afviewer.timeline import Timeline

_LONGEST_BRIDGE_S = 3600.0  # of noise, within one episode
_LONGEST_BREAK_S = 10.0


@dataclass(frozen=True, slots=True)
class Episode:
    """An unbroken run of AF. It is `af_regular` if most of it is."""

    start_s: float
    end_s: float
    label: Label

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def unbroken_runs(labels: Timeline) -> list[Episode]:
    return _as_episodes(labels, labels.where(AF_CODES))


def runs_across_noise(labels: Timeline) -> list[Episode]:
    """As a clinician counts: noise between two runs does not end the first."""
    spans = labels.where(AF_CODES)
    gaps = spans.ravel()[1:-1].reshape(-1, 2)
    real = ~labels.fills([Label.NOISE.code], *gaps.T) | (np.diff(gaps)[:, 0] > _LONGEST_BRIDGE_S)
    edges_s = np.concatenate([spans[:1, 0], gaps[real].ravel(), spans[-1:, 1]])
    return _as_episodes(labels, edges_s.reshape(-1, 2))


def with_runs_bridged(labels: Timeline, runs: Sequence[Finding], statuses: Timeline) -> Timeline:
    """A short break in AF at a ventricular run, which hides the atria, becomes noise.

    One that a person has relabelled stays.
    """
    gaps = labels.where(AF_CODES).ravel()[1:-1].reshape(-1, 2)
    gaps = gaps[np.diff(gaps)[:, 0] < _LONGEST_BREAK_S]
    gaps = gaps[~statuses.touches([Status.RELABELLED.code], *gaps.T)]
    middles_s = [(run.start_s + run.end_s) / 2 for run in runs]
    with_run = np.diff(np.searchsorted(middles_s, gaps))[:, 0] > 0
    return labels.painted((a, b, Label.NOISE.code) for a, b in gaps[with_run])


def _as_episodes(labels: Timeline, spans: Floats) -> list[Episode]:
    regular, plain = (labels.time_in([x.code], *spans.T) for x in (Label.AF_REGULAR, Label.AF))
    return [
        Episode(start_s, end_s, Label.AF_REGULAR if mostly_regular else Label.AF)
        for (start_s, end_s), mostly_regular in zip(spans.tolist(), regular > plain, strict=True)
    ]
