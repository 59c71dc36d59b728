"""Runs the detector on annotated records: as shipped, or with its parts added one by one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.arrays import Ints
from afviewer.detection.analysis import Analysis, Source
from afviewer.detection.cascade import Cascade
from afviewer.detection.decoding import Settings
from afviewer.detection.models import Models
from afviewer.detection.pipeline import conclude, examine
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.counts import Scored, count
from afviewer.labels import Label
from afviewer.records import Recording, open_recording
from afviewer.timeline import Timeline

SHIPPED = "as shipped"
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


def score(entry: Entry, models: Models, ablation: bool = False) -> dict[str, Scored]:
    """One record's counts under each variant's name."""
    recording = open_recording(entry.stem)
    reference = entry.reference(recording.duration_s)
    return {
        name: Scored(entry, count(analysis, reference))
        for name, analysis in analyses(recording, models, ablation)
    }


def analyses(
    recording: Recording, models: Models, ablation: bool
) -> Iterator[tuple[str, Analysis]]:
    source, evidence = Source.of(recording), examine(recording, models)
    shipped = conclude(source, evidence, models)
    if ablation:
        irregular = np.where(evidence.irregularity > _IRREGULAR, Label.AF.code, Label.SINUS.code)
        yield "RR irregularity baseline", _with_segments(shipped, irregular)
        first_lead = examine(replace(recording, leads=recording.leads[:1]), models)
        counts = np.array(models.stage_a.card["transitions"])
        for seen, variants in ((first_lead, _ON_FIRST_LEAD), (evidence, _ON_ALL_LEADS)):
            for name, cascade in variants.items():
                yield name, _with_segments(shipped, cascade.labels(seen, counts))
        yield (
            "by the beat, without Viterbi",
            conclude(source, evidence, models, Settings(switch_cost=0)),
        )
    yield SHIPPED, shipped


def _with_segments(shipped: Analysis, codes: Ints) -> Analysis:
    """The same beats under other labels, and no probabilities."""
    return replace(shipped, labels=Timeline.of(shipped.edges_s, codes), p_af=shipped.p_af * np.nan)
