"""The accuracy figures that neither `afviewer evaluate` nor targets.py gives.

python benchmarks/accuracy.py [--split test] [--models DIR] [PART ...]
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import DATA
from scipy.signal import resample_poly

import afviewer
from afviewer.arrays import range_means
from afviewer.detection import Detector
from afviewer.detection.models import Models
from afviewer.detection.regularity import context_logits
from afviewer.dsp.grid import FS
from afviewer.dsp.peaks import (
    beat_times,
    centre_on_qrs,
    is_separate_beat,
    qrs_energy,
    wavelet_peaks,
)
from afviewer.dsp.preprocess import preprocess, windows_of
from afviewer.evaluation.constructed import (
    from_splices,
    from_template,
    separate_beats,
    steady_beats,
)
from afviewer.evaluation.corpus import (
    HOLTER_SOURCES,
    RECORDS_SET_APART,
    RESTING_SOURCES,
    Entry,
    list_corpus,
)
from afviewer.evaluation.counts import Scored, count_beats, count_episodes
from afviewer.evaluation.figures import figures
from afviewer.evaluation.reference import Rhythm
from afviewer.evaluation.report import format_figure, table
from afviewer.inference.network import shipped_folder
from afviewer.inference.reading import read_resampled
from afviewer.labels import AF_CODES, Label
from afviewer.records.recording import recording_from_arrays
from afviewer.review.state import State
from afviewer.timeline import Timeline


def records(splits, sources) -> Iterator[tuple[Entry, np.ndarray]]:
    for entry in list_corpus(DATA / "corpus", splits):
        if entry.source in sources and entry.record not in RECORDS_SET_APART:
            recording = afviewer.open_recording(entry.stem)
            yield entry, read_resampled(recording, 0, round(recording.duration_s * FS))


def analyse(signal, models, fs=FS):
    return afviewer.analyze(recording_from_arrays(signal, fs), models=Detector(models))


def beats_of(signal, models):
    return State(analyse(signal, models)).beats.times_s


def total(scored, key):
    return sum(record.counts.get(key, 0) for record in scored)


def constructed(splits, models):
    """Real AF, and real sinus rhythm as the control, at a constant 30 to 90 a minute.

    Stretches are chosen by the reference alone, up to four of each length from a record. Training
    uses the construction by template, and never that by splices.
    """
    rng, scored = np.random.default_rng(0), defaultdict(list)
    for entry, signal in records(splits, HOLTER_SOURCES + RESTING_SOURCES):
        reference, beats_s = entry.reference(signal.shape[1] / FS), beats_of(signal, models)
        for length_s in (10, 60):
            starts_s = np.arange(0, signal.shape[1] / FS - length_s + 1e-6, length_s)
            for is_af, rhythms in ((True, [Rhythm.AF]), (False, [Rhythm.SINUS, Rhythm.OTHER])):
                pure = (
                    reference.rhythm.time_in(rhythms, starts_s, starts_s + length_s)
                    > length_s - 0.01
                )
                for start_s in rng.permutation(starts_s[pure])[:4]:
                    own_s = beats_s[(beats_s >= start_s) & (beats_s < start_s + length_s)] - start_s
                    rr_s = np.diff(own_s)
                    # Faster beats overlap too much to be taken apart; a control is steady sinus.
                    if len(rr_s) < 5 or np.median(rr_s) < (0.5 if is_af else 0.66):
                        continue
                    if not is_af and np.quantile(np.abs(np.diff(np.log(rr_s))), 0.75) > 0.08:
                        continue
                    parts = separate_beats(
                        signal[:, int(start_s) * FS :][:, : length_s * FS], own_s
                    )
                    steady_s = steady_beats(length_s, rng.uniform(30, 90), rng)
                    for build in (from_template, from_splices)[: 1 + (len(parts.whole_beats) >= 3)]:
                        codes = analyse(build(parts, steady_s), models).detected
                        right = np.sum(
                            codes == Label.AF_REGULAR.code if is_af else ~np.isin(codes, AF_CODES)
                        )
                        counts = dict(
                            zip(
                                ("tp", "fn") if is_af else ("tn", "fp"),
                                (right, len(codes) - right),
                                strict=True,
                            )
                        )
                        group = "resting" if entry.source in RESTING_SOURCES else "Holter"
                        for name in (f"{group}, {length_s} s, {build.__name__[5:]}", "all"):
                            scored[name].append(Scored(entry, counts))
    rows = [
        [
            name,
            *(
                f"{format_figure(figures(s)[key])} of {total(s, a) + total(s, b)}"
                for key, a, b in (("se", "tp", "fn"), ("sp", "tn", "fp"))
            ),
        ]
        for name, s in sorted(scored.items())
    ]
    wrong = Counter()
    for record in scored["all"]:
        wrong[record.entry.record] += int(record.counts.get("fn", 0) + record.counts.get("fp", 0))
    head = ["Constructed (segments)", "Sensitivity, as af_regular", "Specificity"]
    return f"{table(head, rows)}\n\nMost errors: {(+wrong).most_common(8)}"


def rr_branch(splits, models):
    """The context network alone on annotated beats: a segment is AF if its mean logit is."""
    scored = []
    for entry in list_corpus(DATA / "beat-series", splits):
        reference = entry.reference()
        edges_s = np.arange(0, reference.beats_s[-1] + 10, 10)
        logits = context_logits(np.diff(reference.beats_s, prepend=np.nan), models.context)
        means = range_means(logits, np.searchsorted(reference.beats_s, edges_s))
        labels = Timeline.of(edges_s, np.where(means > 0, Label.AF.code, Label.SINUS.code))
        scored.append(Scored(entry, count_episodes(labels, reference.rhythm)))
    keys = ("duration_se", "duration_ppv", "duration_f1", "episode_se", "episode_ppv")
    return table(
        ["RR branch", *keys],
        [[f"{len(scored)} records", *(format_figure(figures(scored)[k]) for k in keys)]],
    )


def beats(splits, models):
    """On mitdb's `valid` and `test`, beside a threshold on the same wavelet energy."""
    scored = defaultdict(list)
    for entry, signal in records(("valid", "test"), ["mitdb"]):
        detail = preprocess(windows_of(signal)).detail
        energy = qrs_energy(detail, np.ones(detail.shape[:2], np.float32))
        views, samples, heights = wavelet_peaks(energy)
        views, samples = views[heights > 0.2], samples[heights > 0.2].astype(float)
        plain_s = beat_times(views, centre_on_qrs(energy, views, samples))
        plain_s = plain_s[plain_s // 10 == views]
        for name, found_s in (
            ("wavelet threshold", plain_s[is_separate_beat(plain_s)]),
            ("as shipped", beats_of(signal, models)),
        ):
            scored[name].append(Scored(entry, count_beats(found_s, entry.reference())))
    return table(
        ["R peaks", "F1 at 150 ms"],
        [
            [name, "{:.4f} ({:.4f}-{:.4f})".format(*figures(s)["beat_f1"])]
            for name, s in scored.items()
        ],
    )


def robustness(splits, models):
    """The share of Holter segments whose answer to "AF or not?" a change leaves as it is."""
    noise = read_resampled(afviewer.open_recording(DATA / "corpus/nstdb/em"), 0, 1800 * FS)[0]
    changes = {
        "first lead dead": lambda x, t: x * [[0], [1]],
        "second lead dead": lambda x, t: x * [[1], [0]],
        "second lead drowned in electrode noise": lambda x, t: (
            x + [[0], [4]] * np.resize(noise, len(t))
        ),
        "first lead inverted": lambda x, t: x * [[-1], [1]],
        "gain of a quarter, offset of 100 mV": lambda x, t: x / 4 + 100,
        "1 mV of 50 Hz hum": lambda x, t: x + np.sin(2 * np.pi * 50 * t),
        "resampled to 500 Hz": lambda x, t: resample_poly(x, 500, FS, axis=1, padtype="line"),
    }
    changed, segments = Counter(), 0
    for _, signal in records(splits, HOLTER_SOURCES):
        before = np.isin(analyse(signal, models).detected, AF_CODES)
        segments += len(before)
        for name, change in changes.items():
            after = analyse(
                change(signal, np.arange(signal.shape[1]) / FS),
                models,
                500 if "500" in name else FS,
            )
            changed[name] += int(np.sum(np.isin(after.detected[: len(before)], AF_CODES) != before))
    return table(["Change", f"Of {segments} segments, changed"], list(changed.items()))


def main() -> None:
    parts = {part.__name__: part for part in (constructed, rr_branch, beats, robustness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--split", default="test")
    parser.add_argument("--models", type=Path, default=shipped_folder())
    options = parser.parse_args()
    for name in options.parts:
        print(
            parts[name](tuple(options.split.split(",")), Models.load(options.models)),
            end="\n\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
