"""Trains the detector once per fold of `train` and `valid`, and scores the held-out subjects.

    python benchmarks/cross_validate.py FOLDER [--fold N]

With --fold it only trains that fold, so that folds can run side by side. It resumes. The folds
share the shipped screen, which finds beats and noise, and is never told of AF or of beat classes.
"""

import argparse
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from common import DATA
from targets import targets

from afviewer.evaluation.corpus import SET_APART, Entry, list_corpus
from afviewer.inference.network import Network, shipped_folder

FOLDS = 3
EFFORT = 0.3  # of a full run's steps


def fold_of(entry: Entry) -> int | None:
    """The noise records are no subjects, and every fold needs them."""
    return None if entry.source == "nstdb" else zlib.crc32(entry.subject.encode()) % FOLDS


def plan_of(fold: int, plan):
    kept = ([e for e in part if fold_of(e) != fold] for part in (plan.train, plan.valid))
    return replace(plan, train=next(kept), valid=next(kept))


def held_out(folder: Path, sources) -> Iterator[tuple[Entry, Path]]:
    """The records of `train` and `valid`, each with the models that never saw its subject."""
    for entry in list_corpus(DATA / "corpus", ("train", "valid")):
        if entry.source in sources and entry.record not in SET_APART:
            yield entry, folder / str(fold_of(entry))


def train_fold(fold: int, folder: Path) -> None:
    from afviewer.training.datasets.records import screened
    from afviewer.training.plan import Plan
    from afviewer.training.recipes.detector import train_beats, train_rhythm, train_witnesses
    from afviewer.training.steps import load_training_records

    plan = plan_of(fold, replace(Plan.of(DATA / "corpus", DATA / "beat-series"), effort=EFFORT))
    (folder / "checkpoints").mkdir(parents=True, exist_ok=True)
    for path in shipped_folder().glob("screen.*"):
        shutil.copyfile(path, folder / path.name)
    records, screen = load_training_records(plan.train), Network(folder, "screen")
    train_beats(records, plan, folder)
    records = [screened(record, screen) for record in records]
    train_witnesses(records, plan, folder)
    train_rhythm(records, plan, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fold", type=int, choices=range(FOLDS))
    options = parser.parse_args()
    for fold in range(FOLDS) if options.fold is None else [options.fold]:
        if not (options.folder / str(fold) / "rhythm.json").exists():
            train_fold(fold, options.folder / str(fold))
    if options.fold is None:
        entries = list_corpus(DATA / "corpus", ("train", "valid"))
        subjects = (entry for entry in entries if fold_of(entry) is not None)
        print(targets((entry, options.folder / str(fold_of(entry))) for entry in subjects))


if __name__ == "__main__":
    main()
