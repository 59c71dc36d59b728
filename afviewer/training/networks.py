"""The four networks. Inputs and outputs are described in docs/model-card.md."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from afviewer.dsp.intervals import CONTEXT_FEATURES, VECTOR_FEATURES


def _conv(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    # Convolutions are 2-D of height 1, with widths in sixteens: ONNX Runtime's fast path.
    padding = dilation * (kernel - 1) // 2
    return nn.Sequential(
        nn.Conv2d(
            inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False
        ),
        nn.BatchNorm2d(outputs),
    )


def _image(signal: Tensor) -> Tensor:
    return signal.unsqueeze(2)


class Block(nn.Module):
    """A residual block of two convolutions, optionally with squeeze-and-excitation."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: int,
        stride: int = 1,
        dilation: int = 1,
        excite: bool = False,
    ) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _conv(inputs, outputs, kernel, stride, dilation),
            nn.ReLU(),
            _conv(outputs, outputs, kernel, dilation=dilation),
        )
        same = inputs == outputs and stride == 1
        self.skip = nn.Identity() if same else _conv(inputs, outputs, 1, stride)
        self.gate = None
        if excite:
            self.gate = nn.Sequential(
                nn.AdaptiveAvgPool2d(1),
                nn.Conv2d(outputs, 16, 1),
                nn.ReLU(),
                nn.Conv2d(16, outputs, 1),
                nn.Sigmoid(),
            )

    def forward(self, x: Tensor) -> Tensor:
        y = self.body(x)
        return functional.relu(self.skip(x) + (y if self.gate is None else y * self.gate(y)))


class Screen(nn.Module):
    """One lead's view to logits over time: a beat (32 Hz); unreadable, and VT or VF (8 Hz)."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(_conv(1, 16, 13, 4), nn.ReLU(), _conv(16, 16, 5), nn.ReLU())
        self.coarse = nn.Sequential(
            _conv(16, 32, 7, 4), nn.ReLU(), Block(32, 32, 3), Block(32, 32, 3, dilation=6)
        )
        self.context = _conv(32, 16, 1)
        self.beat = nn.Sequential(_conv(16, 16, 3), nn.ReLU(), nn.Conv2d(16, 1, 1))
        self.state = nn.Sequential(_conv(32, 16, 3, dilation=8), nn.ReLU(), nn.Conv2d(16, 2, 1))

    def forward(self, ecg: Tensor) -> tuple[Tensor, Tensor]:
        fine = self.fine(_image(ecg))
        coarse = self.coarse(fine)
        context = functional.interpolate(self.context(coarse), scale_factor=(1.0, 4.0))
        beat = self.beat(functional.relu(fine + context))
        return beat.flatten(1), self.state(coarse).squeeze(2)


class StageA(nn.Module):
    """An SE-ResNet on one lead's segment and an LSTM on its RR intervals, to three logits."""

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
        self.resnet = nn.Sequential(_conv(1, widths[0], 9, stem_stride), nn.ReLU(), *blocks)
        self.lstm = nn.LSTM(VECTOR_FEATURES, memory, batch_first=True)
        self.head = nn.Sequential(
            nn.Linear(widths[-1] + memory, 64), nn.ReLU(), nn.Dropout(0.1), nn.Linear(64, 3)
        )

    def forward(self, ecg: Tensor, rr: Tensor) -> tuple[Tensor]:
        shape = self.resnet(_image(ecg)).mean(dim=(2, 3))
        present = rr[..., :1]
        rhythm = (self.lstm(rr)[0] * present).sum(dim=1) / present.sum(dim=1).clamp(min=1)
        return (self.head(torch.cat([shape, rhythm], dim=1)),)


class StageB(nn.Module):
    """One lead's pre-R windows to the segment's logit of AF, and each beat's. It sees no RR.

    A P wave survives in the windows' average; f-waves are in what each beat adds to it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.locked = nn.Sequential(
            _conv(1, 16, 7),
            nn.ReLU(),
            Block(16, 32, 5, 2),
            Block(32, 32, 5, 2),
            Block(32, 32, 3, 2),
        )
        self.loose = nn.Sequential(
            _conv(1, 16, 9, 2), nn.ReLU(), Block(16, 16, 5, 2), _conv(16, 32, 5, 2), nn.ReLU()
        )
        self.of_locked = nn.Sequential(nn.Flatten(), nn.Linear(32 * 8, 48), nn.ReLU())
        self.of_loose = nn.Sequential(nn.Flatten(), nn.Linear(32 * 8, 32), nn.ReLU())
        self.segment = nn.Sequential(nn.Linear(48 + 2 * 32, 64), nn.ReLU(), nn.Linear(64, 1))
        self.vote = nn.Sequential(nn.Linear(48 + 32, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, windows: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        count, beats, length = windows.shape
        present = present.unsqueeze(2)
        share = present / present.sum(dim=1, keepdim=True).clamp(min=1)
        average = (windows * share).sum(dim=1, keepdim=True)
        locked = self.of_locked(self.locked(_image(average)))
        rest = (3 * (windows - average) * present).reshape(-1, 1, 1, length)
        loose = self.of_loose(self.loose(rest)).reshape(count, beats, -1) * present
        pooled = torch.cat([locked, (loose * share).sum(dim=1), loose.amax(dim=1)], dim=1)
        each = torch.cat([locked.unsqueeze(1).expand(-1, beats, -1), loose], dim=2)
        return self.segment(pooled).squeeze(1), self.vote(each).squeeze(2)


class Context(nn.Module):
    """RR intervals to each beat's logit of AF, from the 33 beats on either side."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = _conv(CONTEXT_FEATURES, 48, 5)
        self.layers = nn.ModuleList(_conv(48, 48, 3, dilation=d) for d in (1, 2, 4, 8, 16))
        self.head = nn.Sequential(_conv(48, 32, 1), nn.ReLU(), nn.Conv2d(32, 1, 1))

    def forward(self, features: Tensor) -> tuple[Tensor]:
        # Zeroing unknown intervals in every layer makes them equal to a record's end.
        known = _image(features[:, :1])
        x = functional.relu(self.stem(_image(features) * known)) * known
        for layer in self.layers:
            x = (x + functional.relu(layer(x))) * known
        return (self.head(x).flatten(1),)
