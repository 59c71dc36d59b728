"""Grad-CAM heat: the stretches of each lead that stage A's answer rests on."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Floats
from afviewer.detection.inputs import stage_a_ecg, stage_a_rr
from afviewer.detection.models import Models
from afviewer.detection.screening import screen
from afviewer.dsp.grid import SEGMENT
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
    network = load_network("stage_a_gradient")
    leads = tuple(lead.name for lead in recording.leads)
    if (analysis.provenance["models"]["stage_a"], analysis.source.leads) != (
        models.stage_a.sha256,
        leads,
    ):
        raise ModelError(
            "Other models or leads made these calls. To see why, use Review > Analyse again."
        )
    found = screen(read_windows(recording, range(segment, segment + 1)), models.screen)
    rr = stage_a_rr(found.beat_views, found.beat_samples, 1)
    sign = 1 if p_af > 0.5 else -1
    rows = []
    for ecg in stage_a_ecg(found.views.ecg[0]):
        _, features, gradient = network(ecg[None], rr)
        rows.append(grad_cam(features[0], sign * gradient[0], SEGMENT, _STEP)[0])
    weights = found.lead_weights[0]
    return Heat(sign > 0, np.array(rows) * (weights / weights.max())[:, None])
