"""Scores PR, QRS, QT and ST episodes against cardiologists' marks, and times their measurement.

openecg and NeuroKit are run beside afviewer, on the same stretches.
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections import defaultdict
from pathlib import Path

import neurokit2
import numpy as np
import openecg
from common import DATA, write_days
from scipy.signal import resample_poly

from afviewer import open_recording
from afviewer.analysis.delineation import INTERVAL_MARKS
from afviewer.delineation import delineate, load_delineator
from afviewer.detection import Detector
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.reference import Rhythm
from afviewer.evaluation.report import table
from afviewer.evaluation.wave_marks import read_st_episodes, read_wave_marks
from afviewer.findings import repolarisation
from afviewer.findings.standing import findings_of
from afviewer.inference.chunks import RunOptions
from afviewer.review.state import State

PEER_FS = 500
MARKED_EPOCHS = 2  # of each record: those with the most marked beats
LISTED_FROM_UV = 150
UNMARKED_S = 60  # at the start of each record


def by_openecg(signal: np.ndarray) -> list[float]:
    intervals_ms = openecg.report(signal, PEER_FS, model="onnx").intervals_ms
    return [intervals_ms.get(name) or np.nan for name in ("pr", "qrs_duration", "qt")]


def by_neurokit(signal: np.ndarray) -> list[float]:
    cleaned = neurokit2.ecg_clean(signal, PEER_FS)
    try:
        _, waves = neurokit2.ecg_delineate(cleaned, sampling_rate=PEER_FS, method="dwt")
    except (ValueError, IndexError, ZeroDivisionError):  # it found too few beats
        return [np.nan] * 3
    names = ("P_Onsets", "R_Onsets", "R_Offsets", "T_Offsets")
    return median_intervals(np.array([waves[f"ECG_{name}"] for name in names], float).T / PEER_FS)


def median_intervals(marks_s: np.ndarray) -> list[float]:
    return [1000 * np.nanmedian(marks_s[:, b] - marks_s[:, a]) for a, b in INTERVAL_MARKS.values()]


def interval_errors(entry, recording, state) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return which intervals the cardiologists marked, and each method's error in them."""
    beats_s, marks_s = read_wave_marks(entry.stem)
    in_af = np.isin(entry.reference().rhythm.at(beats_s), [Rhythm.AF, Rhythm.FLUTTER])
    marks_s[in_af, 0] = np.nan  # f-waves are marked as P waves in places
    delineation = state.delineation
    beat_epochs = np.array([delineation.epoch_at(time_s) for time_s in beats_s])
    counts = np.bincount(beat_epochs)
    epochs = [epoch for epoch in np.argsort(-counts)[:MARKED_EPOCHS] if counts[epoch] >= 3]
    marked_ms = np.array(median_intervals(marks_s[np.isin(beat_epochs, epochs)]))
    values_ms = np.array([delineation.interval_ms(quantity) for quantity in INTERVAL_MARKS])
    errors = {
        "afviewer, whole record": np.nanmedian(values_ms, axis=1) - median_intervals(marks_s),
        "afviewer, marked stretch": np.nanmedian(values_ms[:, epochs], axis=1) - marked_ms,
    }
    names = [lead.name for lead in recording.leads]
    lead = names.index("II") if "II" in names else 0
    stretches = [recording.read(lead, *delineation.edges_s[e : e + 2]) for e in epochs]
    signals = [resample_poly(np.nan_to_num(stretch), PEER_FS, 128) for stretch in stretches]
    for name, peer in (("openecg", by_openecg), ("NeuroKit", by_neurokit)):
        medians_ms = np.nanmedian(np.reshape([peer(signal) for signal in signals], (-1, 3)), axis=0)
        errors[f"{name}, marked stretch"] = medians_ms - marked_ms
    return np.isfinite(median_intervals(marks_s)), errors


def st_counts(entry, state) -> list[int]:
    """Count the events of 150 µV and those of them listed, and the listed and those of them real.

    The database marks each lead apart. Marks that overlap are one event, as they are in the list.
    """
    marked = read_st_episodes(entry.stem, state.duration_s)
    listed = [
        f
        for f in findings_of(state)
        if f.kind is repolarisation.ST_EPISODE and f.end_s > UNMARKED_S
    ]
    events = []
    for episode in sorted(marked, key=lambda episode: episode.start_s):
        if abs(episode.peak_uv) >= LISTED_FROM_UV and not (
            events and episode.start_s < events[-1].end_s
        ):
            events.append(episode)
    return [
        len(events),
        sum(any(f.overlaps(event.start_s, event.end_s) for f in listed) for event in events),
        len(listed),
        sum(any(f.overlaps(real.start_s, real.end_s) for real in marked) for f in listed),
    ]


def accuracy(splits: tuple[str, ...]) -> None:
    marked, errors, st = defaultdict(list), defaultdict(list), defaultdict(list)
    for entry in list_corpus(DATA / "corpus", splits):
        has_waves, has_st = (Path(f"{entry.stem}.{kind}").exists() for kind in ("waves", "st"))
        if not (has_waves or has_st or entry.source == "icentia"):
            continue
        recording = open_recording(entry.stem)
        state = State(Detector.load().analyze(recording))
        if has_waves:
            is_marked, by_method = interval_errors(entry, recording, state)
            for group in (entry.split, "all"):
                marked[group].append(is_marked)
                for method, error_ms in by_method.items():
                    errors[group, method].append(error_ms)
            if (np.abs(worst := by_method["afviewer, whole record"]) > 35).any():
                print(f"{entry.record}: off by {worst.round()} ms")
        if has_st:
            for group in (entry.split, "all"):
                st[group].append(st_counts(entry, state))
        if entry.source == "icentia":
            episodes = [f.title for f in findings_of(state) if f.kind is repolarisation.ST_EPISODE]
            print(f"{entry.record}: {len(episodes)} ST episodes: {episodes}")
    rows = [
        [
            *(group, method),
            *(f"{error_ms:.1f}" for error_ms in np.nanmean(np.abs(by_record), axis=0)),
            *map(
                "{} of {}".format, np.isfinite(by_record).sum(axis=0), np.sum(marked[group], axis=0)
            ),
        ]
        for (group, method), by_record in sorted(errors.items(), key=lambda item: item[0][0])
    ]
    head = ["Split", "Method", "PR, ms", "QRS, ms", "QT, ms", "With PR", "With QRS", "With QT"]
    print(table(head, rows), end="\n\n")
    head = [
        "Split",
        "Records",
        "Episodes of 150 µV",
        "Of those, listed",
        "Listed",
        "Of those, real",
    ]
    print(
        table(head, [[group, len(st[group]), *np.sum(st[group], axis=0)] for group in sorted(st)])
    )


def cost() -> None:
    """Print the pass's CPU time beside the whole analysis's, and its peak memory at two lengths."""
    one_thread, detector, delineator = RunOptions(threads=1), Detector.load(), load_delineator()
    with tempfile.TemporaryDirectory() as folder:
        for days in (1, 3):
            recording = open_recording(write_days(Path(folder), days))
            began = time.process_time()
            analysis = detector.analyze(recording, one_thread)
            analysed = time.process_time()
            delineate(recording, analysis, delineator, one_thread)
            whole_s, pass_s = analysed - began, time.process_time() - analysed
            tracemalloc.start()
            delineate(recording, analysis, delineator, one_thread)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(
                f"{days} d: {pass_s:.2f} s of CPU, which adds {pass_s / (whole_s - pass_s):.1%} to "
                f"the other {whole_s - pass_s:.1f} s; {peak_mb:.0f} MB at most"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="valid,test", help="of the corpus")
    parser.add_argument("--cost", action="store_true", help="measure time and memory instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # of medians over nothing, and NeuroKit's own
    if options.cost:
        cost()
    else:
        accuracy(tuple(options.split.split(",")))
