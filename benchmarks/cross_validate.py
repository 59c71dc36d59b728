"""Trains the whole detector once per fold of `train` and `valid`, and scores the held-out subjects.

    python benchmarks/cross_validate.py FOLDER [--fold N]

With --fold it only trains that fold, so that folds can run side by side. It resumes.
"""

import argparse
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from common import DATA

from afviewer.detection.models import Models, Network
from afviewer.errors import ModelError
from afviewer.evaluation.corpus import HOLTER_SOURCES, SET_APART, Entry, list_corpus
from afviewer.evaluation.report import report
from afviewer.evaluation.variants import score

FOLDS = 3
STEPS = 5000  # about half of a full run's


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


def trained(folder: Path) -> bool:
    try:
        return "calibration" in Network(folder, "stage_b").card
    except ModelError:
        return False


def main() -> None:
    from afviewer.training.plan import Plan
    from afviewer.training.run import train

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fold", type=int, choices=range(FOLDS))
    options = parser.parse_args()
    plan = Plan.of(DATA / "corpus", DATA / "beat-series", steps=STEPS)
    for fold in range(FOLDS) if options.fold is None else [options.fold]:
        if not trained(options.folder / str(fold)):
            train(plan_of(fold, plan), options.folder / str(fold))
    if options.fold is not None:
        return
    models = [Models.load(options.folder / str(fold)) for fold in range(FOLDS)]
    variants = defaultdict(list)
    for entry in plan.train + plan.valid:
        if (fold := fold_of(entry)) is not None:
            for name, scored in score(entry, models[fold], entry.source in HOLTER_SOURCES).items():
                variants[name].append(scored)
    print(report(variants))


if __name__ == "__main__":
    main()
