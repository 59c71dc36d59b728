"""Every figure of the model card, and the grid, beside those of the last release.

    python benchmarks/targets.py [--split valid,test] [--models DIR] [--keep DIR] [--ablation]

Each figure that has fallen is marked. The exit status is 1 if a safety figure has, and then the
models must not be shipped. `--keep` saves the release's analyses for the next run.
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import grid
import numpy as np
from common import DATA, LAST_RELEASE, check_out, whole_process
from findings import (
    ALARMS,
    SINUS,
    ZIO,
    alarm_counts,
    flutter_counts,
    listed_findings,
    p_wave_counts,
    ventricular_counts,
    zio_counts,
)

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
from afviewer.evaluation.figures import Figure, figures
from afviewer.evaluation.matching import matches
from afviewer.evaluation.reference import Rhythm
from afviewer.evaluation.report import format_figure, table
from afviewer.evaluation.variants import analyses
from afviewer.inference.network import shipped_folder
from afviewer.labels import AF_CODES, BEAT_CLASSES, BeatClass
from afviewer.review.beat_changes import reclassification
from afviewer.review.state import State
from afviewer.review.templates import templates_of

DECISIONS = 20
detector_in = cache(Detector.load)
# The rhythm of each record's reference that is scored, and whether that is AF.
NAMED = {f"mitdb/{number}": (Rhythm.PACED, number == 217) for number in (217, 102, 104, 107)} | {
    "qtdb/sel36": (Rhythm.AF, True)
}
LOWER_IS_BETTER = ("false_", "wrong", "calibration_error", "af_as_flutter")
SAFETY = (
    "grid: dangers",
    "cudb: ",
    "vfdb: ",
    "alarms",
    "zio, block",
    "zio, VT",
    "flutter, read as",
)
UNSAFE = "FELL, AND IS A SAFETY FIGURE"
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
    for template in templates_of(review.state)[:DECISIONS]:
        if len(own := truth[template.members][truth[template.members] >= 0]):
            review.apply(
                [reclassification(template.times_s, BEAT_CLASSES[np.bincount(own).argmax()])]
            )
    return count_classes(review.state, reference)


def finding_counts(entry: Entry, analysis, findings, counts) -> dict[str, dict[str, float]]:
    """Score the findings and the P waves, as far as the record's source has labels for them."""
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


def leads_of(entry: Entry) -> list[str] | None:
    return ["II", "V1"] if entry.source in RESTING_SOURCES else None


def analyse_as_released(entries: list[Entry], folder: Path) -> None:
    """Have the last release analyse some records, each source's into a folder of its own."""
    source = folder / "source"
    if not source.exists():
        check_out(LAST_RELEASE, source)
    for name in {entry.source for entry in entries}:
        own = [entry for entry in entries if entry.source == name]
        headers = [f"{e.stem}.hea" for e in own if not released_review(e, folder).exists()]
        leads = ["--leads", ",".join(leads_of(own[0]))] if leads_of(own[0]) else []
        if headers:
            whole_process("analyze", *headers, "--out", folder / name, *leads, source=source)


def released_review(entry: Entry, folder: Path) -> Path:
    return folder / entry.source / f"{entry.stem.name}.afreview.h5"


def scores(record: tuple[Entry, Path], ablation: bool) -> dict[str, Scored]:
    """One record's counts, under the name of each group that it belongs to.

    It comes with a folder of models, or else with that of the release's analyses.
    """
    entry, folder = record
    recording = afviewer.open_recording(entry.stem, leads_of(entry))
    pooled_holter = (
        ablation and entry.source in HOLTER_SOURCES and entry.record not in RECORDS_SET_APART
    )
    if (saved := released_review(entry, folder)).exists():
        found = {SHIPPED: Review.load(saved).state.analysis}
    else:
        found = analyses(recording, detector_in(folder), ablation=pooled_holter)
    findings = listed_findings(State(found[SHIPPED]))
    if entry.source == grid.SOURCE:
        named = grid.grid_counts(entry, found[SHIPPED], findings)
        return {name: Scored(entry, each) for name, each in named.items()}
    reference = entry.reference(recording.duration_s)
    counts = count(found[SHIPPED], reference)
    named = dict.fromkeys(groups_of(entry, "runs_true" in counts), counts)
    named |= finding_counts(entry, found[SHIPPED], findings, counts)
    if "Holter and resting" in named:
        named |= flutter_counts(found[SHIPPED], reference, findings)
    if entry.source in ("cudb", "vfdb"):
        named |= ventricular_counts(entry, found[SHIPPED], reference, findings)
    if pooled_holter:
        named |= {f"Holter: {name}": count_rhythms(found[name], reference) for name in found}
    if entry.source in ("mitdb", "svdb") and entry.record not in RECORDS_SET_APART:
        after = reviewed_by_template(found[SHIPPED], reference)
        named[f"{entry.source}, after {DECISIONS} decisions"] = after
    if entry.record in NAMED:
        named = {} if entry.split == "train" else named  # since the networks have seen it
        named |= named_record_counts(entry, found[SHIPPED], reference)
    return {name: Scored(entry, each) for name, each in named.items()}


def named_record_counts(entry: Entry, analysis, reference) -> dict[str, dict[str, float]]:
    rhythm, is_af = NAMED[entry.record]
    spans = reference.rhythm.where([rhythm])
    af_s, sinus_s = (analysis.labels.time_in(codes, *spans.T).sum() for codes in (AF_CODES, SINUS))
    cases = {"cases": np.diff(spans).sum()}
    counts = {f"{entry.record}, called AF": cases | {"right" if is_af else "wrong": af_s}}
    return counts | ({f"{entry.record}, called sinus": cases | {"wrong": sinus_s}} if is_af else {})


def scored_groups(records: Iterable[tuple[Entry, Path]], ablation: bool = False):
    """Each record comes with the folder from which `scores` reads it."""
    groups = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(scores, ablation=ablation), records, chunksize=8):
            for name, scored in found.items():
                groups[name].append(scored)
    return groups


def figures_of(groups) -> dict[tuple[str, str], Figure]:
    """Return each figure, by its records and its key."""
    keys = {name: names.split() for name, names in FIGURES.items()}
    for name, scored in sorted(groups.items()):
        if scored and "cases" in scored[0].counts:
            keys[name] = ["right" if "right" in scored[0].counts else "wrong"]
        elif name.startswith("Holter: "):
            keys[name] = ["f1", "false_episodes_per_day"]
    pooled = {name: figures(groups[name]) for name in keys if groups[name]}
    return {(name, key): found[key] for name, found in pooled.items() for key in keys[name]}


def fall(name: str, key: str, now: Figure, before: Figure | None) -> str:
    """Mark a figure that is worse than the release's."""
    sign = -1 if key.startswith(LOWER_IS_BETTER) else 1
    if before is None or not round(sign * (now.value - before.value), 3) < 0:
        return ""
    if name.startswith(SAFETY) and key != "sp":
        return UNSAFE
    return "fell, within its interval" if before.low <= now.value <= before.high else "FELL"


def targets(groups, released=None) -> str:
    """Set the figures of some groups beside the release's, and add the counts behind them."""
    before = figures_of(released) if released else {}
    rows = [
        [
            f"{name} ({len(groups[name])})",
            key,
            format_figure(now),
            format_figure(before[name, key]) if (name, key) in before else "",
            fall(name, key, now, before.get((name, key))),
        ]
        for (name, key), now in figures_of(groups).items()
    ]
    head = ["Records", "Figure", "Now", f"Release {LAST_RELEASE}", ""]
    return f"{table(head, rows)}\n\n{table(['Records', '', 'Now'], totals(groups))}"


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
    parser.add_argument("--keep", type=Path, metavar="DIR")
    options = parser.parse_args()
    splits, corpus = options.split.split(","), list_corpus(DATA / "corpus")
    chosen = [entry for entry in corpus if entry.split in splits and entry.source != "nstdb"]
    with tempfile.TemporaryDirectory() as name:
        folder = (options.keep or Path(name)).absolute() / "-".join(splits)
        entries = [*chosen, *grid.write_grid(chosen, folder / "constructed")]
        entries += [entry for entry in corpus if entry.record in NAMED and entry not in chosen]
        analyse_as_released(entries, folder)
        released = scored_groups((entry, folder) for entry in entries)
        groups = scored_groups(((entry, options.models) for entry in entries), options.ablation)
    print(report := targets(groups, released))
    sys.exit(UNSAFE in report)


if __name__ == "__main__":
    main()
