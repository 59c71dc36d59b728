"""The wave network: a small U-Net that reads any number of leads at once."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.training.networks.layers import conv

WAVE_OUTPUTS = 4  # QRS, P wave, dropped P wave, pacing spike
STATE_OUTPUTS = 5  # P waves, f-waves, flutter waves, no atrial wave; VT or VF


def _layer(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    return nn.Sequential(conv(inputs, outputs, kernel, stride, dilation), nn.ReLU())


def _stretched(features: Tensor, factor: float) -> Tensor:
    stretched: Tensor = functional.interpolate(features, scale_factor=(1.0, factor))
    return stretched


class WaveNetwork(nn.Module):
    """Marks the waves at 32 Hz, names the atrial rhythm at 4 Hz, and rates each lead at 8 Hz.

    Every lead goes through the same first layers, which also judge how noisy it is. The leads are
    then pooled by that judgement, so a P wave counts even if only one clean lead shows it. The
    rest runs once for all leads, and sees about five seconds on either side.
    """

    def __init__(self) -> None:
        super().__init__()
        self.per_lead = nn.Sequential(_layer(2, 16, 9, 2), _layer(16, 32, 5, 2))
        self.noise = nn.Sequential(
            _layer(32, 16, 5, 4),
            _layer(16, 16, 5),
            _layer(16, 16, 5, dilation=5),
            nn.Conv2d(16, 1, 1),
        )
        self.at_32_hz = _layer(64, 32, 1)
        self.at_8_hz = nn.Sequential(_layer(32, 48, 7, 4), _layer(48, 48, 3))
        self.at_4_hz = _layer(48, 64, 3, 2)
        self.context = nn.ModuleList(_layer(64, 64, 3, dilation=d) for d in (1, 2, 4, 8, 3))
        self.up_to_8_hz, self.back_at_8_hz = _layer(64, 48, 1), _layer(48, 48, 5)
        self.up_to_32_hz = conv(48, 32, 1)
        self.waves = nn.Sequential(_layer(32, 16, 5), nn.Conv2d(16, WAVE_OUTPUTS, 1))
        self.states = nn.Conv2d(64, STATE_OUTPUTS, 1)

    def forward(self, ecg: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        # The leads are the rows of an image, which every convolution keeps apart.
        per_lead = self.per_lead(ecg)
        noise = self.noise(per_lead)
        fine = self.at_32_hz(self._pooled(per_lead, noise.detach()))
        middle = self.at_8_hz(fine)
        coarse = self.at_4_hz(middle)
        for layer in self.context:
            coarse = coarse + layer(coarse)
        middle = self.back_at_8_hz(middle + _stretched(self.up_to_8_hz(coarse), 2))
        waves = self.waves(functional.relu(fine + _stretched(self.up_to_32_hz(middle), 4)))
        return waves.squeeze(2), self.states(coarse).squeeze(2), noise.squeeze(1)

    def _pooled(self, per_lead: Tensor, noise: Tensor) -> Tensor:
        """Return the highest and the mean of each feature over the leads, by their trust."""
        leads = per_lead.shape[2]
        if self.training and leads == 1:
            return torch.cat([per_lead, per_lead], dim=1)
        trust = torch.sigmoid(-noise) + 0.02
        trusted = per_lead * _stretched(trust / trust.amax(dim=2, keepdim=True), 4)
        if self.training:  # these learn much faster, but would fix the number of leads in ONNX
            pools = functional.max_pool2d, functional.avg_pool2d
            return torch.cat([pool(trusted, (leads, 1)) for pool in pools], dim=1)
        return torch.cat([trusted.amax(dim=2, keepdim=True), trusted.mean(dim=2, keepdim=True)], 1)
