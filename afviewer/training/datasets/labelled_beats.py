"""The wave network's beats, each with the classes that it may be.

Annotated records give the class. Elsewhere the rhythm's label and the beat's likeness to its
neighbours only rule some classes out, which still teaches what thousands of hearts look like.
"""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, nearest, runs
from afviewer.detection.beats import NETWORK_CLASSES, OFFSETS, QRS, QRST, Beats, WaveFeature
from afviewer.detection.waves import detect_waves
from afviewer.dsp.preprocess import windows_of
from afviewer.evaluation.corpus import ALARM_S
from afviewer.evaluation.matching import TOLERANCE_S, matches
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.inference.network import Network
from afviewer.labels import BeatClass
from afviewer.training.datasets.records import TrainingRecord

_ALIKE, _UNLIKE = 0.9, 0.6  # correlations with the median beat
_EARLY = 0.8  # of the median interval
_WIDE_SAMPLES = 15
_BLOCK = 64  # beats that share a median


@dataclass(frozen=True, eq=False)
class LabelledBeats:
    """Holds the beats of one record, and the classes that each of them may have."""

    source: str
    subject: str
    beats: Beats
    allowed: Bools  # (beats, NETWORK_CLASSES)

    def surely(self, beat_class: BeatClass) -> Bools:
        """Mark the beats that can have no other class than this one."""
        return np.asarray((self.allowed == _only(beat_class)).all(axis=1))

    def labelled(self) -> Bools:
        """Mark the beats for which at least one class is ruled out."""
        return np.asarray(~self.allowed.all(axis=1))


def labelled_beats(
    record: TrainingRecord, signal: Floats, reference: Reference, network: Network
) -> LabelledBeats:
    """Find and label the beats in a record's signal, or in a varied copy of it."""
    beats = Beats.of(detect_waves(windows_of(signal), network))
    rhythms = reference.rhythm.at(beats.times_s)
    if len(reference.beats_s):
        allowed = _annotated(beats.times_s, reference, rhythms)
    elif record.source == "alarms":
        allowed = _before_an_alarm(beats, record.tags)
    else:
        allowed = np.ones((len(rhythms), len(NETWORK_CLASSES)), bool)
        for block in np.array_split(np.arange(len(rhythms)), len(rhythms) // _BLOCK + 1):
            if len(block) > 4:
                allowed[block] = _inferred(beats[block], rhythms[block], record.tags)
    compact = replace(beats, shapes=beats.shapes.astype(np.float16))
    return LabelledBeats(record.source, record.subject, compact, allowed)


def _only(*classes: BeatClass) -> Bools:
    return np.array([beat_class in classes for beat_class in NETWORK_CLASSES])


_FROM_ATRIA = _only(BeatClass.NORMAL, BeatClass.SUPRAVENTRICULAR)


def _annotated(times_s: Floats, reference: Reference, rhythms: Ints) -> Bools:
    partner = matches(times_s, reference.beats_s)
    codes = np.where(partner >= 0, reference.classes[partner], BeatClass.ARTEFACT.code)
    allowed = codes[:, None] == [beat_class.code for beat_class in NETWORK_CLASSES]
    allowed[codes < 0] = ~_only(BeatClass.ARTEFACT, BeatClass.SUPRAVENTRICULAR)
    # In AF an early beat means nothing, and in ventricular flutter no beats are annotated.
    allowed[
        np.isin(rhythms, [Rhythm.AF, Rhythm.FLUTTER]) & (allowed & _FROM_ATRIA).any(axis=1)
    ] |= _FROM_ATRIA
    near = (
        np.abs(reference.beats_s[nearest(reference.beats_s, times_s)] - times_s) < 1.2 * TOLERANCE_S
    )
    allowed[(partner < 0) & (near | (rhythms == Rhythm.VENTRICULAR))] = True
    return np.asarray(allowed)


def _likeness_to_median(beats: Beats) -> tuple[Floats, Floats]:
    """Return each beat's correlation with the median beat, and that beat."""
    shapes = beats.shapes - beats.shapes[..., : QRS.start + 3].mean(axis=2, keepdims=True)
    median = np.median(shapes, axis=0)
    points, centre = shapes[..., QRST].reshape(len(shapes), -1), median[:, QRST].ravel()
    return points @ centre / (
        np.linalg.norm(points, axis=1) * np.linalg.norm(centre) + TINY
    ), median


def _before_an_alarm(beats: Beats, tags: frozenset[str]) -> Bools:
    """Label a run of another shape as ventricular if a VT alarm was true, and else as not."""
    allowed = np.ones((len(beats.times_s), len(NETWORK_CLASSES)), bool)
    if len(allowed) > 20 and tags & {"vt", "vf"}:
        odd = (_likeness_to_median(beats)[0] < _UNLIKE) & (np.abs(beats.times_s - ALARM_S + 5) < 6)
        ventricular = _only(BeatClass.VENTRICULAR)
        for first, stop in runs(odd):
            if stop - first >= 3:
                allowed[first:stop] = ventricular if "true_alarm" in tags else ~ventricular
    return allowed


def _inferred(beats: Beats, rhythms: Ints, tags: frozenset[str]) -> Bools:
    likeness, median = _likeness_to_median(beats)
    rr_s = np.diff(beats.times_s, prepend=np.nan)
    early, on_time = rr_s < _EARLY * np.nanmedian(rr_s), np.abs(rr_s / np.nanmedian(rr_s) - 1) < 0.1
    clean = beats.seen[:, WaveFeature.NOISE] < 0.2
    usual = clean & (likeness > _ALIKE) & (np.mean(likeness > _ALIKE) > 0.6)

    allowed = np.ones((len(likeness), len(NETWORK_CLASSES)), bool)
    if "paced" in tags or (rhythms == Rhythm.PACED).any():
        heights = np.linalg.norm(median, axis=0)[QRS]
        if np.gradient(OFFSETS)[QRS] @ (heights > 0.25 * heights.max()) >= _WIDE_SAMPLES:
            allowed[usual & on_time] = _only(BeatClass.PACED)
        return allowed
    allowed[clean & (rhythms == Rhythm.VENTRICULAR)] = _only(BeatClass.VENTRICULAR)
    conducted = [Rhythm.SINUS, Rhythm.OTHER, Rhythm.ECTOPY, Rhythm.AF, Rhythm.FLUTTER, Rhythm.SVT]
    if not (rhythms == Rhythm.VENTRICULAR).any():
        allowed[usual & np.isin(rhythms, conducted)] = _FROM_ATRIA
    steady = usual & on_time & (rr_s > 0.5)
    allowed[steady & np.isin(rhythms, [Rhythm.SINUS, Rhythm.OTHER])] = _only(BeatClass.NORMAL)
    allowed[usual & ~early & (rr_s > 0.5) & (rhythms == Rhythm.SINUS)] = _only(BeatClass.NORMAL)
    if "pac" in tags:
        allowed[usual & early] = _only(BeatClass.SUPRAVENTRICULAR)
    elif "pvc" in tags and usual.any():
        allowed[clean & (likeness < _UNLIKE) & ~on_time] = _only(BeatClass.VENTRICULAR)
    return allowed
