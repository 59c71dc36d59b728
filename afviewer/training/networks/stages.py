"""The networks of stages A and B, and the context network that reads RR intervals."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.dsp.intervals import CONTEXT_FEATURES, VECTOR_FEATURES
from afviewer.training.networks.layers import Block, as_image, conv


class StageA(nn.Module):
    """Gives three logits from an SE-ResNet on one lead's segment and an LSTM on its RR."""

    def __init__(self, published: bool = False) -> None:
        super().__init__()
        if published:  # 47 convolutions on the main path: a stem and 23 blocks
            widths, stem_stride, memory = [16] * 6 + [32] * 6 + [48] * 6 + [64] * 6, 1, 128
            strides = [2 if i % 4 == 0 else 1 for i in range(23)]
        else:
            widths, stem_stride, memory = [16, 16, 32, 48, 48, 64], 2, 32
            strides = [2] * 5
        blocks = [
            Block(inputs, outputs, 5, stride, excite=published or outputs > 32)
            for (inputs, outputs), stride in zip(pairwise(widths), strides, strict=True)
        ]
        self.resnet = nn.Sequential(conv(1, widths[0], 9, stem_stride), nn.ReLU(), *blocks)
        self.lstm = nn.LSTM(VECTOR_FEATURES, memory, batch_first=True)
        self.head = nn.Sequential(
            nn.Linear(widths[-1] + memory, 64), nn.ReLU(), nn.Dropout(0.1), nn.Linear(64, 3)
        )

    def forward(self, ecg: Tensor, rr: Tensor) -> tuple[Tensor, Tensor]:
        embedding = _pooled(*self.encode(ecg, rr))
        return self.head(embedding), embedding

    def encode(self, ecg: Tensor, rr: Tensor) -> tuple[Tensor, Tensor]:
        present = rr[..., :1]
        rhythm = (self.lstm(rr)[0] * present).sum(dim=1) / present.sum(dim=1).clamp(min=1)
        return self.resnet(as_image(ecg)), rhythm

    def logit(self, features: Tensor, rhythm: Tensor) -> Tensor:
        """Return the log odds of AF against the two other classes."""
        odds: Tensor = self.head(_pooled(features, rhythm)).exp()
        return (odds[:, 1] / (odds[:, 0] + odds[:, 2])).log()


def _pooled(features: Tensor, rhythm: Tensor) -> Tensor:
    return torch.cat([features.mean(dim=(2, 3)), rhythm], dim=1)


class StageB(nn.Module):
    """Gives the logit of AF for a segment and for each beat, from one lead's pre-R windows.

    A P wave survives in the windows' average; f-waves are in what each beat adds to it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.locked = nn.Sequential(
            conv(1, 16, 7),
            nn.ReLU(),
            Block(16, 32, 5, 2),
            Block(32, 32, 5, 2),
            Block(32, 32, 3, 2),
        )
        self.loose = nn.Sequential(
            conv(1, 16, 9, 2), nn.ReLU(), Block(16, 16, 5, 2), conv(16, 32, 5, 2), nn.ReLU()
        )
        self.of_locked = nn.Sequential(nn.Flatten(), nn.Linear(32 * 8, 48), nn.ReLU())
        self.of_loose = nn.Sequential(nn.Flatten(), nn.Linear(32 * 8, 32), nn.ReLU())
        self.segment = nn.Sequential(nn.Linear(48 + 2 * 32, 64), nn.ReLU(), nn.Linear(64, 1))
        self.vote = nn.Sequential(nn.Linear(48 + 32, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, windows: Tensor, present: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        count, beats, length = windows.shape
        present = present.unsqueeze(2)
        share = present / present.sum(dim=1, keepdim=True).clamp(min=1)
        average = (windows * share).sum(dim=1, keepdim=True)
        locked = self.of_locked(self.locked(as_image(average)))
        rest = (3 * (windows - average) * present).reshape(-1, 1, 1, length)
        loose = self.of_loose(self.loose(rest)).reshape(count, beats, -1) * present
        pooled = torch.cat([locked, (loose * share).sum(dim=1), loose.amax(dim=1)], dim=1)
        each = torch.cat([locked.unsqueeze(1).expand(-1, beats, -1), loose], dim=2)
        embedding = self.segment[:-1](pooled)
        return self.segment[-1](embedding).squeeze(1), self.vote(each).squeeze(2), embedding


class Context(nn.Module):
    """Gives each beat's logit of AF from the RR intervals of the 33 beats on either side."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = conv(CONTEXT_FEATURES, 48, 5)
        self.layers = nn.ModuleList(conv(48, 48, 3, dilation=d) for d in (1, 2, 4, 8, 16))
        self.head = nn.Sequential(conv(48, 32, 1), nn.ReLU(), nn.Conv2d(32, 1, 1))

    def forward(self, features: Tensor) -> tuple[Tensor]:
        # Zeroing unknown intervals in every layer makes them equal to a record's end.
        known = as_image(features[:, :1])
        x = functional.relu(self.stem(as_image(features) * known)) * known
        for layer in self.layers:
            x = (x + functional.relu(layer(x))) * known
        return (self.head(x).flatten(1),)
