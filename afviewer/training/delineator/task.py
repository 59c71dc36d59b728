"""Defines the delineator, and how it learns from marked beats."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from afviewer.analysis.delineation import Mark
from afviewer.delineation.boundaries import NETWORK_NAME, network_input
from afviewer.delineation.median_beats import BEAT_SAMPLES, TIMES_MS
from afviewer.training.delineator.examples import MarkedBeat
from afviewer.training.delineator.variation import varied
from afviewer.training.networks.layers import Block, conv
from afviewer.training.task import Batch, known_loss

_BATCH = 32
_LEAD_COUNTS = (1, 1, 2, 2, 2, 2, 3, 6)
_CHANNELS = 16
_STRIDE = 2
_MARK_BLUR_MS = np.array([6.0, 5.0, 5.0, 9.0])  # cardiologists differ most about the T wave's end


class Delineator(nn.Module):
    """Reads each lead with the same weights, pools the leads, and scores each sample as a mark."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = conv(1, _CHANNELS, 9, _STRIDE)
        self.place = nn.Parameter(torch.zeros(_CHANNELS, 1, BEAT_SAMPLES // _STRIDE))
        self.each_lead = nn.Sequential(
            nn.ReLU(), Block(_CHANNELS, _CHANNELS, 3), Block(_CHANNELS, _CHANNELS, 3, dilation=3)
        )
        self.all_leads = nn.Sequential(
            conv(2 * _CHANNELS, _CHANNELS, 1),
            nn.ReLU(),
            Block(_CHANNELS, _CHANNELS, 5, dilation=6),
            Block(_CHANNELS, _CHANNELS, 3, dilation=2),
        )
        self.marks = nn.Conv2d(_CHANNELS, len(Mark) * _STRIDE, (1, 3), padding=(0, 1))
        self.p_wave = nn.Linear(_CHANNELS, 1)

    def forward(self, beats: Tensor) -> tuple[Tensor, Tensor]:
        """Return the logits of each mark at each sample, and the logit that there is a P wave."""
        by_lead = self.each_lead(self.stem(beats.unsqueeze(1)) + self.place)
        pooled = [by_lead.mean(dim=2, keepdim=True), by_lead.amax(dim=2, keepdim=True)]
        features = self.all_leads(torch.cat(pooled, dim=1))
        logits = self.marks(features).reshape(-1, len(Mark), _STRIDE, BEAT_SAMPLES // _STRIDE)
        before_qrs = features[:, :, 0, : BEAT_SAMPLES // 5].amax(dim=2)
        return logits.transpose(2, 3).flatten(2), self.p_wave(before_qrs).squeeze(1)


class DelineatorTask:
    """Teaches the delineator on varied copies of the records' marked beats."""

    name: ClassVar[str] = NETWORK_NAME
    inputs: ClassVar[dict[str, str]] = {
        "beats": "(n, leads, 160): a median beat from -500 ms, in units of its QRS, compressed"
    }
    outputs: ClassVar[dict[str, str]] = {
        "mark_logits": "(n, 4, 160): P onset, QRS onset, J point and T end at each sample",
        "p_wave_logit": "(n,): a P wave leads the QRS",
    }
    steps = 4500
    learning_rate = 1e-2

    def __init__(self, records: Sequence[Sequence[MarkedBeat]]) -> None:
        self._records = records
        # Holter records are fewer than resting ones, and are what the product is for.
        weights = np.array([3.0 if record[0].marked_leads > 1 else 1.0 for record in records])
        self._chances = weights / weights.sum()

    def network(self) -> nn.Module:
        """Return an untrained delineator."""
        return Delineator()

    def batch(self, rng: np.random.Generator) -> Batch:
        """Draw beats with one number of leads. A mark's target is a bell, or zero if unknown."""
        leads = int(rng.choice(_LEAD_COUNTS))
        records = [
            self._records[i] for i in rng.choice(len(self._records), _BATCH, p=self._chances)
        ]
        examples = [
            varied(record[int(rng.integers(len(record)))], leads, rng) for record in records
        ]
        beats_mv, marks_ms = (np.array(part) for part in zip(*examples, strict=True))
        bells = np.exp(-0.5 * ((TIMES_MS - marks_ms[..., None]) / _MARK_BLUR_MS[:, None]) ** 2)
        bells = np.nan_to_num(bells / (bells.sum(axis=-1, keepdims=True) + 1e-3))
        return [network_input(beats_mv)], [bells, np.isfinite(marks_ms[:, Mark.P_ONSET]) * 1.0]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        """Add the cross-entropy of the marks' places to that of the P wave's presence."""
        places = -(targets[0] * outputs[0].log_softmax(dim=-1)).sum(dim=-1).mean()
        return places + 0.3 * known_loss(outputs[1], targets[1])
