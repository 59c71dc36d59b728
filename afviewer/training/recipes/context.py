"""Teaches the context network to tell AF from patterned irregularity by RR intervals alone."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from afviewer.arrays import Floats
from afviewer.dsp.intervals import context_features
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.datasets.series import Series
from afviewer.training.networks.stages import Context
from afviewer.training.task import Batch, known_loss

_BATCH = 64
_BEATS = 112


class ContextTask:
    """An example is about a hundred RR intervals, at times with beats missed or added."""

    name: ClassVar[str] = "context"
    inputs: ClassVar[dict[str, str]] = {
        "rr": "(n, 9, beats): mask, log RR, its changes at lags 1–4, and Poincaré crowding"
    }
    outputs: ClassVar[dict[str, str]] = {"logit": "(n, beats): af"}
    steps = 5000
    learning_rate = 4e-3

    def __init__(self, days: Sequence[Series], detected: Sequence[Series]) -> None:
        self._mixture = Mixture(
            *(
                (share * part, Pool(series, wanted))
                for share, series in ((0.65, days), (0.35, detected))
                for part, wanted in (
                    (0.33, lambda s: s.is_af == 1),
                    (0.25, lambda s: s.is_af == 0),
                    (0.35, lambda s: (s.is_af == 0) & s.uneven()),
                )
            ),
            (0.08, Pool(days, Series.near_change)),
        )

    def network(self) -> nn.Module:
        return Context()

    def batch(self, rng: np.random.Generator) -> Batch:
        rr_s, is_af = map(np.array, zip(*(self._example(rng) for _ in range(_BATCH)), strict=True))
        return [context_features(rr_s)], [np.where(np.isnan(rr_s), np.nan, is_af)]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        return known_loss(outputs[0], 0.002 + 0.996 * targets[0])

    def _example(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        series, beat = self._mixture.draw(rng)
        length = _BEATS if rng.random() < 0.8 else int(rng.integers(6, 40))
        first = max(beat - length // 2, 0)
        true_s = series.beats_s[first : first + length + 1]
        labels = series.is_af[first : first + length + 1]
        if len(true_s) > 5 and not labels.any() and rng.random() < 0.15:
            true_s = _with_ectopy(true_s, rng)
        beats_s = true_s + rng.normal(0, rng.uniform(0, 0.005), len(true_s))
        if rng.random() < 0.3:  # missed and false beats
            rate = rng.uniform(0, 0.05)
            false_s = rng.uniform(true_s[0], true_s[-1], rng.binomial(len(true_s), rate))
            beats_s = np.append(beats_s[rng.random(len(true_s)) > rate], false_s)
        beats_s = np.sort(beats_s)[: _BEATS + 1]
        rr_s, is_af = np.full((2, _BEATS), np.nan)
        count = max(len(beats_s) - 1, 0)
        rr_s[:count] = np.diff(beats_s) * np.exp(rng.uniform(-0.2, 0.25))
        nearest = np.searchsorted(true_s, beats_s[1:] - 0.05).clip(max=len(true_s) - 1)
        is_af[:count] = labels[nearest]
        if rng.random() < 0.25:  # unreadable stretches
            for start in rng.integers(_BEATS, size=rng.integers(1, 6)):
                rr_s[start : start + rng.integers(1, 10)] = np.nan
        return rr_s, is_af


def _with_ectopy(beats_s: Floats, rng: np.random.Generator) -> Floats:
    """Construct as many beats at the same rate, with premature ones, alone or in runs."""
    usual_s = np.median(np.diff(beats_s))
    coupling, rest, spread = rng.uniform(0.5, 0.85), rng.uniform(1, 1.4), rng.uniform(0.005, 0.045)
    chances = rng.choice((0.15, 0.3, 0.5, 0.8, 1.0)), rng.choice((0, 0, 0.2, 0.4))
    shares, early = [], False
    for _ in beats_s:
        was_early, early = early, bool(rng.random() < chances[early])
        shares.append(coupling if early else rest if was_early else 1.0)
    return np.cumsum(usual_s * np.array(shares) * np.exp(rng.normal(0, spread, len(shares))))
