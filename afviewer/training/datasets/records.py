"""Annotated records in memory, with the beats and lead qualities that training needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, row_quantiles
from afviewer.detection.waves import detect_waves
from afviewer.dsp.grid import FS, SEGMENT_S, segment_edges
from afviewer.dsp.intervals import padded_rows
from afviewer.dsp.peaks import (
    beat_times,
    centre_on_qrs,
    is_separate_beat,
    qrs_energy,
    wavelet_peaks,
)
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


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    """A training record is one annotated signal, real or constructed, with its beats."""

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
        """Give each segment's reference rhythm."""
        return self.reference.segment_rhythms(self.edges_s[:-1], self.edges_s[1:])

    @cached_property
    def rr_s(self) -> Floats:
        """Give each segment's RR intervals as a row that is padded with NaN."""
        segments = np.clip(self.beats_s // SEGMENT_S, 0, len(self.sure) - 1).astype(int)
        return np.diff(padded_rows(segments, self.beats_s, len(self.sure), 40), axis=1)

    @cached_property
    def unevenness(self) -> Floats:
        """Give, per segment, the upper quartile of the relative changes between intervals."""
        return np.nan_to_num(row_quantiles(np.abs(np.diff(np.log(self.rr_s), axis=1)), 0.75))

    def count_of(self, beat_class: BeatClass) -> Ints:
        """Count the annotated beats of a class in each segment."""
        times_s = self.reference.beats_s[self.reference.classes == beat_class.code]
        return np.diff(np.searchsorted(times_s, self.edges_s))

    def is_long_enough(self) -> Bools:
        """Mark the segments that are long enough to train on."""
        return np.diff(self.edges_s) >= 6

    def usable_segments_of(self, rhythms: Sequence[Rhythm]) -> Bools:
        """Mark the whole segments of some rhythms whose beats can be relied on."""
        return np.isin(self.rhythms, rhythms) & self.sure & self.is_long_enough()


def load_training_record(entry: Entry) -> TrainingRecord:
    """Read a record of the corpus at the detector's rate."""
    recording = open_recording(entry.stem)
    length = round(recording.duration_s * FS)
    signal = read_resampled(recording, 0, length)
    record = training_record_of(entry.source, entry.subject, signal, entry.reference(length / FS))
    return replace(record, tags=entry.tags)


def training_record_of(
    source: str, subject: str, signal: Floats, reference: Reference
) -> TrainingRecord:
    """Make a record with the reference's beats, or else with those that a wavelet is sure of."""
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


def with_detected_beats(record: TrainingRecord, network: Network) -> TrainingRecord:
    """Give a record the beats and the lead qualities that the trained wave network finds in it."""
    waves = detect_waves(windows_of(record.signal), network)
    p_noise, recorded = (x.reshape(-1, SEGMENT_S) for x in (waves.p_noise, ~waves.missing))
    sure = (p_noise * recorded).sum(axis=1) < 0.5 * recorded.sum(axis=1)
    return replace(record, beats_s=waves.beats_s, sure=sure, lead_quality=waves.lead_quality)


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
    return times_s[is_separate_beat(times_s)], sure
