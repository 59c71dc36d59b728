"""Makes a point of each segment, so that segments which the detector sees alike lie close."""

import numpy as np

from afviewer.arrays import Floats, softmax
from afviewer.detection.measure import MARGIN_SEGMENTS, core_of, lead_weights
from afviewer.detection.models import Models
from afviewer.detection.stage_a import run_stage_a
from afviewer.detection.stage_b import run_stage_b
from afviewer.detection.waves import Atria, detect_waves
from afviewer.inference.chunks import RunOptions, map_chunks
from afviewer.records import Recording

# The parts are scaled so that stage A has the most say.
_SCALE_A, _SCALE_B, _SCALE_STATES = 4.0, 0.5, 8.0


def embeddings(recording: Recording, models: Models, run_options: RunOptions) -> Floats:
    """Return (segments, features): what stages A and B decide from, and the waves' states."""

    def embed(windows: Floats, chunk: range) -> Floats:
        waves = detect_waves(windows, models.waves)
        weights = lead_weights(waves, best_only=np.zeros(len(windows), bool))
        states = np.reshape([waves.p_noise, waves.p_ventricular], (2, len(windows), -1))
        atria = softmax(waves.atrial_logits, axis=0).reshape(len(Atria), len(windows), -1)
        parts = [
            _SCALE_A * run_stage_a(waves, weights, models.stage_a)[1],
            _SCALE_B * run_stage_b(waves, weights, models.stage_b).embeddings,
            _SCALE_STATES * states.mean(axis=2).T,
            _SCALE_STATES * atria.mean(axis=2).T,
        ]
        return np.hstack(parts, dtype=np.float16)[core_of(chunk)]

    return np.concatenate(list(map_chunks(recording, embed, run_options, margin=MARGIN_SEGMENTS)))
