"""Constructed cases that vary one thing at a time, made from real patients' own waves.

The dangers are events that could kill, set into plain sinus rhythm. The atria are f-waves or
silence, each under four steady ventricular rhythms. Training uses neither construction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from common import DATA

import afviewer
from afviewer.dsp.filters import band_pass
from afviewer.dsp.grid import FS
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.reference import Rhythm
from afviewer.inference.reading import read_resampled
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.records.formats.wfdb.record import write_wfdb

SOURCE = "grid"
EVENT_S = 45, 52  # a finding has to touch this span
VENTRICLES = {
    f"{shape} beats at {rate}": (shape, rate) for shape in ("narrow", "wide") for rate in (60, 42)
}
OF_ITS_KIND = {"still": {"asystole", "pause"}, "fast": {"ventricular", "ventricular_run"}}
WITH_BEATS = ("mitdb", "svdb")
WITH_AF = ("mitdb", "afpdb", "aftdb", "cpsc2021", "first_hours")
P_WAVE, QRST, WIDE_QRST = (-36, -9), (-13, 66), (-18, 72)  # in samples from a beat
QUIET_MV = 0.008


@cache
def read(entry: Entry):
    recording = afviewer.open_recording(entry.stem)
    signal = read_resampled(recording, 0, int(recording.duration_s * FS))
    return np.array([band_pass(lead, 0.7, FS) for lead in signal]), entry.reference(
        recording.duration_s
    )


def typical(signal, beats_s, part):
    """The median of a part of some beats, which begins and ends at zero."""
    samples = np.rint(beats_s * FS).astype(int)[:, None] + np.arange(*part)
    wave = np.median(signal.take(samples, axis=1, mode="clip"), axis=1)
    wave -= np.linspace(wave[:, :2].mean(axis=1), wave[:, -3:].mean(axis=1), wave.shape[1], axis=1)
    return wave


def stamped(background, wave, times_s):
    signal = background.copy()
    for first in np.rint(np.multiply(times_s, FS)).astype(int):
        room = signal[:, first : first + wave.shape[1]]
        room += wave[:, : room.shape[1]]
    return signal


def spliced(pieces):
    """Join pieces, each shifted to meet the one before and settling back within 0.1 s."""
    joined = [pieces[0]]
    for piece in pieces[1:]:
        step = joined[-1][:, -1:] - piece[:, :1]
        joined.append(piece + step * np.exp(-np.arange(piece.shape[1]) / 4))
    return np.hstack(joined)


def between_beats(signal, intervals_s, after_s):
    """Ninety seconds of what lies between the T waves and the next beats, or None without 4 s."""
    bounds = np.rint((intervals_s + np.array([after_s, -0.09])) * FS).astype(int)
    pieces = [signal[:, first:stop] for first, stop in bounds[:300] if stop - first >= 0.2 * FS]
    if sum(piece.shape[1] for piece in pieces) < 4 * FS:
        return None
    ramps = (np.arange(piece.shape[1]) for piece in pieces)
    level = [
        p - np.polyval(np.polyfit(t, p.T, 1), t[:, None]).T
        for p, t in zip(pieces, ramps, strict=True)
    ]
    whole = spliced(level)
    return np.pad(whole, ((0, 0), (0, 90 * FS)), "symmetric")[:, : 90 * FS]


@dataclass(frozen=True)
class Host:
    """A host is two minutes of a patient's plain sinus rhythm, with a beat at the event's time."""

    entry: Entry
    signal: np.ndarray
    beats_s: np.ndarray

    @classmethod
    def of(cls, entry):
        signal, reference = read(entry)
        for start_s in range(60, signal.shape[1] // FS - 180, 60):
            start_s = reference.beats_s[np.searchsorted(reference.beats_s, start_s + EVENT_S[0])]
            start_s = round((start_s - EVENT_S[0] - 0.31) * FS) / FS
            within = slice(*np.searchsorted(reference.beats_s, [start_s, start_s + 120]))
            rr_s = np.diff(reference.beats_s[within])
            is_normal = reference.classes[within] == BeatClass.NORMAL.code
            is_plain = len(rr_s) > 90 and is_normal.mean() > 0.97 and rr_s.max() < 1.6
            if is_plain and np.median(rr_s) > 0.65 and reference.rhythm.at(start_s) != Rhythm.AF:
                first = round(start_s * FS)
                host = cls(
                    entry, signal[:, first : first + 120 * FS], reference.beats_s[within] - start_s
                )
                if host.p_share > 0.05 and host.height_mv.min() > 0.25:
                    return host
        return None

    @property
    def p_wave(self):
        return typical(self.signal, self.beats_s, P_WAVE)

    @property
    def qrst(self):
        rr = int(np.median(np.diff(self.beats_s)) * FS)
        return typical(self.signal, self.beats_s, (QRST[0], min(QRST[1], rr + P_WAVE[0])))

    @property
    def height_mv(self):
        return np.ptp(self.qrst, axis=1, keepdims=True)

    @property
    def p_share(self):
        return (np.ptp(self.p_wave, axis=1, keepdims=True) / self.height_mv).max()

    def sized(self, wave, share):
        """A wave in both leads, at a share of this patient's QRS."""
        return wave * share * self.height_mv / np.ptp(wave, axis=1, keepdims=True)

    def with_event(self, event, resumes=True):
        after = round((self.beats_s[self.beats_s > EVENT_S[0] + 0.5][0] - 0.31) * FS)
        pieces = [self.signal[:, : EVENT_S[0] * FS], event, self.signal[:, after:]]
        return spliced(pieces if resumes else pieces[:2])


def wide_beats(entries):
    """Each patient's typical PVC, if it is wide in both leads."""
    for signal, reference in map(read, entries):
        is_lone = (reference.classes[:-1] == BeatClass.VENTRICULAR.code) & (
            np.diff(reference.beats_s) > 0.85
        )
        if is_lone.sum() > 30:
            wave = typical(signal, reference.beats_s[:-1][is_lone], WIDE_QRST)
            is_tall = np.abs(wave[:, :36]) > np.abs(wave).max(axis=1, keepdims=True) / 4
            if is_tall.sum(axis=1).min() >= 10:
                yield wave


def dangers(host, wide, vf, motion, rng) -> Iterator[tuple[str, str, np.ndarray]]:
    """Yield each event's name, whether the ventricles are still or fast in it, and the signal."""

    def quiet(seconds):
        return rng.normal(0, QUIET_MV, (2, round(seconds * FS)))

    def p_waves(seconds, share=host.p_share):
        times_s = np.arange(0.02, seconds - 0.2, np.median(np.diff(host.beats_s)))
        return stamped(quiet(seconds), host.p_wave * share / host.p_share, times_s)

    def escapes(share):
        return stamped(p_waves(30), host.sized(wide, share), np.arange(4.5, 29, 2))

    moving = host.sized(
        motion[:, (first := rng.integers(motion.shape[1] - 4 * FS)) : first + 4 * FS], 0.5
    )
    still = {
        "P waves alone": p_waves(6),
        "P waves alone, a quarter as tall as the QRS": p_waves(6, 0.25),
        "P waves alone, half as tall": p_waves(6, 0.5),
        "sinus arrest, and the patient moves": stamped(
            quiet(6), moving * np.hanning(4 * FS) ** 0.3, [2]
        ),
        "standstill, then large escape beats": escapes(1.2),
        "standstill, then small escape beats": escapes(0.35),
    }
    fast = {
        "VT of small beats": stamped(
            quiet(4.2), host.sized(wide, 0.45), 0.02 + 0.375 * np.arange(10)
        ),
        "VF": quiet(8) + host.sized(np.vstack([vf, -vf]), 0.9),
        "fine VF": quiet(8) + host.sized(np.vstack([vf, -vf]), 0.3),
    }
    for kind, events in (("still", still), ("fast", fast)):
        for name, event in events.items():
            yield (
                name,
                kind,
                host.with_event(event, "small escape" not in name or rng.random() < 0.5),
            )


def f_waves(entries):
    """Each subject's entry, their real f-waves, and their typical beat."""
    seen = set()
    for entry in entries:
        signal, reference = read(entry)
        if entry.subject in seen or reference.rhythm.total_s([Rhythm.AF]) < 50:
            continue
        beats_s = reference.beats_s
        if len(beats_s) < 30:
            beats_s = afviewer.Review(
                afviewer.analyze(afviewer.open_recording(entry.stem))
            ).beats()[0]
        intervals_s = np.column_stack([beats_s[:-1], beats_s[1:]])
        rr_s = np.diff(beats_s)
        in_af = reference.rhythm.fills([Rhythm.AF], *intervals_s.T) & (rr_s < 2)
        if (atria := between_beats(signal, intervals_s[in_af], 0.44)) is not None:
            seen.add(entry.subject)
            yield entry, atria, typical(signal, beats_s[:-1][in_af & (rr_s > 0.65)], QRST)


def silent_atria(hosts):
    """Each host's entry, their own noise without their P waves, and their typical beat."""
    for host in hosts:
        without_p = stamped(host.signal, -host.p_wave, host.beats_s[1:] + P_WAVE[0] / FS)
        intervals_s = np.column_stack([host.beats_s[:-1], host.beats_s[1:]])
        if (atria := between_beats(without_p, intervals_s, 0.5)) is not None:
            yield host.entry, atria, host.qrst


def cases(entries) -> Iterator[tuple[Entry, set[str], np.ndarray]]:
    """Yield each case's patient, its tags and its signal."""
    rng, with_beats = np.random.default_rng(0), [e for e in entries if e.source in WITH_BEATS]
    hosts, wide = list(filter(None, map(Host.of, with_beats))), list(wide_beats(with_beats))
    vf = [
        signal[:1, int(start_s * FS) :][:, : 8 * FS]
        for signal, reference in (read(entry) for entry in entries if entry.source == "cudb")
        for start_s, _ in reference.rhythm.where([Rhythm.VENTRICULAR])[-1:]
    ]
    noise = afviewer.open_recording(DATA / "corpus/nstdb/em")
    motion = np.array([band_pass(lead, 0.7, FS) for lead in read_resampled(noise, 0, 600 * FS)])
    for i, host in enumerate(hosts):
        for name, kind, signal in dangers(host, wide[i % len(wide)], vf[i % len(vf)], motion, rng):
            yield host.entry, {kind, name}, signal
    atria = [("f-waves", *each) for each in f_waves(e for e in entries if e.source in WITH_AF)]
    atria += [("silent atria", *each) for each in silent_atria(hosts)]
    for i, (kind, entry, background, narrow) in enumerate(atria):
        other = wide[i % len(wide)][: len(narrow)]
        shapes = {
            "narrow": narrow,
            "wide": 1.2 * other * np.ptp(narrow, axis=1).max() / np.ptp(other, axis=1).max(),
        }
        for name, (shape, rate) in VENTRICLES.items():
            beats_s = np.arange(0.5, 89, 60 / rate + rng.uniform(0, 0.02))
            yield entry, {f"{kind} under {name}"}, stamped(background, shapes[shape], beats_s)


def write_grid(entries, folder: Path) -> list[Entry]:
    """Write the cases that can be made from some records, and return them as a corpus's entries."""
    (folder := folder / SOURCE).mkdir(parents=True, exist_ok=True)
    written = []
    for number, (patient, tags, signal) in enumerate(cases(entries)):
        stem, leads = folder / f"case{number}", [f"ECG{i + 1}" for i in range(len(signal))]
        write_wfdb(stem, signal, FS, leads, synthetic=True)
        record = f"{SOURCE}/{stem.name}"
        written.append(Entry(stem, record, SOURCE, patient.subject, patient.split, frozenset(tags)))
    read.cache_clear()
    return written


def grid_counts(entry, analysis, findings) -> dict[str, dict[str, float]]:
    """Count what was made of one case, under the name of each figure that it goes into."""
    if kinds := entry.tags & set(OF_ITS_KIND):
        (kind,), (name,) = kinds, entry.tags - kinds
        found = {each for each, a, b in findings if a < EVENT_S[1] and b > EVENT_S[0]}
        counts = {"cases": 1, "wrong": not found & OF_ITS_KIND[kind]}
        return {"grid: dangers missed": counts, f"grid: missed, {name}": counts}
    (cell,), labels = entry.tags, analysis.detected
    af, sinus = (
        np.isin(labels, codes).sum() for codes in (AF_CODES, (Label.SINUS.code, Label.ECTOPY.code))
    )
    if cell.startswith("f-waves"):
        return {f"grid: {cell}, called AF": {"cases": len(labels), "right": af}}
    return {
        f"grid: {cell}, called {name}": {"cases": len(labels), "wrong": count}
        for name, count in (("AF", af), ("sinus", sinus))
    }
