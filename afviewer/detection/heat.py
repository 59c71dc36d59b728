"""Finds, by Grad-CAM, the stretches of each lead that stage A's answer rests on."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Floats
from afviewer.detection.measure import MARGIN_SEGMENTS
from afviewer.detection.models import Models
from afviewer.detection.stage_a import stage_a_ecg, stage_a_rr
from afviewer.detection.waves import detect_waves, locate_in_views
from afviewer.dsp.grid import SEGMENT, segment_edges
from afviewer.errors import ModelError
from afviewer.inference.gradcam import grad_cam
from afviewer.inference.network import load_network
from afviewer.inference.reading import read_windows
from afviewer.records import Recording

_STEP = 64  # samples to one of stage A's last features


@dataclass(frozen=True, slots=True)
class Heat:
    """Heat says how much each sample of a segment counted in the call on it."""

    for_af: bool  # or else against it
    values: Floats  # (leads, SEGMENT) from 0 to 1; a lead that counted for less is fainter


def stage_a_heat(
    recording: Recording, analysis: Analysis, segment: int, models: Models
) -> Heat | None:
    """Return the heat of one segment, or None where stage A gave no answer."""
    if np.isnan(p_af := analysis.p_af_a[segment]):
        return None
    leads = tuple(lead.name for lead in recording.leads)
    if (analysis.provenance["models"]["stage_a"], analysis.source.leads) != (
        models.stage_a.sha256,
        leads,
    ):
        raise ModelError(
            "Other models or leads made these calls. To see why, use Review > Analyse again."
        )
    network = load_network("stage_a_gradient", models.stage_a.folder, or_shipped=False)
    ecg, rr, weights = stage_a_inputs(recording, segment, models)
    sign = 1 if p_af > 0.5 else -1
    rows = []
    for lead in ecg:
        _, features, gradient = network(lead[None], rr)
        rows.append(grad_cam(features[0], sign * gradient[0], SEGMENT, _STEP)[0])
    return Heat(sign > 0, np.array(rows) * (weights / weights.max())[:, None])


def stage_a_inputs(recording: Recording, segment: int, models: Models) -> tuple[Floats, ...]:
    """Return stage A's inputs for a segment: each lead's ECG, the RR vector, and the weights."""
    segments = range(len(segment_edges(recording.duration_s)) - 1)
    around = segments[max(segment - MARGIN_SEGMENTS, 0) : segment + MARGIN_SEGMENTS + 1]
    waves, place = (
        detect_waves(read_windows(recording, around), models.waves),
        around.index(segment),
    )
    rr = stage_a_rr(*locate_in_views(waves.beats_s, len(around)), len(around))
    return stage_a_ecg(waves.views.ecg[place]), rr[[place]], waves.lead_weights[place]
