"""Writes a fitted network as ONNX, with its card and its weights."""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch._decomp import core_aten_decompositions
from torch.fx.experimental.proxy_tensor import make_fx

from afviewer.arrays import Floats
from afviewer.files import replaced_atomically
from afviewer.training.task import Task

_GRADIENT_OUTPUTS = {
    "logit": "(1,): the score that is explained",
    "features": "(1, channels, leads, steps): of the last convolution along time",
    "gradient": "(1, channels, leads, steps): of the logit, with respect to the features",
}


def export(task: Task, network: nn.Module, folder: Path, provenance: dict[str, Any]) -> None:
    """Write `NAME.onnx`, `NAME.json`, and `NAME.npz`, from which torch can take the network up."""
    shapes = task.inputs | task.outputs
    axes = {name: _free_axes(description) for name, description in shapes.items()}
    card = {"inputs": task.inputs, "outputs": task.outputs, "provenance": provenance}
    inputs, _ = task.batch(np.random.default_rng(0))
    _write_model(network, _first(inputs), folder, task.name, card, axes)
    with replaced_atomically(folder / f"{task.name}.npz") as draft, draft.open("wb") as file:
        weights: dict[str, Any] = {
            k: _shortened(v.numpy()) for k, v in network.state_dict().items()
        }
        np.savez_compressed(file, **weights)


def _shortened(weights: Floats) -> Floats:
    """Without the last 8 of their 24 bits, weights pack a third smaller and work the same."""
    if weights.dtype != np.float32:
        return weights
    return np.asarray((weights.view(np.uint32) + 0x80) & 0xFFFFFF00).view(np.float32)


def export_gradient(
    task: Task,
    network: Any,
    inputs: list[Floats],
    folder: Path,
    name: str,
    provenance: dict[str, Any],
) -> None:
    """Write a model that gives, for one example of the size of `inputs`, what Grad-CAM++ needs.

    The network's `encode` gives the features first, and its `logit` takes all that `encode` gives.
    torch derives the backward pass, which is recorded as ordinary operations.
    """
    example = _first(inputs)
    with torch.no_grad():
        encoded = network.requires_grad_(False).encode(*example)

    def backward(*parts: Tensor) -> Any:
        return torch.func.vjp(network.logit, *parts)[1](torch.ones(1))[0]

    plain_operations: Any = core_aten_decompositions()
    recorded = make_fx(backward, plain_operations)(*encoded)
    card = {"inputs": task.inputs, "outputs": _GRADIENT_OUTPUTS, "provenance": provenance}
    _write_model(_WithGradient(network, recorded).eval(), example, folder, name, card, {})


class _WithGradient(nn.Module):
    def __init__(self, network: Any, gradient: nn.Module) -> None:
        super().__init__()
        self.network, self.gradient = network, gradient

    def forward(self, *inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        encoded = self.network.encode(*inputs)
        return self.network.logit(*encoded), encoded[0], self.gradient(*encoded)


def _first(inputs: list[Floats]) -> tuple[Tensor, ...]:
    return tuple(torch.from_numpy(x[:1]).float() for x in inputs)


def _write_model(
    network: nn.Module,
    example: tuple[Tensor, ...],
    folder: Path,
    name: str,
    card: dict[str, Any],
    axes: dict[str, dict[int, str]],
) -> None:
    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter warns that it is the older one; the newer cannot leave an LSTM's
        # batch size free, and writes source paths into the file.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network,
            example,
            graph,  # type: ignore[arg-type]
            input_names=list(card["inputs"]),
            output_names=list(card["outputs"]),
            dynamic_axes=axes,
            opset_version=17,
            dynamo=False,
        )
    with replaced_atomically(folder / f"{name}.onnx") as draft:
        draft.write_bytes(graph.getvalue())
    _write_card(folder, name, card)


def amend_card(folder: Path, name: str, **entries: Any) -> None:
    """Add entries to the card of a network that has been written."""
    card = json.loads((folder / f"{name}.json").read_bytes())
    _write_card(folder, name, card | entries)


def load_weights(network: nn.Module, path: Path) -> nn.Module:
    """Load the weights of `NAME.npz` into a network, and return it ready for inference."""
    with np.load(path) as weights:
        network.load_state_dict({name: torch.from_numpy(weights[name]) for name in weights})
    return network.eval()


def _free_axes(description: str) -> dict[int, str]:
    """Find the named axes in a description that starts with a shape, such as "(n, 9, beats)"."""
    sizes = description[1 : description.index(")")].split(", ")
    return {axis: size.strip(",") for axis, size in enumerate(sizes) if not size.isdigit()}


def _write_card(folder: Path, name: str, card: dict[str, Any]) -> None:
    with replaced_atomically(folder / f"{name}.json") as draft:
        draft.write_text(json.dumps(card, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
