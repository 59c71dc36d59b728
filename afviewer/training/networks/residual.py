"""The network that names the atrial rhythm from the ECG with its QRST cancelled."""

import torch
from torch import Tensor, nn

from afviewer.detection.residual import LAGS
from afviewer.detection.waves import Atria
from afviewer.training.networks.layers import Block, conv


class ResidualNetwork(nn.Module):
    """Reads each lead's waves and how they repeat, and then pools the leads."""

    def __init__(self) -> None:
        super().__init__()
        self.waves = nn.Sequential(
            conv(4, 16, 7, 2),
            nn.ReLU(),
            conv(16, 32, 5, 2),
            nn.ReLU(),
            Block(32, 32, 5, 2),
            Block(32, 48, 3, 2),
            Block(48, 48, 3, dilation=2),
        )
        self.repeats = nn.Sequential(
            conv(2, 16, 9, 2),
            nn.ReLU(),
            Block(16, 16, 5, 2),
            conv(16, 16, 5, 2),
            nn.ReLU(),
            nn.Conv2d(16, 32, (1, LAGS // 8)),
            nn.ReLU(),
        )
        self.per_lead = nn.Sequential(nn.Linear(48 + 32, 64), nn.ReLU())
        self.head = nn.Sequential(
            nn.Linear(2 * 64, 64), nn.ReLU(), nn.Dropout(0.1), nn.Linear(64, len(Atria))
        )

    def forward(self, waves: Tensor, repeats: Tensor) -> tuple[Tensor]:
        # The leads are the rows of an image, which every convolution keeps apart.
        features = torch.cat([self.waves(waves).mean(dim=3), self.repeats(repeats).squeeze(3)], 1)
        per_lead = self.per_lead(features.transpose(1, 2))
        return (self.head(torch.cat([per_lead.amax(dim=1), per_lead.mean(dim=1)], dim=1)),)
