"""Measures each shape of PVC: how common it is, and how early it comes."""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.labels import BeatClass
from afviewer.review.state import State
from afviewer.review.templates import Template, templates_of

_RANGE_QUANTILES = (0.05, 0.95)


@dataclass(frozen=True, slots=True)
class Morphology:
    """A morphology is one template of ventricular beats."""

    template: Template
    share: float  # of all ventricular beats
    coupling_ms: tuple[int, int, int] | None  # the median, and the 5th and 95th percentile


def pvc_morphologies(state: State) -> list[Morphology]:
    """Return the shapes of the ventricular beats that count, the commonest first."""
    beats = state.beats
    is_ventricular = (beats.classes == BeatClass.VENTRICULAR.code) & ~beats.is_escape
    # A coupling interval begins at a beat of another class, so only the first of a run has one.
    coupled = is_ventricular & ~np.roll(is_ventricular, 1) & np.isfinite(beats.rr_s)
    morphologies = []
    for template in counted_templates(state):
        members = np.searchsorted(beats.times_s, template.times_s)
        if (is_pvc := is_ventricular[members]).any():
            members, template = members[is_pvc], replace(template, members=template.members[is_pvc])
            rr_ms = 1000 * beats.rr_s[members[coupled[members]]]
            coupling_ms = None
            if len(rr_ms):
                median, low, high = np.quantile(rr_ms, [0.5, *_RANGE_QUANTILES]).tolist()
                coupling_ms = round(median), round(low), round(high)
            share = len(members) / is_ventricular.sum()
            morphologies.append(Morphology(template, share, coupling_ms))
    return morphologies


def counted_templates(state: State) -> list[Template]:
    """Return the templates without their beats in excluded time, the largest first."""
    if not state.rules.classifies_beats:
        return []
    counted = []
    for template in templates_of(state):
        counts = np.isin(template.times_s, state.beats.times_of(template.beat_class))
        if counts.any():
            counted.append(replace(template, members=template.members[counts]))
    return sorted(counted, key=lambda template: -len(template.members))
