"""From a recording to its analysis, a chunk at a time."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from afviewer.analysis import Analysis, Classification, Source
from afviewer.analysis.ectopy import with_ectopy, without_pacs_in_af
from afviewer.arrays import Floats, Ints, range_means, sigmoid
from afviewer.detection.beat_classes import MARGIN_SEGMENTS, STRETCH_SEGMENTS
from afviewer.detection.decoding import Call, Settings, decode, log_probabilities
from afviewer.detection.evidence import Evidence, gather
from afviewer.detection.labelling import labelling
from afviewer.detection.measure import Measurements, measure
from afviewer.detection.models import Models
from afviewer.detection.templates import sort_into_templates
from afviewer.dsp.grid import segment_edges
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions, map_chunks
from afviewer.labels import AF_CODES, Label
from afviewer.records import Recording
from afviewer.timeline import Timeline

_PREVIEW_EVERY_S = 0.5
_PREVIEW_SHARE = 0.2  # of the time, at most
_SHIPPED_SETTINGS = Settings()


def analyze(recording: Recording, models: Models, run_options: RunOptions) -> Analysis:
    """Find the rhythms in a recording. The result depends on neither chunk size nor threads."""
    preview, cancelled = run_options.preview, run_options.cancelled
    source, count = Source.of(recording), len(segment_edges(recording.duration_s)) - 1
    parts: list[Measurements] = []

    def so_far() -> Analysis:
        parts[:] = [Measurements.joined(parts)]  # not both the pieces and the whole
        return conclude(source, gather(parts[0], source.duration_s, models.context), models)

    done, preview_due = 0, time.monotonic()
    for part in _measure_chunks(recording, models, run_options):
        parts.append(part)
        done += len(part.logits_a)
        if preview and done < count and (began := time.monotonic()) >= preview_due:
            preview(so_far())
            preview_due = began + max(_PREVIEW_EVERY_S, (time.monotonic() - began) / _PREVIEW_SHARE)
    assert source.identity
    with ThreadPoolExecutor(1) as pool:  # on the core that the conclusion leaves idle
        identity = pool.submit(source.identity.with_blocks, recording, cancelled)
        return replace(so_far(), source=replace(source, identity=identity.result()))


def provenance(models: Models, settings: Settings = _SHIPPED_SETTINGS) -> dict[str, Any]:
    """All that an analysis depends on, besides the signal."""
    return {"afviewer": _version(), "models": models.hashes, "settings": asdict(settings)}


def examine(recording: Recording, models: Models) -> Evidence:
    """The evidence alone, on which `conclude` can then be tried with other settings."""
    measured = Measurements.joined(list(_measure_chunks(recording, models, DEFAULT_RUN_OPTIONS)))
    return gather(measured, recording.duration_s, models.context)


def _measure_chunks(
    recording: Recording, models: Models, run_options: RunOptions
) -> Iterator[Measurements]:
    work = partial(measure, models=models)
    return map_chunks(recording, work, run_options, STRETCH_SEGMENTS, MARGIN_SEGMENTS)


def conclude(
    source: Source, evidence: Evidence, models: Models, settings: Settings = _SHIPPED_SETTINGS
) -> Analysis:
    """Decide on the evidence, which may cover only the first part of the recording."""
    e, found, edges_s = evidence, evidence.detections, segment_edges(source.duration_s)
    log_p = log_probabilities(e, models.rhythm, settings)
    named = labelling(decode(log_p, e, settings), e)
    labels = Timeline.of(
        [*named.labels.edges_s, source.duration_s], [*named.labels.codes, Label.NOISE.code]
    )
    classes = without_pacs_in_af(found.times_s, found.classes, labels)
    labels = with_ectopy(labels, found.times_s, classes)
    templates, oddness = sort_into_templates(found.shape_codes, classes, found.doubt)
    p_beat = np.exp(log_p[:, : Call.FLUTTER], dtype=np.float32).sum(axis=1).clip(max=1)
    unseen = (0, len(edges_s) - len(e.edges_s))

    def per_segment(p: Floats) -> Floats:
        return np.pad(np.where(e.silent, np.nan, p), unseen, constant_values=np.nan).astype(
            np.float32
        )

    after = labels.prevailing(edges_s)
    return Analysis(
        source=source,
        analysed_s=float(e.edges_s[-1]),
        labels=labels,
        signal=e.signal,
        fast_regular_s=named.fast_regular_s,
        blocked_s=named.blocked_s,
        unclear_s=named.unclear_s,
        beats_s=found.times_s,
        beat_p_b=sigmoid(found.vote_b.astype(np.float32)),
        p_af=per_segment(range_means(p_beat, np.searchsorted(e.beats_s, e.edges_s))),
        p_af_a=per_segment(sigmoid(e.logit_a)),
        p_af_b=per_segment(sigmoid(e.logit_b)),
        before_viterbi=_by_itself(e, after),
        after_viterbi=after,
        provenance=provenance(models, settings),
        classification=Classification(found.classes, templates, found.doubt, oddness),
    )


def _by_itself(e: Evidence, final: Ints) -> Ints:
    """Each segment's label if stage A, or in a regular rhythm stage B, had the last word on AF."""
    alone, own = final.copy(), final[: len(e.logit_a)]
    is_af = (e.logit_a > 0) | e.regular & (e.logit_b > 0)
    differs = np.flatnonzero(
        (is_af != np.isin(own, AF_CODES)) & ~e.silent & (own != Label.FLUTTER.code)
    )
    as_af = np.where(e.regular, Label.AF_REGULAR.code, Label.AF.code)
    alone[differs] = np.where(is_af, as_af, Label.SINUS.code)[differs]
    return alone


@cache
def _version() -> str:
    return version("afviewer")
