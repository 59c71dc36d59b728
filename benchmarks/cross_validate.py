"""Trains the detector once per fold of `train` and `valid`, and scores the held-out subjects.

    python benchmarks/cross_validate.py FOLDER [--fold N] [--decoder-only]

With --fold it only trains that fold, so that folds can run side by side. It resumes.

With --decoder-only the folds share the shipped networks, which saw `train` alone. Each subject of
`valid` is then read by a decoder that was fitted without them, and `test` by the shipped one.
"""

import argparse
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from common import DATA
from targets import NAMED, scored_groups, targets

from afviewer.evaluation.corpus import RECORDS_SET_APART, Entry, list_corpus
from afviewer.inference.network import shipped_folder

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
        if entry.source in sources and entry.record not in RECORDS_SET_APART:
            yield entry, folder / str(fold_of(entry))


def train_fold(fold: int, folder: Path, decoder_only: bool) -> None:
    from afviewer.training.plan import Plan
    from afviewer.training.recipes.detector import DetectorTraining

    plan = plan_of(fold, Plan.of(DATA / "corpus", DATA / "beat-series"))
    (folder / "checkpoints").mkdir(parents=True, exist_ok=True)
    if decoder_only:
        shutil.copytree(shipped_folder(), folder, dirs_exist_ok=True)
        # Of `train` it needs only the recorded noise, and a little AF and sinus rhythm.
        few = [entry for entry in plan.train if entry.source in ("nstdb", "aftdb", "afpdb")]
        DetectorTraining.of(replace(plan, train=few), folder).fit_decoder()
    else:
        DetectorTraining.of(replace(plan, effort=EFFORT), folder).run()
    (folder / "done").touch()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fold", type=int, choices=range(FOLDS))
    parser.add_argument("--decoder-only", action="store_true")
    options = parser.parse_args()
    for fold in range(FOLDS) if options.fold is None else [options.fold]:
        if not (options.folder / str(fold) / "done").exists():
            train_fold(fold, options.folder / str(fold), options.decoder_only)
    if options.fold is None:
        held_aside = ("valid",) if options.decoder_only else ("train", "valid")
        records = [
            (entry, options.folder / str(fold_of(entry)))
            for entry in list_corpus(DATA / "corpus", held_aside)
            if fold_of(entry) is not None
        ]
        if options.decoder_only:
            others = (
                e for e in list_corpus(DATA / "corpus") if e.split == "test" or e.record in NAMED
            )
            records += [(entry, shipped_folder()) for entry in others]
        print(targets(scored_groups(records)))


if __name__ == "__main__":
    main()
