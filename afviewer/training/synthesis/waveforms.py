"""Cuts real P waves, QRST complexes and f-waves from records, to be put together anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.signal import butter, detrend, resample_poly, sosfiltfilt

from afviewer.arrays import TINY, Floats, row_quantiles
from afviewer.dsp.grid import FS, SEGMENT
from afviewer.dsp.preprocess import fill_missing
from afviewer.evaluation.reference import Rhythm
from afviewer.labels import BeatClass
from afviewer.training.datasets.marked_ecg import lead_mixture
from afviewer.training.datasets.p_labels import PLabels
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Pool

FINE = 4  # a waveform has this many values to a sample, so that it can be put between samples
ONSET = 16  # samples from the start of a waveform to its mark
QRS_END = 12  # samples after the mark; what follows moves with the heart rate
_LONGEST = 104  # samples
_HALF_P, _QRS_ONSET, _T_END, _SHORTEST_DIASTOLE = 11, 12, 58, 24  # samples
_FADE = np.linspace(0, 1, 5)
_BASELINE = butter(2, 0.4, "high", fs=FS, output="sos")


@dataclass(frozen=True, slots=True)
class Waveform:
    """A waveform is one wave or complex in each lead, in heights of that patient's usual QRS."""

    values: Floats  # (leads, FINE * samples)

    @classmethod
    def of(cls, samples: Floats) -> Self:
        """Make a waveform of (leads, time) that has its mark at ONSET, and level its ends."""
        length = samples.shape[1]
        ends = samples[:, :3].mean(axis=1), samples[:, -4:].mean(axis=1)
        fade = np.minimum(np.minimum(np.arange(length) / 3, np.arange(length)[::-1] / 4), 1)
        level = (samples - np.linspace(*ends, length, axis=1)) * fade
        return cls(resample_poly(level, FINE, 1, axis=1).astype(np.float32))

    @property
    def qrs_width(self) -> float:
        """Count the samples around the mark that are tall."""
        heights = np.linalg.norm(self.values[:, : FINE * (ONSET + QRS_END)], axis=0)
        return float(np.sum(heights > 0.25 * heights.max()) / FINE)

    def in_leads(self, mixture: Floats) -> "Waveform":
        return Waveform(mixture @ self.values)

    def in_other_leads(self, count: int, rng: np.random.Generator) -> "Waveform":
        """Lend it to another patient, in leads that are drawn at random."""
        return self.in_leads(lead_mixture(np.ones(len(self.values)), count, rng))

    def train(
        self,
        times_s: Floats,
        length: int,
        gains: Floats | float = 1.0,
        widths: Floats | float = 1.0,
        qt: Floats | float = 1.0,
    ) -> Floats:
        """Return (leads, length) with the waveform at each time.

        `gains` are by lead and beat. `widths` stretch the whole waveform, and `qt` its T wave.
        """
        offsets = np.arange(-ONSET - 4, int(1.3 * self.values.shape[1] / FINE) - ONSET)
        places = np.rint(times_s * FS).astype(int)[:, None] + offsets
        from_mark = (places - times_s[:, None] * FS) / np.reshape(widths, (-1, 1))
        from_mark += (from_mark - QRS_END).clip(0) * (1 / np.reshape(qt, (-1, 1)) - 1)
        pieces = self.values.take(np.rint((from_mark + ONSET) * FINE).astype(int), 1, mode="clip")
        pieces = pieces * np.asarray(gains)[..., None]
        bins = (places + 1).clip(0, length + 1).ravel()
        return np.array([np.bincount(bins, lead.ravel(), length + 2)[1:-1] for lead in pieces])


@dataclass(frozen=True, slots=True)
class Heart:
    """Holds ten seconds of one patient, taken apart into QRST, P wave and the rest."""

    qrst: Waveform
    p_wave: Waveform  # flat in AF
    rest: Floats  # (leads, time): the f-waves, if any, and the noise
    diastoles: Floats  # the same, but only from between the beats, so with no trace of a QRST
    pr_s: float
    rr_s: float

    @classmethod
    def of(cls, signal: Floats, beats_s: Floats, pr_s: float) -> Self:
        """Take apart (leads, time) in QRS heights. Without P waves, `pr_s` is 0."""
        rr_s = float(np.median(np.diff(beats_s)))
        before = max(round(pr_s * FS) + _HALF_P, ONSET)
        cycle = np.arange(-before, min(max(round(rr_s * FS) - before, 40), _LONGEST - ONSET))
        ecg = sosfiltfilt(_BASELINE, [fill_missing(lead) for lead in signal])
        fine = resample_poly(ecg, FINE, 1, axis=1)
        places = np.rint((beats_s[:, None] * FS + cycle) * FINE).astype(int)
        median = np.median(fine.take(places, axis=1, mode="clip"), axis=1)
        from_p = cycle + round(pr_s * FS)
        p_wave = Waveform.of(median[:, (from_p >= -_HALF_P) & (from_p <= _HALF_P) & (cycle < -6)])
        p_wave = Waveform(
            np.pad(p_wave.values, ((0, 0), (FINE * (ONSET - _HALF_P), 0))) * (pr_s > 0)
        )
        without_p = median - p_wave.train(np.array([before / FS - pr_s]), len(cycle))
        qrst = Waveform.of(without_p[:, before - ONSET :])
        ecg -= p_wave.train(beats_s - pr_s, ecg.shape[1])
        rest = without_qrs(ecg - qrst.train(beats_s, ecg.shape[1]), beats_s)
        return cls(qrst, p_wave, rest.astype(np.float32), _diastoles(ecg, beats_s), pr_s, rr_s)


def draw_heart(hearts: list[Heart], leads: int, rng: np.random.Generator) -> Heart:
    """Draw a heart in some of its leads; one with a single lead serves only for a single lead."""
    for _ in range(20):
        heart = hearts[rng.integers(len(hearts))]
        if len(heart.rest) >= min(leads, 2):
            break
    mixture = lead_mixture(np.ones(len(heart.rest)), leads, rng)
    qrst, p_wave = heart.qrst.in_leads(mixture), heart.p_wave.in_leads(mixture)
    return Heart(
        qrst, p_wave, mixture @ heart.rest, mixture @ heart.diastoles, heart.pr_s, heart.rr_s
    )


def _diastoles(ecg: Floats, beats_s: Floats) -> Floats:
    """Join the stretches from each T wave's end to the next QRS, each fading into the next."""
    beats, joined = np.rint(beats_s * FS).astype(int), np.zeros((len(ecg), len(_FADE)))
    for first, stop in zip(beats[:-1] + _T_END, beats[1:] - _QRS_ONSET, strict=True):
        if (piece := ecg[:, max(first, 0) : max(stop, 0)]).shape[1] >= _SHORTEST_DIASTOLE:
            piece = detrend(piece)
            joined[:, -len(_FADE) :] += _FADE * (piece[:, : len(_FADE)] - joined[:, -len(_FADE) :])
            joined = np.hstack([joined, piece[:, len(_FADE) :]])
    return joined.astype(np.float32)


def without_qrs(signal: Floats, beats_s: Floats) -> Floats:
    """Bridge what is left of each QRS with a mirror image of the signal that follows it."""
    bridged, length = signal.copy(), signal.shape[1]
    ramp = np.linspace(0, 1, 19)
    for beat in np.rint(beats_s * FS).astype(int):
        places = (beat + np.arange(-9, 10)).clip(0, length - 1)
        mirror = signal[:, (beat + np.arange(27, 8, -1)).clip(0, length - 1)]
        bridged[:, places] = mirror + (signal[:, places[0]] - mirror[:, 0])[:, None] * (1 - ramp)
    return bridged


@dataclass(frozen=True, slots=True)
class WaveLibrary:
    """Holds the waveforms of many patients. Each kind is sampled by source and subject."""

    sinus: list[Heart]
    fibrillating: list[Heart]
    wide: list[Waveform]  # conducted, with a bundle branch block
    ventricular: list[Waveform]
    paced: list[Waveform]
    vf: list[Floats]  # each (1, time), of VF or sustained VT

    @classmethod
    def of(
        cls,
        records: Sequence[TrainingRecord],
        labels: dict[TrainingRecord, PLabels],
        count: int,
        rng: np.random.Generator,
    ) -> Self:
        """Collect `count` hearts in sinus rhythm, and fewer of the other kinds."""

        def hearts(pool: Pool[TrainingRecord], number: int) -> list[Heart]:
            places = (pool.draw(rng) for _ in range(number if pool else 0))
            return [_heart(record, labels[record], segment) for record, segment in places]

        sinus = hearts(Pool(records, lambda r: labels[r].clear & _is_slow(r, 0.66)), count)
        in_af = Pool(records, lambda r: r.usable_segments_of([Rhythm.AF]) & _is_slow(r, 0.62))
        paced = Pool(records, lambda r: _is_paced(r) & _is_slow(r, 0.66) & (r.unevenness < 0.05))
        widest = sorted((heart.qrst for heart in sinus), key=lambda qrst: -qrst.qrs_width)
        wide = widest[: count // 12 + 1]
        paced_shapes = [h.qrst for h in hearts(paced, count // 8 + 1) if h.qrst.qrs_width > 13]
        ventricular = [shape for record in records for shape in _ventricular_beats(record, rng)]
        fibrillating = hearts(in_af, count // 2 + 1)
        in_vf = Pool(records, lambda r: (r.rhythms == Rhythm.VENTRICULAR) & r.is_long_enough())
        vf = [_vf(*in_vf.draw(rng)) for _ in range(count // 8 + 1 if in_vf else 0)]
        return cls(sinus, fibrillating, wide, ventricular or wide, paced_shapes or wide, vf)

    def __bool__(self) -> bool:
        return bool(self.sinus and self.fibrillating)


def _is_slow(record: TrainingRecord, shortest_rr_s: float) -> np.ndarray:
    enough = np.isfinite(record.rr_s).sum(axis=1) >= 5
    whole = np.diff(record.edges_s) * FS >= SEGMENT
    return np.asarray((row_quantiles(record.rr_s, 0.5) >= shortest_rr_s) & enough & whole)


def _is_paced(record: TrainingRecord) -> np.ndarray:
    tagged = "paced" in record.tags and len(record.sure) == 1
    return np.asarray((record.rhythms == Rhythm.PACED) | tagged)


def _heart(record: TrainingRecord, labels: PLabels, segment: int) -> Heart:
    start_s, end_s = record.edges_s[segment : segment + 2]
    inside = slice(*np.searchsorted(record.beats_s, [start_s, end_s]))
    around = slice(*np.searchsorted(record.beats_s, [start_s - 0.7, end_s + 0.4]))
    signal = (
        record.signal[:, segment * SEGMENT : (segment + 1) * SEGMENT] / record.scale_mv[:, None]
    )
    pr_s = float(np.nanmedian(labels.pr_s[inside])) if labels.clear[segment] else 0.0
    heart = Heart.of(signal, record.beats_s[around] - start_s, pr_s)
    # The ends may hold the waves of beats that were not found.
    return replace(heart, rest=heart.rest[:, FS:-FS])


def _vf(record: TrainingRecord, segment: int) -> Floats:
    """Cut a segment of VF or VT out of the first lead, with its peaks at about 1."""
    lead = fill_missing(record.signal[0, segment * SEGMENT : (segment + 1) * SEGMENT])
    ecg = sosfiltfilt(_BASELINE, lead)
    return np.asarray(ecg[None] / (np.quantile(np.abs(ecg), 0.98) + TINY), np.float32)


def _ventricular_beats(record: TrainingRecord, rng: np.random.Generator) -> list[Waveform]:
    """Cut out a few annotated PVCs, or the odd beats of a strip that is tagged as having PVCs."""
    beats_s, reference = record.beats_s, record.reference
    if len(reference.beats_s):
        chosen = reference.classes == BeatClass.VENTRICULAR.code
    elif "pvc" in record.tags and len(beats_s) > 4:
        places = np.rint(beats_s * FS).astype(int)[:, None] + np.arange(-10, 30)
        shapes = np.nan_to_num(record.signal.take(places, axis=1, mode="clip"))
        shapes -= shapes.mean(axis=2, keepdims=True)
        median = np.median(shapes, axis=1, keepdims=True)
        lengths = np.linalg.norm(shapes, axis=(0, 2)) * np.linalg.norm(median) + TINY
        chosen = (shapes * median).sum(axis=(0, 2)) / lengths < 0.5
    else:
        return []
    chosen &= (
        (np.diff(beats_s, append=0) > 0.65) & (beats_s > 1) & (beats_s < record.duration_s - 1)
    )
    firsts = np.rint(rng.permutation(beats_s[chosen])[:8] * FS).astype(int) - ONSET
    pieces = (record.signal[:, first : first + 76] / record.scale_mv[:, None] for first in firsts)
    return [Waveform.of(piece) for piece in pieces if np.isfinite(piece).all()]
