"""Pairs a stretch of ECG, real or constructed, with all that is known of its waves."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.detection.waves import WAVE_STRIDE, Atria, Wave
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.evaluation.corpus import ALARM_S
from afviewer.evaluation.reference import Rhythm
from afviewer.timeline import Timeline
from afviewer.training.datasets.augment import interpolate
from afviewer.training.datasets.p_labels import PLabels
from afviewer.training.datasets.records import TrainingRecord

_WITHOUT_P_WAVES = (Rhythm.AF, Rhythm.FLUTTER)
_WITHOUT_BLOCK = (*_WITHOUT_P_WAVES, Rhythm.SINUS, Rhythm.ECTOPY, Rhythm.OTHER, Rhythm.SVT)
_ATRIA_UNDER = {
    Rhythm.SINUS: (Atria.P_WAVES,),
    Rhythm.ECTOPY: (Atria.P_WAVES,),
    Rhythm.AV_BLOCK: (Atria.P_WAVES,),
    Rhythm.AF: (Atria.FIBRILLATING,),
    Rhythm.FLUTTER: (Atria.FLUTTERING,),
    Rhythm.JUNCTIONAL: (Atria.SILENT,),
    **dict.fromkeys(
        (Rhythm.OTHER, Rhythm.PACED, Rhythm.SVT, Rhythm.ASYSTOLE, Rhythm.VENTRICULAR),
        (Atria.P_WAVES, Atria.SILENT),
    ),
}
# (Rhythm, Atria): what the atria may be doing under each rhythm of a reference
ALLOWED_ATRIA = np.array([[a in _ATRIA_UNDER.get(r, Atria) for a in Atria] for r in Rhythm])


@dataclass(frozen=True, slots=True)
class MarkedEcg:
    """Holds a signal and the marks of its waves, in seconds from its start."""

    signal: Floats  # (leads, time) in QRS heights, not filtered
    rhythm: Timeline
    marks_s: dict[Wave, Floats]
    known: Bools  # (Wave, steps of WAVE_STRIDE): where a wave without a mark is really absent
    p_noise: Floats  # per lead, that it is unreadable; NaN where that is unknown

    @property
    def steps_s(self) -> Floats:
        return steps_of(self.signal.shape[1])


def steps_of(length: int) -> Floats:
    """Return the times of the wave network's steps in a signal of so many samples."""
    return np.arange(0, length, WAVE_STRIDE) / FS


def lead_mixture(odds: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Draw a (count, leads) matrix that picks leads by their odds, and tilts and inverts some."""
    order = np.argsort(rng.exponential(size=len(odds)) / odds)
    mixture = np.zeros((count, len(odds)), np.float32)
    for row, lead in zip(mixture, np.resize(order, count), strict=True):
        row[order[rng.integers(min(len(odds), 4))]] = rng.uniform(-0.6, 0.6) * (rng.random() < 0.35)
        row[lead] = 1 if rng.random() < 0.5 else -1
    return mixture


def _rhythm_by_alarm(record: TrainingRecord) -> Timeline | None:
    """Say what a monitor's alarm tells: a true one of VT sounds a few beats into the run."""
    if "false_alarm" in record.tags:  # whatever the monitor saw, it was no VT or VF
        return Timeline.constant(Rhythm.NOISE, record.duration_s)
    if record.tags >= {"true_alarm", "vt"}:
        unknown = Timeline.constant(Rhythm.UNKNOWN, record.duration_s)
        return unknown.painted([(ALARM_S - 3.3, ALARM_S - 1.5, Rhythm.VENTRICULAR)])
    return None


def cut_marked(
    record: TrainingRecord,
    labels: PLabels,
    segment: int,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> MarkedEcg:
    """Cut (leads, samples) of a real record around a segment, a little faster or slower."""
    leads, length = shape
    speed = float(np.exp(rng.uniform(-0.2, 0.15))) if rng.random() < 0.7 else 1.0
    middle = round(((segment + 0.5) * SEGMENT_S + rng.uniform(-2.5, 2.5)) * FS)
    start_s = (middle - length // 2 * speed) / FS
    quality = record.lead_quality[segment].astype(float)
    mixture = lead_mixture(quality if leads == 1 else np.sqrt(quality), leads, rng)
    at = start_s * FS + np.arange(length) * speed
    first = max(int(at[0]) - 2, 0)
    mixed = (mixture / record.scale_mv) @ record.signal[:, first : int(at[-1]) + 3]
    signal = np.array([interpolate(lead, at - first) for lead in mixed])

    times_s, beats_s = start_s + steps_of(length) * speed, record.beats_s
    rhythm = _rhythm_by_alarm(record) or record.reference.rhythm
    rhythms = rhythm.at(times_s)
    audited, paced = len(record.reference.beats_s) > 0, "paced" in record.tags
    known = np.zeros((len(Wave), len(times_s)), bool)
    sure = record.sure[(times_s // SEGMENT_S).astype(int).clip(0, len(record.sure) - 1)]
    named = ~np.isin(rhythms, [Rhythm.NOISE, Rhythm.VENTRICULAR, Rhythm.UNKNOWN])
    known[Wave.QRS] = rhythms != Rhythm.VENTRICULAR if audited else sure & named & (not paced)
    known[Wave.P] = np.isin(rhythms, _WITHOUT_P_WAVES)
    if len(beats_s):
        following = np.searchsorted(beats_s, times_s).clip(max=len(beats_s) - 1)
        led = np.isfinite(labels.pr_s[following]) & (times_s < beats_s[following])
        known[Wave.P] |= led & (times_s > labels.known_from_s[following])
    known[Wave.DROPPED_P] = audited or np.isin(rhythms, [*_WITHOUT_BLOCK, Rhythm.NOISE])
    known[Wave.SPIKE] = not (paced or Rhythm.PACED in record.rhythms or record.source == "alarms")

    near = slice(*np.searchsorted(beats_s, [times_s[0], times_s[-1]]))
    p_s = (beats_s[near] - labels.pr_s[near])[np.isfinite(labels.pr_s[near])]
    marks_s: dict[Wave, Floats] = dict.fromkeys(Wave, np.zeros(0))
    marks_s |= {Wave.QRS: (beats_s[near] - start_s) / speed, Wave.P: (p_s - start_s) / speed}
    clean = (np.abs(mixture) @ quality > 0.3) & (record.sure[segment] and (audited or named.any()))
    p_noise = np.where(clean | (Rhythm.VENTRICULAR in rhythms), 0, np.nan)
    if record.rhythms[segment] == Rhythm.NOISE:
        p_noise[:] = 0.9
    return MarkedEcg(
        signal, Timeline((rhythm.edges_s - start_s) / speed, rhythm.codes), marks_s, known, p_noise
    )
