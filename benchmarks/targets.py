"""The model card's figures for rhythms and beats, with the shipped models.

python benchmarks/targets.py [--split valid,test] [--models DIR] [--ablation]
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from common import DATA
from findings import ALARMS, ZIO, alarm_counts, listed_findings, p_wave_counts, zio_counts

import afviewer
from afviewer.api import Review
from afviewer.detection import SHIPPED, Detector
from afviewer.evaluation.beat_counts import count_classes
from afviewer.evaluation.corpus import (
    HOLTER_SOURCES,
    RECORDS_SET_APART,
    REGULAR_AF_OR_ALIKE,
    RESTING_SOURCES,
    Entry,
    list_corpus,
)
from afviewer.evaluation.counts import Scored, count, count_rhythms
from afviewer.evaluation.figures import figures
from afviewer.evaluation.matching import matches
from afviewer.evaluation.reference import Rhythm
from afviewer.evaluation.report import format_figure, table
from afviewer.evaluation.variants import analyses
from afviewer.inference.network import shipped_folder
from afviewer.labels import AF_CODES, BEAT_CLASSES, BeatClass, Label
from afviewer.review.beats import reclassification
from afviewer.review.state import State
from afviewer.review.templates import templates_of

DECISIONS = 20
detector_in = cache(Detector.load)
NAMED = {f"mitdb/{number}": Rhythm.PACED for number in (217, 102, 104, 107)} | {
    "qtdb/sel36": Rhythm.AF
}
WITHOUT_LABELLED_FINDINGS = ("afpdb", "svdb", "icentia", "unisens")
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
    "first_hours": "f1",
    **{f"zio, {name}": "f1" for name in ZIO},
    "alarms": "se sp",
    "P waves": "f1",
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
    return [
        name for name, is_in in belongs.items() if is_in and entry.record not in RECORDS_SET_APART
    ]


def reviewed_by_template(analysis, reference) -> dict[str, float]:
    """A simulated reviewer gives the window's first templates their commonest true class."""
    review = Review(analysis)
    marks = review.state.beats.marks
    partner = matches(marks.times_s, reference.beats_s)
    truth = np.where(partner >= 0, reference.classes[partner], BeatClass.ARTEFACT.code)
    for template in templates_of(marks)[:DECISIONS]:
        if len(own := truth[template.members][truth[template.members] >= 0]):
            review.apply(
                [reclassification(template.times_s, BEAT_CLASSES[np.bincount(own).argmax()])]
            )
    return count_classes(review.state, reference)


def finding_counts(entry: Entry, analysis, counts) -> dict[str, dict[str, float]]:
    """Score the findings and the P waves, as far as the record's source has labels for them."""
    findings = listed_findings(State(analysis))
    if entry.source == "zio":
        return zio_counts(entry, findings, analysis.labels)
    if entry.source == "alarms":
        return alarm_counts(entry, findings)
    if entry.source in WITHOUT_LABELLED_FINDINGS:
        kinds = Counter(kind for kind, *_ in findings)
        seconds = {
            "seconds": analysis.analysed_s,
            "seconds of AF": analysis.labels.total_s(AF_CODES),
        }
        return {f"findings in {entry.source}": {**kinds, **seconds}}
    if Path(f"{entry.stem}.waves").exists() and not (entry.source == "qtdb" and counts["af_s"]):
        return {"P waves": p_wave_counts(entry, analysis.p_waves.times_s)}
    return {}


def scores(record: tuple[Entry, Path], ablation: bool) -> dict[str, Scored]:
    """One record's counts, under the name of each group that it belongs to."""
    entry, folder = record
    leads = ["II", "V1"] if entry.source in RESTING_SOURCES else None
    recording = afviewer.open_recording(entry.stem, leads)
    reference = entry.reference(recording.duration_s)
    pooled_holter = (
        ablation and entry.source in HOLTER_SOURCES and entry.record not in RECORDS_SET_APART
    )
    found = analyses(recording, detector_in(folder), ablation=pooled_holter)
    counts = count(found[SHIPPED], reference)
    named = dict.fromkeys(groups_of(entry, "runs_true" in counts), counts)
    named |= finding_counts(entry, found[SHIPPED], counts)
    if pooled_holter:
        named |= {f"Holter: {name}": count_rhythms(found[name], reference) for name in found}
    if entry.source in ("mitdb", "svdb") and entry.record not in RECORDS_SET_APART:
        after = reviewed_by_template(found[SHIPPED], reference)
        named[f"{entry.source}, after {DECISIONS} decisions"] = after
    if entry.record in NAMED:
        spans = reference.rhythm.where([NAMED[entry.record]])
        called_s = found[SHIPPED].labels.time_in(AF_CODES, *spans.T).sum()
        sinus_s = (
            found[SHIPPED].labels.time_in([Label.SINUS.code, Label.ECTOPY.code], *spans.T).sum()
        )
        shares = np.array([called_s, sinus_s]) / np.diff(spans).sum()
        named[entry.record] = dict(
            zip(("called AF", "called sinus or ectopy"), shares, strict=True)
        )
        if entry.split == "train" and folder == shipped_folder():  # which has seen it
            named = {entry.record: named[entry.record]}
    return {name: Scored(entry, each) for name, each in named.items()}


def targets(records: Iterable[tuple[Entry, Path]], ablation: bool = False) -> str:
    """Each record comes with the folder of the models that are to read it."""
    groups = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(scores, ablation=ablation), records, chunksize=8):
            for name, scored in found.items():
                groups[name].append(scored)
    rows = [
        [name, what, f"{share:.3f}"]
        for name in NAMED
        for s in groups[name]
        for what, share in s.counts.items()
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
        summed("Holter", "tp", "fn", "fp", "af_free", "short"),
        *(summed(f"zio, {name}", "tp", "fn", "fp") for name in ZIO),
        *(
            summed(name, "t", "f")
            for name in ("P waves", "alarms", *(f"alarms, {a}" for a in ALARMS))
        ),
        *(summed(f"findings in {source}", "") for source in WITHOUT_LABELLED_FINDINGS),
        *(
            worst(f"findings in {source}", kind, lambda c, kind=kind: c[kind])
            for source in ("afpdb", "svdb")
            for kind in ("av_block", "junctional")
        ),
        summed("with annotated beats", "runs_", "svts_"),
        *(
            worst(name, "wrong segments", lambda c: c["fp"] + c["fn"])
            for name in ("Holter", "cpsc2021_50hz", "P waves")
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
    parser.add_argument("--split", default="valid,test")
    parser.add_argument("--ablation", action="store_true", help="add what each part contributes")
    parser.add_argument("--models", type=Path, default=shipped_folder())
    options = parser.parse_args()
    entries = list_corpus(DATA / "corpus")
    chosen = (e for e in entries if e.split in options.split.split(",") or e.record in NAMED)
    print(
        targets(
            ((entry, options.models) for entry in chosen if entry.source != "nstdb"),
            options.ablation,
        )
    )


if __name__ == "__main__":
    main()
