"""Loads the detector's models: its networks, and the decoder that weighs what they say."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

from afviewer.detection.decoder import Decoder
from afviewer.inference.network import Network, shipped_folder


@dataclass(frozen=True, slots=True)
class Models:
    """Each field is a model, and its name is that of the model's files."""

    waves: Network
    beats: Network
    stage_a: Network
    context: Network
    stage_b: Network
    delineator: Network
    decoder: Decoder
    residual: Network | None = None  # a decoder that was fitted without it gives it no weight

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """Load the models in a folder. Raises ModelError."""
        folders = cls.folders(Path(folder))
        of_decoder = folders.pop("decoder")
        networks = {name: Network(each, name) for name, each in folders.items()}
        return cls(**networks, decoder=Decoder.load(of_decoder))

    @classmethod
    def folders(cls, given: Path) -> dict[str, Path]:
        """Say where each model is read from.

        A folder from version 0.2.0 or earlier has no wave network, and borrows the shipped one.
        It borrows the beat network and the decoder too, since they read that network's marks. Any
        folder may borrow the delineator. The residual network goes with its decoder.
        """
        is_earlier = any(given.glob("screen.*")) and not any(given.glob("waves.*"))
        borrowed = ["waves", "beats", "decoder", "residual"] if is_earlier else []
        borrowed += [] if any(given.glob("delineator.*")) else ["delineator"]
        folders = {f.name: shipped_folder() if f.name in borrowed else given for f in fields(cls)}
        if not any(folders["residual"].glob("residual.*")):
            del folders["residual"]
        return folders

    @property
    def hashes(self) -> dict[str, str]:
        models = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: model.sha256 for name, model in models.items() if model}
