"""What a training run fits on, and for how long."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from afviewer.evaluation.corpus import (
    INDEX,
    ONLY_FOR_SCORING,
    RECORDS_SET_APART,
    Entry,
    list_corpus,
)
from afviewer.inference.network import Network
from afviewer.training.task import Start, Task

_CONSTRUCTED = 3000
_SHARE_TO_ADAPT, _SHARE_TO_GO_ON = 0.1, 0.5
_VALID_EVERY = 7  # records, in a corpus that has no index


@dataclass(frozen=True, slots=True)
class Plan:
    """A plan names the records of a run, its seed and its length."""

    train: list[Entry]
    valid: list[Entry]  # held aside from the networks, for validation and for the decoder
    days: list[Entry]  # annotations without signals
    seed: int = 1
    steps: int | None = None  # by default each task's own
    start: Path | None = None  # a folder of models, which go on learning
    effort: float = 1.0  # the share of each task's own steps, and of the constructed signals
    only: tuple[str, ...] = ()  # the models to fit, if not all

    @classmethod
    def of(
        cls, corpus: Path, beat_series: Path | None, seed: int = 1, steps: int | None = None
    ) -> Self:
        """Plan a run on a corpus. It never uses the split `test`."""
        entries = [entry for entry in list_corpus(corpus) if entry.record not in RECORDS_SET_APART]
        entries = [entry for entry in entries if entry.source not in ONLY_FOR_SCORING]
        if (corpus / INDEX).exists():
            train, valid = (
                [e for e in entries if e.split == split] for split in ("train", "valid")
            )
        else:
            valid = entries[_VALID_EVERY - 1 :: _VALID_EVERY]
            train = [entry for entry in entries if entry not in valid]
        return cls(
            train, valid, list_corpus(beat_series, ("train",)) if beat_series else [], seed, steps
        )

    @property
    def is_adapting(self) -> bool:
        """Say whether stages A and B are gently adapted, as to a clinic's few reviews."""
        return self.start is not None and not self.only

    @property
    def constructed(self) -> int:
        """Say how many signals of each kind to construct."""
        most = round(_CONSTRUCTED * (_SHARE_TO_ADAPT if self.is_adapting else 1))
        return min(self.steps or round(most * self.effort), most)

    def start_of(self, task: Task) -> Start | None:
        """Return the weights from which a network goes on, if there are any."""
        weights = self.start and self.start / f"{task.name}.npz"
        if weights is None or not (self.is_adapting or weights.exists()):
            return None
        share = _SHARE_TO_ADAPT if self.is_adapting else _SHARE_TO_GO_ON
        return Start(weights, share, keeps_statistics=self.is_adapting)

    def provenance(self, task: Task) -> dict[str, Any]:
        """Return what a network's card says of how it was fitted."""
        start = self.start_of(task)
        return {
            "task": type(task).__name__,
            "steps": self.steps or round(task.steps * self.effort * (start.share if start else 1)),
            "seed": self.seed,
            **provenance_of_records(self.train + self.days),
        } | ({"started_from": Network(start.weights.parent, task.name).sha256} if start else {})


def provenance_of_records(entries: list[Entry]) -> dict[str, Any]:
    """Return what a model's card says of the records that it was fitted on."""
    counts = dict(Counter(entry.source for entry in entries))
    return {"records": counts, "records_sha256": records_sha256(entries)}


def records_sha256(entries: list[Entry]) -> str:
    """Hash the names of some records."""
    return hashlib.sha256("\n".join(entry.record for entry in entries).encode()).hexdigest()
