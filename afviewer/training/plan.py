"""What a training run fits on, and for how long."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from afviewer.detection.models import Models
from afviewer.evaluation.corpus import (
    INDEX,
    ONLY_FOR_SCORING,
    RECORDS_SET_APART,
    Entry,
    list_corpus,
)
from afviewer.training.task import Task

_CONSTRUCTED = 3000
_ADAPTING_SHORTER = 10
_VALID_EVERY = 7  # records, in a corpus that has no index


@dataclass(frozen=True, slots=True)
class Plan:
    """A plan names the records of a run, its seed and its length."""

    train: list[Entry]
    valid: list[Entry]  # held aside from the networks, for validation and for the decoder
    days: list[Entry]  # annotations without signals
    seed: int = 1
    steps: int | None = None  # by default each task's own
    start: Path | None = None  # models to adapt: their stages A and B go on learning
    effort: float = 1.0  # the share of each task's own steps, and of the constructed signals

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
    def constructed(self) -> int:
        """Say how many signals of each kind to construct."""
        return min(self._shortened(_CONSTRUCTED), _CONSTRUCTED // self._shorter)

    @property
    def _shorter(self) -> int:
        return _ADAPTING_SHORTER if self.start else 1

    def _shortened(self, count: int) -> int:
        return self.steps or round(count * self.effort) // self._shorter

    def provenance(self, task: Task) -> dict[str, Any]:
        """Return what a network's card says of how it was fitted."""
        return {
            "task": type(task).__name__,
            "steps": self._shortened(task.steps),
            "seed": self.seed,
            **provenance_of_records(self.train + self.days),
        } | ({"started_from": Models.load(self.start).hashes[task.name]} if self.start else {})


def provenance_of_records(entries: list[Entry]) -> dict[str, Any]:
    """Return what a model's card says of the records that it was fitted on."""
    counts = dict(Counter(entry.source for entry in entries))
    return {"records": counts, "records_sha256": records_sha256(entries)}


def records_sha256(entries: list[Entry]) -> str:
    """Hash the names of some records."""
    return hashlib.sha256("\n".join(entry.record for entry in entries).encode()).hexdigest()
