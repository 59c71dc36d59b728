"""Turns the evidence into the decoder's named numbers for each beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis.intervals import REGULAR_BELOW
from afviewer.arrays import Floats, range_means, sigmoid
from afviewer.detection.decoder import Feature
from afviewer.detection.evidence import Evidence
from afviewer.detection.waves import Atria, keeps_its_pr

_SUREST = 8.0  # log odds; beyond them a network is no more often right
_FASTEST_ESCAPE = 115  # a minute, of a junctional or a paced rhythm
_DOUBT, _STEADY_DOUBT = 2.0, 6.0  # segments
_NEAR_BEATS, _MINUTE_SEGMENTS, _STEADY_SEGMENTS = 3, 3, 18  # on each side


def beat_features(evidence: Evidence) -> tuple[Floats, Floats]:
    """Return (beats, Feature), and how regular the rhythm is at each beat, from 0 to 1."""
    segments, readable = evidence.segments_of(evidence.beats_s), ~evidence.atria_hidden
    (f_waves, flutter_waves), stage_b = _odds(evidence.log_p_atria), _capped(evidence.logit_b)
    residual_f_waves, residual_flutter = _odds(evidence.log_p_residual)
    steady = np.nan_to_num(sigmoid(-4 * np.log(evidence.irregularity / REGULAR_BELOW + 1e-3)))
    regularity = np.maximum(steady, sigmoid(12 * (evidence.paced - 0.5)))
    # Fast AF only seems regular, and leaves stage B nothing but T waves to look at.
    regularity *= np.nan_to_num(sigmoid((_FASTEST_ESCAPE - evidence.per_minute) / 6), nan=1)

    # In a steady rhythm weak evidence adds up, but one strip alone counts for little.
    firsts = np.searchsorted(evidence.beats_s, evidence.edges_s)
    of_atria = np.nan_to_num(range_means(f_waves, firsts)) + np.nan_to_num(stage_b)
    minutes = _running_mean(of_atria, regularity * readable, _MINUTE_SEGMENTS, _DOUBT)
    # The minute may lie to one side, or the rhythm before an onset would delay it.
    around = sliding_window_view(np.pad(minutes, _MINUTE_SEGMENTS), 2 * _MINUTE_SEGMENTS + 1)
    sustained = np.where(of_atria > 0, around.max(axis=1), minutes)
    led = keeps_its_pr(evidence.pr_s)
    without_p = regularity * readable * np.square(1 - np.nan_to_num(range_means(led * 1.0, firsts)))
    steady_f_waves, steady_without_p = (
        without_p * _running_mean(values, without_p, _STEADY_SEGMENTS, _STEADY_DOUBT)
        for values in (residual_f_waves, np.ones(len(without_p)))
    )
    columns = {
        Feature.CONSTANT: np.ones(len(segments)),
        Feature.STAGE_A: _capped(evidence.logit_a)[segments],
        Feature.STAGE_B: stage_b[segments],
        Feature.RR_CONTEXT: _capped(evidence.logit_context),
        Feature.F_WAVES: f_waves,
        Feature.FLUTTER_WAVES: flutter_waves,
        Feature.SUSTAINED: sustained.clip(0)[segments],
        Feature.RESIDUAL_F_WAVES: residual_f_waves[segments],
        Feature.RESIDUAL_FLUTTER: residual_flutter[segments],
        Feature.STEADY_F_WAVES: steady_f_waves[segments],
        Feature.STEADY_WITHOUT_P: steady_without_p[segments],
        Feature.P_WAVE_SHARE: _running_mean(led, np.ones(len(led)), _NEAR_BEATS),
        Feature.LOG_RATE: np.log(evidence.per_minute.clip(30, 220) / 80)[segments],
        Feature.LOG_IRREGULARITY: np.log(evidence.irregularity.clip(0.01, 0.2) / 0.08)[segments],
        Feature.NOISE: np.sqrt(evidence.p_noise)[segments],
        Feature.SECOND_LEAD: (evidence.clean_leads - 1).clip(0, 1)[segments],
    }
    features = np.column_stack([columns[name].astype(np.float32) for name in Feature])
    return np.nan_to_num(features, copy=False), regularity[segments].astype(np.float32)


def _odds(log_p_atria: Floats) -> tuple[Floats, Floats]:
    """Return the log odds of f-waves, and those of flutter waves, against there being neither."""
    log_p = log_p_atria.astype(np.float32).T
    neither = np.logaddexp(log_p[Atria.P_WAVES], log_p[Atria.SILENT])
    return _capped(log_p[Atria.FIBRILLATING] - neither), _capped(log_p[Atria.FLUTTERING] - neither)


def _capped(logits: Floats) -> Floats:
    return np.asarray(_SUREST * np.tanh(logits / _SUREST))


def _running_mean(values: np.ndarray, weights: Floats, reach: int, doubt: float = 0) -> Floats:
    """Return the weighted mean over each value and `reach` others on either side.

    `doubt` is the weight of a further value of 0, which draws the mean of a few towards it.
    """
    kernel = np.ones(2 * reach + 1)
    total, weight = (np.convolve(np.append(x, 0), kernel) for x in (values * weights, weights))
    return np.asarray((total / np.maximum(weight + doubt, 1e-3))[reach : reach + len(values)])
