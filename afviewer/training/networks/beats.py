"""The network that classifies beats. It judges each against the patient's own normal beat."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.detection.beats import OFFSETS, P_WAVE, QRS, QRST, T_WAVE, TIMING_FEATURES

CLASSES = 5  # normal, supraventricular, ventricular, paced, artefact
_WIDTH = 48
_ZONES = (P_WAVE, QRS, T_WAVE)
_COMPARISONS = 6 * len(_ZONES) + 1
_KINSHIP = 0.05  # the relative squared distance at which two shapes begin to differ
_FLOOR = 1e-4


def dense(*widths: int) -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [nn.Linear(inputs, outputs), nn.ReLU()]
    return nn.Sequential(*layers)


class AlongBeats(nn.Module):
    """Convolves along (n, beats, width) in residual layers. Padding is like a record's end."""

    def __init__(self, width: int, *dilations: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            nn.Conv2d(width, width, (1, 3), padding=(0, d), dilation=(1, d)) for d in dilations
        )

    def forward(self, x: Tensor, present: Tensor) -> Tensor:
        x, present = (each.transpose(1, 2).unsqueeze(2) for each in (x, present))
        for layer in self.layers:
            x = x + functional.relu(layer(x * present))
        return x.squeeze(2).transpose(1, 2)


class BeatNetwork(nn.Module):
    """Classifies a stretch of beats, in two looks.

    The first, at shape and timing alone, picks the beats that make the patient's normal, which
    need not be the commonest. The second compares every beat with that normal and its
    neighbours. In both, beats of one shape pool what they show.
    """

    def __init__(self) -> None:
        super().__init__()
        self.own_shape = dense(len(OFFSETS), 64, 24)
        self.first = dense(24 + TIMING_FEATURES, 32)
        self.first_along = AlongBeats(32, 1)
        self.first_head = nn.Sequential(dense(2 * 32 + 1, 32), nn.Linear(32, CLASSES + 1))
        self.difference = dense(len(OFFSETS), 24)
        self.compared = dense(24 + _COMPARISONS, 32)
        self.second = dense(4 * 32 + TIMING_FEATURES + 2, _WIDTH)
        self.second_along = AlongBeats(_WIDTH, 1, 2, 4)
        self.joined = dense(2 * _WIDTH, 32)
        self.last_along = AlongBeats(32, 1)
        self.head = nn.Linear(32, CLASSES)
        self.dropout = nn.Dropout(0.1)
        zones = torch.zeros(len(OFFSETS), len(_ZONES))
        for column, zone in enumerate(_ZONES):
            zones[zone, column] = 1 / (zone.stop - zone.start)
        self.zones: Tensor
        self.register_buffer("zones", zones, persistent=False)

    def forward(self, shapes: Tensor, quality: Tensor, timing: Tensor) -> tuple[Tensor, Tensor]:
        quality = quality.unsqueeze(3)
        present = quality.amax(dim=2).sign()
        of_leads = quality / (quality.sum(dim=2, keepdim=True) + 1e-9)
        of_beats = quality / (quality.sum(dim=1, keepdim=True) + 1e-9)
        x = self._standardised(shapes, of_beats)
        kin, share = _kinship(x[..., QRST], quality, present)

        own = self.dropout((self.own_shape(_compressed(x, 0.5)) * of_leads).sum(dim=2))
        first = self.first_along(self.first(torch.cat([own, timing], dim=2)), present)
        first_pooled = kin @ first
        guess = self.first_head(torch.cat([first, first_pooled, share], dim=2))
        merit = guess[..., CLASSES:] + guess[..., :CLASSES].log_softmax(dim=2)[..., :1] + share
        normality = (merit - 1e4 * (1 - present)).softmax(dim=1)

        compared = self._compared(x, normality.unsqueeze(3), quality, present.unsqueeze(3))
        known, log_rr = timing[..., :1], timing[..., 1:2]
        weights = normality * known
        normal_rr = (weights * log_rr).sum(1, keepdim=True) / (
            weights.sum(1, keepdim=True) + _FLOOR
        )
        parts = [
            (compared * of_leads).sum(dim=2),
            (compared * quality).amax(dim=2),
            self.dropout(first),
            self.dropout(first_pooled),
            timing,
            4 * (log_rr - normal_rr) * known,
            share,
        ]
        second = self.second_along(self.second(torch.cat(parts, dim=2)), present)
        last = self.last_along(self.joined(torch.cat([second, kin @ second], dim=2)), present)
        return self.head(last), guess[..., :CLASSES]

    def _standardised(self, shapes: Tensor, of_beats: Tensor) -> Tensor:
        """Turn each lead's usual QRS upright and to unit size, so gain and polarity are moot."""
        x = shapes - shapes[..., : QRS.start + 3].mean(dim=3, keepdim=True)
        qrs = x[..., QRS]
        log_power = ((qrs * qrs).mean(dim=3, keepdim=True) + 1e-8).log()
        size = (0.5 * (log_power * of_beats).sum(dim=1, keepdim=True)).exp()
        skew = ((qrs * qrs.abs()).mean(dim=3, keepdim=True) * of_beats).sum(dim=1, keepdim=True)
        return x * (skew.sign() / size)

    def _compared(self, x: Tensor, normality: Tensor, quality: Tensor, present: Tensor) -> Tensor:
        """Say, per lead, how each P wave, QRS and T wave differ from the normal and the last."""
        normal = (x * normality).sum(dim=1, keepdim=True)
        change = x - normal
        power, normal_power = (x * x) @ self.zones + _FLOOR, (normal * normal) @ self.zones + _FLOOR
        distance = ((change * change) @ self.zones + _FLOOR).log()
        step = functional.pad((x[:, 1:] - x[:, :-1]) * present[:, 1:], (0, 0, 0, 0, 1, 1))
        stride = ((step * step) @ self.zones + _FLOOR).log()
        usual = (distance * normality).sum(dim=1, keepdim=True)
        features = [
            2 * ((x * normal) @ self.zones) / (power * normal_power).sqrt() - 1,
            (power / normal_power).log(),
            0.5 * (distance - normal_power.log()) + 1,
            0.5 * (distance - usual),
            0.3 * (stride[:, :-1] - usual),
            0.3 * (stride[:, 1:] - usual),
            quality,
            self.difference(_compressed(change, 0.3)),
        ]
        compared: Tensor = self.compared(torch.cat(features, dim=3))
        return compared


def _kinship(x: Tensor, quality: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
    """Return weights that average over the beats of like shape, and the log of their share."""
    count = present.sum(dim=1, keepdim=True) + _FLOOR
    points = (x * (quality.sum(dim=1, keepdim=True) / count.unsqueeze(3))).flatten(2)
    points = points / ((points * points).sum(dim=2, keepdim=True) + 1e-12).sqrt()
    alike = ((points @ points.transpose(1, 2) - 1) / _KINSHIP).exp() * present.transpose(1, 2)
    total = alike.sum(dim=2, keepdim=True) + _FLOOR
    return alike / total, 0.5 * (total / count).log()


def _compressed(x: Tensor, knee: float) -> Tensor:
    return x / (knee + x.abs()).sqrt()
