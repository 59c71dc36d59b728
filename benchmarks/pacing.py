"""How well paced ECG is read: mitdb's four paced records, and constructed pacemakers.

    python benchmarks/pacing.py [--split valid,test] [--models DIR]

A constructed case has one patient's own P wave and QRS, another's PVC for the paced QRS, and spikes
of 2 ms at 500 Hz. Each is read with nothing entered, and with its mode and rate.
"""

import argparse
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import grid
import numpy as np
import wfdb
from common import DATA
from scipy.signal import resample_poly

import afviewer
from afviewer.arrays import nearest
from afviewer.detection import Detector
from afviewer.dsp.grid import FS
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.report import table
from afviewer.findings.pacing import CAPTURE_FAILURE, FAULTS, PACING_FAILURE, SENSING_FAILURE
from afviewer.labels import BeatClass
from afviewer.measurements.pacing import pacing_summary
from afviewer.records.recording import recording_from_arrays
from afviewer.review.log.edits import Action, Change
from afviewer.review.pacing import Chamber

# A model's reading of two median beats in each record, from the end of the spike to the J point.
QRS_ON_THE_TRACE_MS = {"102": 160, "104": 178, "107": 195, "217": 175}
OWN_HZ, PATIENTS, SECONDS = 500, 10, 300
CHAMBERS = {"VVI": Chamber.VENTRICULAR, "AAI": Chamber.ATRIAL, "DDD": Chamber.DUAL}
PR_S, AV_S, TO_P_S, TO_QRS_S = 0.2, 0.18, 0.06, 0.06  # the last two are from a spike


def real_records(detector):
    rows = []
    for name, on_trace_ms in QRS_ON_THE_TRACE_MS.items():
        recording = afviewer.open_recording(DATA / "paced" / f"{name}.hea")
        review = afviewer.Review(detector.analyze(recording))
        marks, beats = wfdb.rdann(str(DATA / "paced" / name), "atr"), review.state.beats
        symbols, times_s = np.array(marks.symbol), marks.sample / marks.fs
        found = nearest(beats.times_s, times_s)
        is_found = np.abs(beats.times_s[found] - times_s) < 0.15
        is_called = beats.classes == BeatClass.PACED.code
        is_called[found[is_found & np.isin(symbols, ["f", "Q"])]] = False  # they count neither way
        right = np.sum(is_found & (symbols == "/") & is_called[found])
        rows.append([
            name,
            sum(finding.kind in FAULTS for finding in review.findings()),
            f"{2 * right / (np.sum(symbols == '/') + is_called.sum()):.3f}",
            f"{np.sum(is_found & (symbols == 'f'))} of {np.sum(symbols == 'f')}",
            f"{pacing_summary(review.state).qrs_ms:.0f}",
            on_trace_ms,
        ])  # fmt: skip
    head = ["mitdb", "False faults", "Paced F1", "Fusion beats found", "QRS, ms", "On the trace"]
    return table(head, rows)


@dataclass
class Timing:
    """The times of a constructed pacemaker's spikes, of the waves, and of the faults."""

    mode: str
    interval_s: float
    waves: dict = field(default_factory=lambda: defaultdict(list))
    faults: list = field(default_factory=list)
    paced_s: list = field(default_factory=list)

    def cycle(self, beat_s, captures=True):
        """Add the spikes of a beat that is due at a time, and what they capture."""
        if self.mode != "VVI":
            atrial_s = beat_s - (PR_S + TO_P_S if self.mode == "AAI" else AV_S + TO_QRS_S)
            self.waves["atrial spike"].append(atrial_s)
            if captures or self.mode == "DDD":
                self.waves["p"].append(atrial_s + TO_P_S)
        if self.mode != "AAI":
            self.waves["ventricular spike"].append(beat_s - TO_QRS_S)
        if captures:
            self.waves["own" if self.mode == "AAI" else "paced"].append(beat_s)

    def own_beat(self, beat_s):
        self.waves["own"].append(beat_s)
        self.waves["p"].append(beat_s - 0.16)

    def run(self, seconds, rng, with_faults=True):
        """Pace, with an own beat that is sensed or with one fault every twenty cycles."""
        beat_s, events = 1.0, [None, *FAULTS] if with_faults else [None]
        for number in range(1, int(seconds / self.interval_s)):
            if (beat_s := beat_s + self.interval_s) > seconds - 4:
                break
            if number % 20:
                self.cycle(beat_s)
                self.paced_s.append(beat_s)
                continue
            fault, early_s = events[number // 20 % len(events)], rng.uniform(0.52, 0.6)
            self.faults += [(fault, beat_s - self.interval_s / 2 + 0.1)] if fault else []
            if fault is CAPTURE_FAILURE:
                self.cycle(beat_s, captures=False)
            elif fault is PACING_FAILURE:
                beat_s -= rng.uniform(0, 0.5) * self.interval_s
            elif fault is SENSING_FAILURE:
                self.own_beat(own_s := beat_s - self.interval_s + early_s - 0.08)
                self.faults[-1] = fault, own_s + 0.1
                self.cycle(beat_s, captures=beat_s - own_s > 0.45)
            else:
                self.own_beat(beat_s := beat_s - self.interval_s + early_s + 0.1)
        return self


def signal_of(timing, host, wide, seconds, rng, atria=None):
    """Lay the waves over quiet noise, or over the atrial signal that is given."""
    signal = rng.normal(0, grid.QUIET_MV, (2, seconds * FS)) if atria is None else atria
    for name, wave, before_s in (
        ("p", host.p_wave, 0.11),
        ("own", host.qrst, -grid.QRST[0] / FS),
        ("paced", host.sized(wide, 1.2), -grid.WIDE_QRST[0] / FS),
    ):
        signal = grid.stamped(signal, wave, np.subtract(timing.waves[name], before_s))
    signal = resample_poly(signal, OWN_HZ, FS, axis=1)
    for name in ("atrial spike", "ventricular spike"):
        heights_mv = rng.choice((-1, 1), (2, 1)) * np.exp(rng.uniform(-1.4, 1, (2, 1)))
        signal[:, np.rint(np.multiply(timing.waves[name], OWN_HZ)).astype(int)] += heights_mv
    return signal + rng.normal(0, 0.005, signal.shape)


def patients(splits):
    entries = [e for e in list_corpus(DATA / "corpus", splits) if e.source in grid.WITH_BEATS]
    hosts, wide = list(filter(None, map(grid.Host.of, entries))), list(grid.wide_beats(entries))
    return [(host, wide[i % len(wide)]) for i, host in enumerate(hosts[:PATIENTS])]


def scores(review, timing):
    counts, pacing = Counter(paced=len(timing.paced_s)), review.state.pacing
    if pacing:
        found = nearest(pacing.beats.times_s, np.array(timing.paced_s))
        is_found = np.abs(pacing.beats.times_s[found] - timing.paced_s) < 0.15
        counts["right"] = np.sum(is_found & (pacing.chambers[found] == CHAMBERS[timing.mode]))
    listed = [finding for finding in review.findings() if finding.kind in FAULTS]
    for kind, time_s in timing.faults:
        counts[kind] += 1
        counts[kind, "listed"] += any(f.kind is kind and f.overlaps(time_s, time_s) for f in listed)
    counts["false"] = sum(
        not any(f.overlaps(t - 1, t + 1) for _, t in timing.faults) for f in listed
    )
    return counts


def constructed(detector, splits):
    rng, totals = np.random.default_rng(0), defaultdict(Counter)
    for host, wide in patients(splits):
        for mode in CHAMBERS:
            rate = int(rng.choice((55, 60, 70)))
            timing = Timing(mode, 60 / rate).run(SECONDS, rng)
            signal = signal_of(timing, host, wide, SECONDS, rng)
            review = afviewer.Review(detector.analyze(recording_from_arrays(signal, OWN_HZ)))
            totals[mode, "no"].update(scores(review, timing))
            review.apply([Change(Action.PATIENT, text=f"{mode} {rate}", detail="pacemaker")])
            totals[mode, "yes"].update(scores(review, timing))
    rows = [
        [*case, f"{c['right'] / c['paced']:.1%}"]
        + [f"{c[kind, 'listed']} of {c[kind]}" for kind in FAULTS]
        + [c["false"]]
        for case, c in totals.items()
    ]
    return table(["Constructed", "Entered", "Chamber", *(k.caption for k in FAULTS), "False"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="valid,test")
    parser.add_argument("--models", type=Path)
    options = parser.parse_args()
    detector = Detector.load(options.models)
    print(real_records(detector), constructed(detector, options.split.split(",")), sep="\n\n")


if __name__ == "__main__":
    main()
