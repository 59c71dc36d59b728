"""What the networks are built from."""

from torch import Tensor, nn
from torch.nn import functional


def conv(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    """Make a convolution along time that keeps the length, with batch normalisation."""
    # Convolutions are 2-D of height 1, with widths in sixteens: ONNX Runtime's fast path.
    padding = dilation * (kernel - 1) // 2
    return nn.Sequential(
        nn.Conv2d(
            inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False
        ),
        nn.BatchNorm2d(outputs),
    )


def as_image(signal: Tensor) -> Tensor:
    """Give (n, channels, time) the height of 1 that `conv` expects."""
    return signal.unsqueeze(2)


class Block(nn.Module):
    """A block adds two convolutions to its input, optionally with squeeze-and-excitation."""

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
            conv(inputs, outputs, kernel, stride, dilation),
            nn.ReLU(),
            conv(outputs, outputs, kernel, dilation=dilation),
        )
        same = inputs == outputs and stride == 1
        self.skip = nn.Identity() if same else conv(inputs, outputs, 1, stride)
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
