"""Writes a fitted network as ONNX, with its card and its weights."""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from afviewer.files import replaced_atomically
from afviewer.training.task import Task


def export(task: Task, network: nn.Module, folder: Path, provenance: dict[str, Any]) -> None:
    """Write `NAME.onnx`, `NAME.json`, and `NAME.npz`, from which torch can take the network up."""
    inputs, _ = task.batch(np.random.default_rng(0))
    shapes = task.inputs | task.outputs
    axes = {name: _free_axes(description) for name, description in shapes.items()}
    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter warns that it is the older one; the newer cannot leave an LSTM's
        # batch size free, and writes source paths into the file.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network,
            tuple(torch.from_numpy(x[:1]).float() for x in inputs),
            graph,  # type: ignore[arg-type]
            input_names=list(task.inputs),
            output_names=list(task.outputs),
            dynamic_axes=axes,
            opset_version=17,
            dynamo=False,
        )
    with replaced_atomically(folder / f"{task.name}.onnx") as draft:
        draft.write_bytes(graph.getvalue())
    with replaced_atomically(folder / f"{task.name}.npz") as draft, draft.open("wb") as file:
        weights: dict[str, Any] = {k: v.numpy() for k, v in network.state_dict().items()}
        np.savez(file, **weights)
    card = {"inputs": task.inputs, "outputs": task.outputs, "provenance": provenance}
    _write_card(folder, task.name, card)


def amend_card(folder: Path, name: str, **entries: Any) -> None:
    card = json.loads((folder / f"{name}.json").read_bytes())
    _write_card(folder, name, card | entries)


def load_weights(network: nn.Module, path: Path) -> nn.Module:
    with np.load(path) as weights:
        network.load_state_dict({name: torch.from_numpy(weights[name]) for name in weights})
    return network.eval()


def _free_axes(description: str) -> dict[int, str]:
    """The named axes of a description that starts with a shape, such as "(n, 9, beats): …"."""
    sizes = description[1 : description.index(")")].split(", ")
    return {axis: size.strip(",") for axis, size in enumerate(sizes) if not size.isdigit()}


def _write_card(folder: Path, name: str, card: dict[str, Any]) -> None:
    with replaced_atomically(folder / f"{name}.json") as draft:
        draft.write_text(json.dumps(card, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
