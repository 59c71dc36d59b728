"""Takes a recording to its analysis, a chunk at a time."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from afviewer.analysis import Analysis, Classification, Source
from afviewer.analysis.analysis import RHYTHM_LEADS
from afviewer.analysis.ectopy import with_ectopy, without_pacs_in_af
from afviewer.analysis.pacing import PacingMarks
from afviewer.arrays import Floats, Ints, range_means, sigmoid
from afviewer.detection.beats import STRETCH_SEGMENTS
from afviewer.detection.days import Day, join_days
from afviewer.detection.decoder import Call
from afviewer.detection.evidence import Evidence, gather_evidence
from afviewer.detection.features import beat_features
from afviewer.detection.fusion import are_fusions
from afviewer.detection.measure import MARGIN_SEGMENTS, Measurements, measure
from afviewer.detection.models import Models
from afviewer.detection.rhythm_leads import needs_more_leads, with_rhythm_leads
from afviewer.detection.rhythms import name_rhythms
from afviewer.detection.spikes import with_exact_spikes
from afviewer.detection.usual import UsualQrs
from afviewer.dsp.grid import SEGMENT_S, segment_edges
from afviewer.heap import release_free_memory
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions, executor, map_chunks
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.records import Recording
from afviewer.timeline import Timeline
from afviewer.wording import HOUR_S

DAY, _AROUND = 8640, 90  # segments that are concluded at a time, and those seen on each side
_PREVIEW_EVERY_S = 0.5
_PREVIEWED_DAYS = 3  # a preview of more takes much memory, beside the one on screen
_PREVIEW_SHARE = 0.2  # of the time, at most


def analyze(recording: Recording, models: Models, run_options: RunOptions) -> Analysis:
    """Find the rhythms in a recording. The result depends on neither chunk size nor threads."""
    if (few := with_rhythm_leads(recording)) is not recording:
        analysis = _analyze(recording, few, models, run_options)
        if not needs_more_leads(analysis):
            places = [place for place, lead in enumerate(recording.leads) if lead in few.leads]
            return replace(analysis, provenance=analysis.provenance | {RHYTHM_LEADS: places})
    return _analyze(recording, recording, models, run_options)


def _analyze(
    recording: Recording, to_read: Recording, models: Models, run_options: RunOptions
) -> Analysis:
    source, preview = Source.of(recording), run_options.preview
    progress, preview_due = _Progress(source, models), time.monotonic()
    for part in _measure_chunks(to_read, models, run_options):
        progress.add(part)
        if preview and progress.is_worth_a_preview and (began := time.monotonic()) >= preview_due:
            preview(progress.analysis())
            preview_due = began + max(_PREVIEW_EVERY_S, (time.monotonic() - began) / _PREVIEW_SHARE)
    assert source.identity
    # This takes the core that the conclusion leaves idle.
    with executor(1, is_small=source.duration_s < HOUR_S) as pool:
        identity = pool.submit(source.identity.with_blocks, recording, run_options.cancelled)
        return replace(progress.analysis(), source=replace(source, identity=identity.result()))


class _Progress:
    """Gathers a recording's measurements, and concludes each day as soon as it can."""

    def __init__(self, source: Source, models: Models) -> None:
        self._source, self._models = source, models
        self._days: list[Day] = []
        self._parts: list[Measurements] = []  # of the segments in `_open`, timed from their start
        self._open, self._count = range(0), len(segment_edges(source.duration_s)) - 1

    @property
    def is_worth_a_preview(self) -> bool:
        return self._open.stop < min(self._count, _PREVIEWED_DAYS * DAY)

    def add(self, part: Measurements) -> None:
        """Take the measurements of the next chunk."""
        self._parts.append(part.later_by(-self._open.start * SEGMENT_S))
        self._open = range(self._open.start, self._open.stop + len(part.logit_a))
        # The last day takes in a few hours that are left over.
        while (stop := (len(self._days) + 1) * DAY) + _AROUND <= self._open.stop and (
            self._count - stop > DAY // 4
        ):
            release_free_memory()  # or the chunks' arrays and the day's would add up
            measured, end = Measurements.joined(self._parts), stop - self._open.start
            day = self._concluded(
                measured.excerpt(range(end + _AROUND)), (end + _AROUND) * SEGMENT_S
            )
            self._days.append(replace(day, end_s=end * SEGMENT_S))
            self._parts = [measured.excerpt(range(end - _AROUND, len(self._open)))]
            self._open = range(stop - _AROUND, self._open.stop)

    def analysis(self) -> Analysis:
        """Return the analysis of all that has been measured."""
        self._parts = [Measurements.joined(self._parts)]  # not both the pieces and the whole
        left_s = self._source.duration_s - self._open.start * SEGMENT_S
        last = self._concluded(self._parts[0], left_s)
        if self._days:  # joining them takes much memory, and the chunks need theirs no more
            release_free_memory()
        return join_days([*self._days, last], self._source)

    def _concluded(self, measured: Measurements, duration_s: float) -> Day:
        usual = UsualQrs.of(measured, self._days[-1].usual if self._days else None)
        evidence = gather_evidence(measured, usual, duration_s, self._models.context)
        day = _decided(replace(self._source, duration_s=duration_s), evidence, self._models)
        start_s = _AROUND * SEGMENT_S if self._days else 0
        return replace(day, usual=usual, offset_s=self._open.start * SEGMENT_S, start_s=start_s)


def provenance(models: Models) -> dict[str, Any]:
    """Return all that an analysis depends on, besides the signal."""
    return {"afviewer": _version(), "models": models.hashes}


def examine(recording: Recording, models: Models) -> Evidence:
    """Gather the evidence alone, on which other decoders can then be tried."""
    measured = Measurements.joined(list(_measure_chunks(recording, models, DEFAULT_RUN_OPTIONS)))
    return gather_evidence(measured, UsualQrs.of(measured), recording.duration_s, models.context)


def _measure_chunks(
    recording: Recording, models: Models, run_options: RunOptions
) -> Iterator[Measurements]:
    def work(windows: Floats, chunk: range) -> Measurements:
        measured, span = measure(windows, chunk, models), (chunk.start, chunk.stop)
        spikes_s = with_exact_spikes(measured.spikes_s, recording, *np.multiply(span, SEGMENT_S))
        return replace(measured, spikes_s=spikes_s)

    return map_chunks(recording, work, run_options, STRETCH_SEGMENTS, MARGIN_SEGMENTS)


def analysis_from_evidence(source: Source, evidence: Evidence, models: Models) -> Analysis:
    """Decide on the evidence of a whole recording at once."""
    return join_days([_decided(source, evidence, models)], source)


def _decided(source: Source, evidence: Evidence, models: Models) -> Day:
    """Decide on the evidence, which may cover only the first part of the recording."""
    detections, edges_s = evidence.detections, segment_edges(source.duration_s)
    log_p = models.decoder.log_probabilities(*beat_features(evidence))
    hidden = evidence.atria_hidden
    calls = models.decoder.decode(log_p, hidden[evidence.segments_of(evidence.beats_s)])
    rhythms = name_rhythms(calls, evidence)
    labels = Timeline.of(
        [*rhythms.labels.edges_s, source.duration_s], [*rhythms.labels.codes, Label.NOISE.code]
    )
    classes = without_pacs_in_af(detections.times_s, detections.classes, labels)
    labels = with_ectopy(labels, detections.times_s, classes)
    p_af = np.exp(log_p[:, Call.AF]).clip(max=1)

    def per_segment(p: Floats) -> Floats:
        padded = np.full(len(edges_s) - 1, np.nan, np.float32)
        padded[: len(p)] = np.where(hidden, np.nan, p)
        return padded

    final, unsorted = labels.prevailing(edges_s), np.empty(0, np.int16)
    analysis = Analysis(
        source=source,
        analysed_s=float(evidence.edges_s[-1]),
        labels=labels,
        signal=evidence.signal,
        spans=rhythms.spans,
        p_waves=rhythms.p_waves,
        pacing=_pacing_marks(evidence),
        beats_s=detections.times_s,
        beat_p_b=sigmoid(detections.vote_b.astype(np.float32)),
        p_af=per_segment(range_means(p_af, np.searchsorted(evidence.beats_s, evidence.edges_s))),
        p_af_a=per_segment(sigmoid(evidence.logit_a)),
        p_af_b=per_segment(sigmoid(evidence.logit_b)),
        before_viterbi=_by_the_stages_alone(evidence, final),
        after_viterbi=final,
        provenance=provenance(models),
        classification=Classification(detections.classes, unsorted, detections.doubt, np.empty(0)),
    )
    return Day(analysis, detections.shape_codes)


def _pacing_marks(evidence: Evidence) -> PacingMarks:
    detections = evidence.detections
    is_paced = detections.classes == BeatClass.PACED.code
    paced_s = detections.times_s[is_paced]
    is_fusion = are_fusions(paced_s, detections.shape_codes[is_paced])
    return PacingMarks(evidence.spikes_s, paced_s[is_fusion])


def _by_the_stages_alone(evidence: Evidence, final: Ints) -> Ints:
    """Return the labels if stage A, or in a regular rhythm stage B, had the last word on AF."""
    alone, analysed = final.copy(), final[: len(evidence.logit_a)]
    is_af = (evidence.logit_a > 0) | evidence.regular & (evidence.logit_b > 0)
    judged = ~evidence.atria_hidden & (analysed != Label.FLUTTER.code)
    differs = np.flatnonzero((is_af != np.isin(analysed, AF_CODES)) & judged)
    as_af = np.where(evidence.regular, Label.AF_REGULAR.code, Label.AF.code)
    alone[differs] = np.where(is_af, as_af, Label.SINUS.code)[differs]
    return alone


@cache
def _version() -> str:
    return version("afviewer")
