"""From a recording to its analysis, a chunk at a time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from afviewer.arrays import Floats, Ints, sigmoid
from afviewer.detection.analysis import Analysis, Classification, Source
from afviewer.detection.beat_classes import MARGIN_SEGMENTS, STRETCH_SEGMENTS
from afviewer.detection.boundaries import refined
from afviewer.detection.cascade import Settings, decide
from afviewer.detection.chunks import UNWATCHED, Pace, map_chunks
from afviewer.detection.ectopy import outside_af, with_ectopy
from afviewer.detection.evidence import Evidence, gather
from afviewer.detection.measure import Measurements, measure
from afviewer.detection.models import Models, load_models
from afviewer.detection.templates import sort_into_templates
from afviewer.dsp.grid import segment_edges
from afviewer.labels import Label
from afviewer.records import Recording
from afviewer.timeline import Timeline

_PREVIEW_EVERY_S = 0.5
_PREVIEW_SHARE = 0.2  # of the time, at most
_SHIPPED_SETTINGS = Settings()


def analyze(
    recording: Recording,
    *,
    models: Models | None = None,
    progress: Callable[[float], object] = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
    preview: Callable[[Analysis], object] | None = None,
    chunk_segments: int | None = None,
    threads: int | None = None,
) -> Analysis:
    """Find the rhythms in a recording. The result depends on neither chunk size nor threads.

    `progress` gets the share that is done, and `preview` the analysis so far. Once `cancelled`
    returns true, this raises Cancelled.
    """
    if not isinstance(recording, Recording):
        raise TypeError("analyze takes a recording, as open_recording gives it")
    models = models or load_models()
    source, count = Source.of(recording), len(segment_edges(recording.duration_s)) - 1
    parts: list[Measurements] = []

    def so_far() -> Analysis:
        parts[:] = [Measurements.joined(parts)]  # not both the pieces and the whole
        return conclude(source, gather(parts[0], source.duration_s, models.context), models)

    done, preview_due = 0, time.monotonic()
    for part in _measure_chunks(
        recording, models, Pace(progress, cancelled, threads, chunk_segments)
    ):
        parts.append(part)
        done += len(part.logits_a)
        if preview and done < count and (began := time.monotonic()) >= preview_due:
            preview(so_far())
            preview_due = began + max(_PREVIEW_EVERY_S, (time.monotonic() - began) / _PREVIEW_SHARE)
    return so_far()


def provenance(models: Models, settings: Settings = _SHIPPED_SETTINGS) -> dict[str, Any]:
    """All that an analysis depends on, besides the signal."""
    return {"afviewer": _version(), "models": models.hashes, "settings": asdict(settings)}


def examine(recording: Recording, models: Models) -> Evidence:
    """The evidence alone, on which `conclude` can then be tried with other settings."""
    measured = Measurements.joined(list(_measure_chunks(recording, models, UNWATCHED)))
    return gather(measured, recording.duration_s, models.context)


def _measure_chunks(recording: Recording, models: Models, pace: Pace) -> Iterator[Measurements]:
    work = partial(measure, models=models)
    return map_chunks(recording, work, pace, STRETCH_SEGMENTS, MARGIN_SEGMENTS)


def conclude(
    source: Source, evidence: Evidence, models: Models, settings: Settings = _SHIPPED_SETTINGS
) -> Analysis:
    """Decide on the evidence, which may cover only the first part of the recording."""
    decision = decide(evidence, models, settings)
    edges_s = segment_edges(source.duration_s)
    unseen = (0, len(edges_s) - len(evidence.edges_s))

    def probabilities(logits: Floats) -> Floats:
        return np.pad(sigmoid(logits), unseen, constant_values=np.nan).astype(np.float32)

    def codes(labels: Ints) -> Ints:
        return np.pad(labels, unseen, constant_values=Label.NOISE.code)

    labels = Timeline.of(edges_s, codes(decision.after_viterbi))
    labels = refined(labels, evidence) if settings.refine else labels
    fast_regular = Timeline.of(evidence.edges_s, decision.fast_regular)
    others_s = labels.where([Label.OTHER.code])
    found = evidence.detections
    classes = outside_af(found.times_s, found.classes, labels)
    templates, oddness = sort_into_templates(found.shape_codes, classes, found.doubt)
    return Analysis(
        source=source,
        analysed_s=float(evidence.edges_s[-1]),
        labels=with_ectopy(labels, found.times_s, classes),
        signal=evidence.signal,
        fast_regular_s=others_s[fast_regular.touches([1], *others_s.T)],
        beats_s=found.times_s,
        beat_p_b=sigmoid(found.vote_b.astype(np.float32)),
        p_af=probabilities(decision.logit),
        p_af_a=probabilities(decision.logit_a),
        p_af_b=probabilities(decision.logit_b),
        before_viterbi=codes(decision.before_viterbi),
        after_viterbi=codes(decision.after_viterbi),
        provenance=provenance(models, settings),
        classification=Classification(found.classes, templates, found.doubt, oddness),
    )


@cache
def _version() -> str:
    return version("afviewer")
