"""The trained networks, run by ONNX Runtime."""

import hashlib
import json
import os
from dataclasses import dataclass, fields
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import numpy as np
import onnxruntime

from afviewer.arrays import Floats
from afviewer.errors import ModelError, cause

# Batches of about this many input values keep a network's activations in the core's cache.
_BATCH_VALUES = 32_000
_ADDED_SINCE_0_1 = ("beats", "atria", "rhythm")


class Network:
    """`NAME.onnx`, and the card `NAME.json` that describes it."""

    def __init__(self, folder: Path, name: str) -> None:
        path = folder / f"{name}.onnx"
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the pipeline runs chunks side by side instead
        options.log_severity_level = 4
        try:
            weights = path.read_bytes()
            self._session = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
            path = path.with_suffix(".json")
            card = path.read_bytes()
            self.card: dict[str, Any] = json.loads(card)
            self._inputs = list(self.card["inputs"])
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise ModelError(
                f"{path}: the model cannot be loaded: {cause(error)[:160]}. "
                "Reinstall afviewer, or train it again."
            ) from error
        self.sha256 = hashlib.sha256(weights + card).hexdigest()

    def __call__(self, *inputs: Floats) -> list[Floats]:
        """The network's outputs for a batch of one row or more."""
        rows = max(_BATCH_VALUES // inputs[0][0].size, 1)
        batches = [
            self._session.run(
                None, {name: x[i : i + rows] for name, x in zip(self._inputs, inputs, strict=True)}
            )
            for i in range(0, len(inputs[0]), rows)
        ]
        return [np.concatenate(output) for output in zip(*batches, strict=True)]


@dataclass(frozen=True, slots=True)
class Models:
    screen: Network
    beats: Network
    stage_a: Network
    context: Network
    stage_b: Network
    atria: Network
    rhythm: Network

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """A folder from version 0.1.0, or one still in training, borrows the newer networks."""
        return cls(*(_network_in(Path(folder), field.name) for field in fields(cls)))

    @property
    def hashes(self) -> dict[str, str]:
        return {field.name: getattr(self, field.name).sha256 for field in fields(self)}


def _network_in(folder: Path, name: str) -> Network:
    lacking = name in _ADDED_SINCE_0_1 and not any(folder.glob(f"{name}.*"))
    return Network(shipped_folder() if lacking else folder, name)


def shipped_folder() -> Path:
    return Path(str(files("afviewer.models")))


def load_models(folder: Path | None = None) -> Models:
    """By default the shipped ones. They are loaded once, unless their files change."""
    folder = folder or shipped_folder()
    return _cached(folder, tuple(path.stat().st_mtime_ns for path in sorted(folder.glob("*.json"))))


def load_network(name: str, folder: Path | None = None) -> Network:
    """One that the detector does without. A folder that lacks it gives way to the shipped one."""
    path = (folder or shipped_folder()) / f"{name}.json"
    if path.exists():
        return _cached_network(path, path.stat().st_mtime_ns)
    return load_network(name) if folder else Network(path.parent, name)


@lru_cache(maxsize=4)
def _cached_network(card: Path, stamp: int) -> Network:
    return Network(card.parent, card.stem)


@lru_cache(maxsize=2)
def _cached(folder: Path, stamps: tuple[int, ...]) -> Models:
    return Models.load(folder)
