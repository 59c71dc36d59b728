"""Runs a trained network with ONNX Runtime, whose telemetry is switched off here."""

import hashlib
import json
import os
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import ModelError, cause

# ONNX Runtime reads this once, when it is imported. Without it, it stores a device ID in the user's
# cache and sends events to Microsoft. Worker processes inherit it, and also come through here.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
import onnxruntime

from afviewer.language import _

# The variable does not reach Windows' own event tracing, and it comes too late if a program has
# imported ONNX Runtime before afviewer. This call keeps afviewer's models out of both.
onnxruntime.disable_telemetry_events()

# Batches of about this many input values keep a network's activations in the core's cache.
_BATCH_VALUES = 32_000


class Network:
    """A network is the file `NAME.onnx` together with the card `NAME.json` that describes it."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, path = folder, folder / f"{name}.onnx"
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
                _(
                    "{path}: the model cannot be loaded: {cause}. Reinstall afviewer, or train "
                    "it again."
                ).format(path=path, cause=cause(error)[:160])
            ) from error
        self.sha256 = hashlib.sha256(weights + card).hexdigest()

    def __call__(self, *inputs: Floats) -> list[Floats]:
        """Return the network's outputs for a batch of one row or more."""
        rows = max(_BATCH_VALUES // inputs[0][0].size, 1)
        batches = [
            self._session.run(
                None, {name: x[i : i + rows] for name, x in zip(self._inputs, inputs, strict=True)}
            )
            for i in range(0, len(inputs[0]), rows)
        ]
        return [np.concatenate(output) for output in zip(*batches, strict=True)]


def shipped_folder() -> Path:
    """Return the folder of the models that come with afviewer."""
    return Path(str(files("afviewer.models")))


def load_network(name: str, folder: Path | None = None, or_shipped: bool = True) -> Network:
    """Load one network from a folder, or by default the shipped one if the folder lacks it."""
    path = (folder or shipped_folder()) / f"{name}.json"
    if path.exists():
        return _cached_network(path, path.stat().st_mtime_ns)
    return load_network(name) if folder and or_shipped else Network(path.parent, name)


@lru_cache(maxsize=4)
def _cached_network(card: Path, stamp: int) -> Network:
    return Network(card.parent, card.stem)


def af_logit(logits: Floats) -> Floats:
    """Return the log odds of AF from a network's logits of shape (n, sinus + af + ectopy)."""
    return np.asarray(logits[:, 1] - np.logaddexp(logits[:, 0], logits[:, 2]))
