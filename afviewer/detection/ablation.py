"""Builds a baseline, and the detector with its parts added one by one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.analysis import Analysis, Source
from afviewer.arrays import Ints
from afviewer.detection.cascade import Cascade
from afviewer.detection.models import Models
from afviewer.detection.pipeline import analysis_from_evidence, examine
from afviewer.labels import Label
from afviewer.records import Recording
from afviewer.timeline import Timeline

SHIPPED = "as shipped"
WITHOUT_VITERBI = "by the beat, without Viterbi"

_IRREGULAR = 0.13  # the baseline's threshold: the best on the Holter records of `train`
_ON_FIRST_LEAD = {
    "A, first lead": Cascade(order=0, stage_b=False),
    "A + B, first lead": Cascade(order=0),
    "A + Viterbi, first lead": Cascade(stage_b=False),
    "A + B + Viterbi, first lead": Cascade(),
}
_ON_ALL_LEADS = {
    "+ all leads, by quality": Cascade(),
    **{f"published, k={k} N={n}": Cascade(order=k, block=n) for k, n in ((4, 20), (1, 40))},
}


def ablations(recording: Recording, models: Models) -> Iterator[tuple[str, Analysis]]:
    """Yield each variant's name and its analysis, from the simplest to the shipped detector."""
    source, evidence = Source.of(recording), examine(recording, models)
    shipped = analysis_from_evidence(source, evidence, models)
    irregular = np.where(evidence.irregularity > _IRREGULAR, Label.AF.code, Label.SINUS.code)
    yield "RR irregularity baseline", _with_segments(shipped, irregular)
    first_lead = examine(replace(recording, leads=recording.leads[:1]), models)
    counts = np.array(models.stage_a.card["transitions"])
    for seen, variants in ((first_lead, _ON_FIRST_LEAD), (evidence, _ON_ALL_LEADS)):
        for name, cascade in variants.items():
            yield name, _with_segments(shipped, cascade.labels(seen, counts))
    without_viterbi = replace(models, decoder=replace(models.decoder, switch_cost=0))
    yield WITHOUT_VITERBI, analysis_from_evidence(source, evidence, without_viterbi)
    yield SHIPPED, shipped


def _with_segments(shipped: Analysis, codes: Ints) -> Analysis:
    """Return the same beats under other labels, and with no probabilities."""
    return replace(shipped, labels=Timeline.of(shipped.edges_s, codes), p_af=shipped.p_af * np.nan)
