"""Runs of AF, from the labels in force."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, Label
from afviewer.timeline import Timeline

_LONGEST_BRIDGE_S = 3600.0  # of noise, within one episode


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


def _as_episodes(labels: Timeline, spans: Floats) -> list[Episode]:
    regular, plain = (labels.time_in([x.code], *spans.T) for x in (Label.AF_REGULAR, Label.AF))
    return [
        Episode(start_s, end_s, Label.AF_REGULAR if mostly_regular else Label.AF)
        for (start_s, end_s), mostly_regular in zip(spans.tolist(), regular > plain, strict=True)
    ]
