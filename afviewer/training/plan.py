"""What a training run fits on, and for how long."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from afviewer.detection.models import Models
from afviewer.evaluation.corpus import INDEX, SET_APART, Entry, list_corpus
from afviewer.training.task import Task

_CONSTRUCTED = 3000
_ADAPTING_SHORTER = 10
_VALID_EVERY = 7  # records, in a corpus that has no index


@dataclass(frozen=True, slots=True)
class Plan:
    train: list[Entry]
    valid: list[Entry]  # held aside, for choices
    days: list[Entry]  # annotations without signals
    seed: int = 1
    steps: int | None = None  # by default each task's own
    start: Path | None = None  # models to adapt: their stages A and B go on learning
    effort: float = 1.0  # the share of each task's own steps, and of the constructed signals

    @classmethod
    def of(
        cls, corpus: Path, beat_series: Path | None, seed: int = 1, steps: int | None = None
    ) -> Self:
        """Never with the split `test`."""
        entries = [entry for entry in list_corpus(corpus) if entry.record not in SET_APART]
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
        """How many signals of each kind to construct."""
        return min(self._shortened(_CONSTRUCTED), _CONSTRUCTED // self._shorter)

    @property
    def _shorter(self) -> int:
        return _ADAPTING_SHORTER if self.start else 1

    def _shortened(self, count: int) -> int:
        return self.steps or round(count * self.effort) // self._shorter

    def provenance(self, task: Task) -> dict[str, Any]:
        return {
            "task": type(task).__name__,
            "steps": self._shortened(task.steps),
            "seed": self.seed,
            "records": dict(Counter(entry.source for entry in self.train + self.days)),
            "records_sha256": records_sha256(self.train + self.days),
        } | ({"started_from": Models.load(self.start).hashes[task.name]} if self.start else {})


def records_sha256(entries: list[Entry]) -> str:
    return hashlib.sha256("\n".join(entry.record for entry in entries).encode()).hexdigest()
