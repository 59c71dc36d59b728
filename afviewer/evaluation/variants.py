"""Runs the detector on annotated records: as shipped, or with its parts added one by one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.detection.analysis import Analysis, Source
from afviewer.detection.cascade import Settings
from afviewer.detection.evidence import Evidence
from afviewer.detection.models import Models
from afviewer.detection.pipeline import conclude, examine
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.counts import Scored, count
from afviewer.labels import Label
from afviewer.records import Recording, open_recording
from afviewer.timeline import Timeline

SHIPPED = "as shipped"
_IRREGULAR = 0.13  # the baseline's threshold: the best on the Holter records of `train`

_A = Settings(order=0, gate=False, context=False, stage_b=False, limit_b=False, refine=False)
_ON_FIRST_LEAD = {
    "A, first lead": _A,
    "A + B, first lead": replace(_A, stage_b=True),
    "A + Viterbi, first lead": replace(_A, order=Settings().order),
    "A + B + Viterbi, first lead": replace(_A, order=Settings().order, stage_b=True),
}
_ON_ALL_LEADS = {
    "+ all leads, by quality": replace(_A, order=Settings().order, stage_b=True),
    "+ quality gate": Settings(context=False, limit_b=False, refine=False),
    "+ RR context, calibration": Settings(limit_b=False, refine=False),
    "+ B only where it can see": Settings(refine=False),
    "shipped, without B": Settings(stage_b=False),
    **{
        f"shipped, k={order} N={block or 'all'}": Settings(order=order, block=block)
        for order in (1, 2, 4)
        for block in (10, 20, 40, None)
    },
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
        yield "RR irregularity baseline", _baseline(shipped, evidence)
        first_lead = examine(replace(recording, leads=recording.leads[:1]), models)
        for seen, variants in ((first_lead, _ON_FIRST_LEAD), (evidence, _ON_ALL_LEADS)):
            for name, settings in variants.items():
                yield name, conclude(source, seen, models, settings)
    yield SHIPPED, shipped


def _baseline(shipped: Analysis, evidence: Evidence) -> Analysis:
    """AF wherever the same beats are irregular, and no probabilities."""
    codes = np.where(evidence.irregularity > _IRREGULAR, Label.AF.code, Label.SINUS.code)
    return replace(shipped, labels=Timeline.of(shipped.edges_s, codes), p_af=shipped.p_af * np.nan)
