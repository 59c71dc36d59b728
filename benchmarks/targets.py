"""The model card's figures for rhythms and beats, with the shipped models on one split.

python benchmarks/targets.py [--split test] [--models DIR]
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from common import DATA

import afviewer
from afviewer.detection import SHIPPED, Detector
from afviewer.evaluation.beat_counts import count_classes
from afviewer.evaluation.corpus import (
    HOLTER_SOURCES,
    REGULAR_AF_OR_ALIKE,
    RESTING_SOURCES,
    SET_APART,
    Entry,
    list_corpus,
)
from afviewer.evaluation.counts import Scored, count, count_rhythms
from afviewer.evaluation.figures import figures
from afviewer.evaluation.matching import matches
from afviewer.evaluation.reference import UNSCORED, Rhythm
from afviewer.evaluation.report import format_figure, table
from afviewer.evaluation.variants import analyses
from afviewer.inference.network import shipped_folder
from afviewer.labels import AF_CODES, BEAT_CLASSES, BeatClass
from afviewer.review.beats import reclassification
from afviewer.review.review import Review
from afviewer.review.templates import templates_of

DECISIONS = 20
detector_in = cache(Detector.load)
NAMED = {f"mitdb/{number}": Rhythm.PACED for number in (217, 102, 104, 107)} | {
    "qtdb/sel36": Rhythm.AF
}
BEAT_FIGURES = "beat_f1 ventricular_f1 supraventricular_f1 runs_se runs_ppv svts_se"
FIGURES = {
    "Holter": "f1 se sp ppv false_episodes_per_day false_runs_per_day episode_se episode_ppv "
    "run_se run_ppv duration_f1 calibration_error",
    "Holter without afpdb": "f1",
    "resting, on II and V1": "f1",
    "… tagged as regular-RR AF or alike": "se sp",
    "… model-labelled among those": "se sp",
    "cpsc2021_50hz": "short_se episode_se duration_f1 run_ppv",
    "cinc2017": "f1",
    "vfdb": "f1",
    "Holter and resting": "af_as_flutter",
    "mitdb": f"{BEAT_FIGURES} paced_f1",
    "svdb": "beat_f1 ventricular_f1 supraventricular_f1",
    "with annotated beats": "supraventricular_f1 runs_se runs_ppv svts_se "
    "paced_f1 false_paced_percent",
    f"mitdb, after {DECISIONS} decisions": "ventricular_f1",
    f"svdb, after {DECISIONS} decisions": "ventricular_f1",
}


def groups_of(entry: Entry, has_beats: bool) -> list[str]:
    holter, resting = entry.source in HOLTER_SOURCES, entry.source in RESTING_SOURCES
    alike = resting and bool(entry.tags & REGULAR_AF_OR_ALIKE)
    belongs = {
        entry.source: True,
        "Holter": holter,
        "Holter without afpdb": holter and entry.source != "afpdb",
        "resting, on II and V1": resting,
        "… tagged as regular-RR AF or alike": alike,
        "… model-labelled among those": alike and "model_labelled" in entry.tags,
        "Holter and resting": holter or resting,
        "with annotated beats": has_beats,
    }
    return [name for name, is_in in belongs.items() if is_in and entry.record not in SET_APART]


def reviewed_by_template(analysis, reference) -> dict[str, float]:
    """A simulated reviewer gives the window's first templates their commonest true class."""
    review = Review(analysis)
    marks = review.state.beats.marks
    partner = matches(marks.times_s, reference.beats_s)
    truth = np.where(partner >= 0, reference.classes[partner], BeatClass.ARTEFACT.code)
    for template in templates_of(marks)[:DECISIONS]:
        if len(own := truth[template.members][truth[template.members] != UNSCORED]):
            review.apply(
                [reclassification(template.times_s, BEAT_CLASSES[np.bincount(own).argmax()])]
            )
    return count_classes(review.state, reference)


def scores(record: tuple[Entry, Path]) -> dict[str, Scored]:
    """One record's counts, under the name of each group that it belongs to."""
    entry, folder = record
    leads = ["II", "V1"] if entry.source in RESTING_SOURCES else None
    recording = afviewer.open_recording(entry.stem, leads)
    reference = entry.reference(recording.duration_s)
    pooled_holter = entry.source in HOLTER_SOURCES and entry.record not in SET_APART
    found = analyses(recording, detector_in(folder), ablation=pooled_holter)
    counts = count(found[SHIPPED], reference)
    named = dict.fromkeys(groups_of(entry, "runs_true" in counts), counts)
    if pooled_holter:
        named |= {f"Holter: {name}": count_rhythms(found[name], reference) for name in found}
    if entry.source in ("mitdb", "svdb") and entry.record not in SET_APART:
        after = reviewed_by_template(found[SHIPPED], reference)
        named[f"{entry.source}, after {DECISIONS} decisions"] = after
    if entry.record in NAMED:
        spans = reference.rhythm.where([NAMED[entry.record]])
        called_s = found[SHIPPED].labels.time_in(AF_CODES, *spans.T).sum()
        named[entry.record] = {"called AF": called_s / np.diff(spans).sum()}
    return {name: Scored(entry, each) for name, each in named.items()}


def targets(records: Iterable[tuple[Entry, Path]]) -> str:
    """Each record comes with the folder of the models that are to read it."""
    groups = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(scores, records, chunksize=8):
            for name, scored in found.items():
                groups[name].append(scored)
    rows = [
        [name, "called AF", f"{s.counts['called AF']:.3f}"] for name in NAMED for s in groups[name]
    ]
    for name, keys in FIGURES.items():
        found = figures(groups[name]) if groups[name] else {}
        rows += [
            [f"{name} ({len(groups[name])})", key, format_figure(found[key])]
            for key in keys.split()
            if found
        ]
    rows += totals(groups)
    rows += [
        [name, key, format_figure(figures(scored)[key])]
        for name, scored in groups.items()
        if name.startswith("Holter: ")
        for key in ("f1", "false_episodes_per_day")
    ]
    return table(["Records", "Figure", ""], rows)


def totals(groups) -> list[list[str]]:
    """What flutter is called, the counts behind the smaller figures, and the worst records."""

    def summed(name, *starts):
        total = sum((Counter(scored.counts) for scored in groups[name]), Counter())
        return [
            name,
            "counts",
            ", ".join(f"{k} {n:.0f}" for k, n in total.items() if k.startswith(starts)),
        ]

    def worst(name, what, errors):
        ranked = Counter(
            {scored.entry.record: round(errors(Counter(scored.counts))) for scored in groups[name]}
        )
        return [name, what, ", ".join(f"{record} {n}" for record, n in (+ranked).most_common(6))]

    return [
        summed("Holter and resting", "flutter_as"),
        summed("… tagged as regular-RR AF or alike", "tp", "fn", "fp", "tn"),
        summed("cpsc2021_50hz", "short"),
        summed("with annotated beats", "runs_", "svts_"),
        *(
            worst(name, "wrong segments", lambda c: c["fp"] + c["fn"])
            for name in ("Holter", "cpsc2021_50hz")
        ),
        *(
            worst(
                "with annotated beats",
                f"wrong {x}",
                lambda c, x=x: c[f"{x}_true"] + c[f"{x}_called"] - 2 * c[f"{x}_right"],
            )
            for x in ("ventricular", "supraventricular", "paced")
        ),
        worst("with annotated beats", "runs missed", lambda c: c["runs_true"] - c["runs_hit"]),
        worst("with annotated beats", "SVTs missed", lambda c: c["svts_true"] - c["svts_hit"]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="test")
    parser.add_argument("--models", type=Path, default=shipped_folder())
    options = parser.parse_args()
    entries = list_corpus(DATA / "corpus")
    chosen = (e for e in entries if e.split == options.split or e.record in SET_APART)
    print(targets((entry, options.models) for entry in chosen if entry.source != "nstdb"))


if __name__ == "__main__":
    main()
