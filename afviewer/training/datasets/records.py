"""Annotated records in memory, with the beats and lead qualities that training needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, row_quantiles
from afviewer.detection.atria import Atria
from afviewer.detection.screening import screen
from afviewer.dsp.grid import FS, SEGMENT_S, segment_edges
from afviewer.dsp.intervals import padded_rows
from afviewer.dsp.peaks import beat_times, centre_on_qrs, distinct, qrs_energy, wavelet_peaks
from afviewer.dsp.preprocess import preprocess, windows_of
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.inference.network import Network
from afviewer.inference.reading import read_resampled
from afviewer.labels import BeatClass
from afviewer.records import open_recording

# A wavelet peak is a beat above the second height, none below the first, and in doubt between.
_DOUBTFUL = (0.06, 0.3)
_ARTEFACT_HEIGHT = 5.0
# What the atria may be doing under each of the reference's rhythms.
ATRIA_UNDER = {
    Rhythm.SINUS: (Atria.CONDUCTED,),
    Rhythm.ECTOPY: (Atria.CONDUCTED,),
    Rhythm.OTHER: (Atria.CONDUCTED, Atria.UNSEEN),
    Rhythm.AF: (Atria.FIBRILLATING,),
    Rhythm.FLUTTER: (Atria.FLUTTERING,),
    Rhythm.PACED: (Atria.CONDUCTED, Atria.BLOCKED, Atria.UNSEEN),
    Rhythm.AV_BLOCK: (Atria.BLOCKED,),
    Rhythm.JUNCTIONAL: (Atria.UNSEEN,),
    Rhythm.SVT: (Atria.UNSEEN, Atria.CONDUCTED),
    Rhythm.VENTRICULAR: (Atria.CONDUCTED, Atria.BLOCKED, Atria.UNSEEN),
}


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    source: str
    subject: str
    signal: Floats  # (leads, time) in mV at the detector's rate
    reference: Reference
    beats_s: Floats
    sure: Bools  # per segment: that its beats can be relied on
    lead_quality: Floats  # (segments, leads)
    scale_mv: Floats  # per lead
    tags: frozenset[str] = frozenset()

    @property
    def duration_s(self) -> float:
        return float(self.signal.shape[1] / FS)

    @cached_property
    def edges_s(self) -> Floats:
        return segment_edges(self.duration_s)

    @cached_property
    def rhythms(self) -> Ints:
        """Each segment's reference rhythm."""
        return self.reference.segment_rhythms(self.edges_s[:-1], self.edges_s[1:])

    @cached_property
    def rr_s(self) -> Floats:
        """(segments, intervals), padded with NaN."""
        segments = np.clip(self.beats_s // SEGMENT_S, 0, len(self.sure) - 1).astype(int)
        return np.diff(padded_rows(segments, self.beats_s, len(self.sure), 40), axis=1)

    @cached_property
    def unevenness(self) -> Floats:
        """Per segment, the upper quartile of the relative changes between intervals."""
        return np.nan_to_num(row_quantiles(np.abs(np.diff(np.log(self.rr_s), axis=1)), 0.75))

    def count_of(self, beat_class: BeatClass) -> Ints:
        """Per segment, the annotated beats of a class."""
        times_s = self.reference.beats_s[self.reference.classes == beat_class.code]
        return np.diff(np.searchsorted(times_s, self.edges_s))

    def whole(self) -> Bools:
        """The segments that are long enough to train on."""
        return np.diff(self.edges_s) >= 6

    def holds(self, rhythms: Sequence[Rhythm]) -> Bools:
        """The whole segments of some rhythms whose beats can be relied on."""
        return np.isin(self.rhythms, rhythms) & self.sure & self.whole()


def load_training_record(entry: Entry) -> TrainingRecord:
    """With the reference's beats if it has any, else with those that the wavelet is sure of."""
    recording = open_recording(entry.stem)
    length = round(recording.duration_s * FS)
    signal = read_resampled(recording, 0, length)
    record = training_record_of(entry.source, entry.subject, signal, entry.reference(length / FS))
    return replace(record, tags=entry.tags)


def training_record_of(
    source: str, subject: str, signal: Floats, reference: Reference
) -> TrainingRecord:
    views = preprocess(windows_of(signal))
    detail = np.abs(views.detail)
    floor = np.median(detail, axis=-1) / detail.max(axis=-1).clip(TINY)
    clarity = (views.scale_mv > 0.03) / (floor + 0.02) ** 2 + TINY
    quality = clarity / clarity.max(axis=1, keepdims=True)
    beats_s, sure = reference.beats_s, np.ones(len(quality), bool)
    if len(beats_s) == 0:
        beats_s, sure = _wavelet_beats(qrs_energy(views.detail, quality))
    scale_mv = np.median(views.scale_mv, axis=0)
    return TrainingRecord(source, subject, signal, reference, beats_s, sure, quality, scale_mv)


def screened(record: TrainingRecord, network: Network) -> TrainingRecord:
    """With the beats and qualities that the detector will see, now that its screen is trained."""
    found = screen(windows_of(record.signal), network)
    times_s = beat_times(found.beat_views, found.beat_samples)
    recorded = np.maximum((~found.missing).sum(axis=1), 1)
    return replace(
        record,
        beats_s=times_s[distinct(times_s)],
        sure=(found.p_noise * ~found.missing).sum(axis=1) / recorded < 0.5,
        lead_quality=found.lead_quality,
    )


def _wavelet_beats(energy: Floats) -> tuple[Floats, Bools]:
    views, samples, heights = wavelet_peaks(energy)
    sure = np.ones(len(energy), bool)
    doubtful = (heights > _DOUBTFUL[0]) & (heights < _DOUBTFUL[1]) | (heights > _ARTEFACT_HEIGHT)
    sure[views[doubtful]] = False
    beat = heights >= _DOUBTFUL[1]
    views = views[beat]
    times_s = beat_times(views, centre_on_qrs(energy, views, samples[beat].astype(float)))
    rr_s = np.diff(padded_rows(views, times_s, len(energy), 40), axis=1)
    sure &= (row_quantiles(rr_s, 0) > 0.28) & (row_quantiles(rr_s, 1) < 2.2)
    times_s = times_s[times_s // SEGMENT_S == views]
    return times_s[distinct(times_s)], sure
