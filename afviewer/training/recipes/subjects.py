"""The records of one split, with all that the recipes derive from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afviewer.training.datasets.p_labels import PLabels, label_p_waves
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.synthesis.records import lasting_rhythms
from afviewer.training.synthesis.waveforms import WaveLibrary


@dataclass(frozen=True, eq=False)
class Subjects:
    """Holds the records of one split. What is constructed from them has no wave of any other."""

    records: list[TrainingRecord]
    constructed: int  # how many signals of each kind to construct
    seed: int

    def rng(self) -> np.random.Generator:
        """Return a fresh generator, so that no step depends on which others ran before it."""
        return np.random.default_rng(self.seed)

    @cached_property
    def p_labels(self) -> dict[TrainingRecord, PLabels]:
        return {record: label_p_waves(record) for record in self.records}

    @cached_property
    def library(self) -> WaveLibrary:
        return WaveLibrary.of(self.records, self.p_labels, 4 * self.constructed // 3, self.rng())

    @cached_property
    def simulated(self) -> list[TrainingRecord]:
        """These are constructed records, each in one rhythm throughout."""
        return lasting_rhythms(self.library, 8 * self.constructed, self.rng())
