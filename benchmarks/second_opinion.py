"""The spectral cascade: how right it is, and how many of the detector's errors it disputes.

    python benchmarks/second_opinion.py [FOLDER]

Alone, it scores the shipped networks on `test`. With the FOLDER of cross_validate.py, it also fits
the cascade in each fold and scores the held-out subjects, with the published hop too.
"""

import shutil
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from common import DATA
from cross_validate import FOLDS, held_out, plan_of

import afviewer
from afviewer.assist.second_opinion import disputed, hints, second_opinion
from afviewer.detection import Detector
from afviewer.evaluation.corpus import HOLTER_SOURCES, list_corpus
from afviewer.evaluation.counts import Scored
from afviewer.evaluation.figures import figures
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.evaluation.report import format_figure, table
from afviewer.inference.network import shipped_folder
from afviewer.labels import AF_CODES


def fit_all(folder: Path) -> None:
    from afviewer.training.aids.run import train_spectral
    from afviewer.training.aids.spectral_tasks import PublishedStftTask, StftTask
    from afviewer.training.plan import Plan

    def fit(plan, detector: Path, own: Path, task) -> None:
        if not (own / "spectral_stft.json").exists():
            (own / "checkpoints").mkdir(parents=True, exist_ok=True)
            if own != detector:
                skipped = shutil.ignore_patterns("spectral_*", "published", "checkpoints")
                shutil.copytree(detector, own, ignore=skipped, dirs_exist_ok=True)
            train_spectral(plan, own, task)

    whole = Plan.of(DATA / "corpus", None)
    fit(whole, shipped_folder(), folder / "published", PublishedStftTask)
    for fold in range(FOLDS):
        own = folder / str(fold)
        fit(plan_of(fold, whole), own, own, StftTask)
        fit(plan_of(fold, whole), own, own / "published", PublishedStftTask)


def report(title: str, records) -> None:
    scored, tally = defaultdict(list), Counter()
    for entry, folder in records:
        recording = afviewer.open_recording(entry.stem)
        analysis = afviewer.analyze(recording, models=Detector.load(folder))
        opinion, starts_s = second_opinion(recording, analysis, folder), analysis.edges_s[:-1]
        rhythms = entry.reference(recording.duration_s).segment_rhythms(starts_s, starts_s + 10)
        af, other = rhythms == Rhythm.AF, np.isin(rhythms, NOT_AF)
        called = np.isin(analysis.detected, AF_CODES)
        for name, says in (
            ("cascade", opinion.p_af > 0.5),
            ("cascade, Viterbi", opinion.is_af),
            ("detector", called),
        ):
            cells = {"tp": af & says, "fn": af & ~says, "fp": other & says, "tn": other & ~says}
            scored[name].append(Scored(entry, {key: cell.sum() for key, cell in cells.items()}))
        wrong, differs = af & ~called | other & called, disputed(opinion, analysis)
        tally.update(
            errors=wrong.sum(),
            caught=np.sum(wrong & differs),
            disputed=differs.sum(),
            items=len(hints(opinion, analysis)),
            segments=len(af),
        )
    keys, days = ("se", "ppv", "f1"), tally["segments"] / 8640
    rows = [
        [name, *(format_figure(figures(each)[key]) for key in keys)]
        for name, each in scored.items()
    ]
    print(
        table([title, *keys], rows),
        f"Disagreements hold {tally['caught']} of the detector's {tally['errors']} errors.",
        f"They are {tally['disputed']} of {tally['segments']} segments, in {tally['items']} items:",
        f"{tally['disputed'] / 6 / days:.0f} min and {tally['items'] / days:.0f} items a day.\n",
        sep="\n",
        flush=True,
    )


def main() -> None:
    test = [e for e in list_corpus(DATA / "corpus", ("test",)) if e.source in HOLTER_SOURCES]
    report("Holter, test", [(entry, shipped_folder()) for entry in test])
    for folder in map(Path, sys.argv[1:2]):
        fit_all(folder)
        report("The same, published hop", [(entry, folder / "published") for entry in test])
        report("Holter, cross-validated", records := list(held_out(folder, HOLTER_SOURCES)))
        report("The same, published hop", [(entry, own / "published") for entry, own in records])


if __name__ == "__main__":
    main()
