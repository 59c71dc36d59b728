"""The decision: stage A, Viterbi, stage B, Viterbi."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.evidence import Evidence
from afviewer.detection.models import Models
from afviewer.detection.viterbi import transition_log_probabilities, viterbi
from afviewer.labels import Label

# What the second Viterbi is told of a segment on which B is silent, as logits of AF.
_FOUND_BY_A, _MAY_BE_REGULAR, _NOT_REGULAR = 30.0, -1.0, -4.0
_METRONOMIC = 0.02  # irregularity; fast AF is more regular than slow AF, but not this regular
_P_WAVE_HIDDEN = 140  # a minute; a P wave is then within the T wave, so its absence is not seen
_MOSTLY = 0.5


@dataclass(frozen=True, slots=True)
class Settings:
    """The defaults are what ships. The switches are for measuring what each part is worth."""

    order: int = 2  # of Viterbi's Markov chain; 0 for no Viterbi
    block: int | None = None  # segments that Viterbi decodes at a time; by default all
    gate: bool = True
    context: bool = True
    stage_b: bool = True
    limit_b: bool = True
    refine: bool = True


@dataclass(frozen=True, slots=True)
class Decision:
    """Per segment. A logit that was not computed is NaN."""

    logit_a: Floats
    logit_b: Floats
    before_viterbi: Ints
    after_viterbi: Ints
    fast_regular: Bools

    @property
    def logit(self) -> Floats:
        return np.fmax(self.logit_a, self.logit_b)


def decide(evidence: Evidence, models: Models, settings: Settings) -> Decision:
    e = evidence
    ventricular = (e.ventricular > _MOSTLY) & settings.gate
    noise = e.unreadable & ~ventricular & settings.gate
    silent = noise | ventricular

    weights = models.stage_a.card["calibration"]
    logit_a = e.logit_a
    if settings.context:
        logit_a = weights["a"] * logit_a + weights["context"] * e.logit_context + weights["bias"]
        # Where B may not make a call, whether it sees P waves still tips a close one.
        logit_a += weights["b"] * np.nan_to_num(e.logit_b) * settings.stage_b
    logit_a = np.where(silent, np.nan, logit_a)
    counts = np.array(models.stage_a.card["transitions"])
    by_a = corrected(logit_a, counts, settings)

    no_p_wave = models.stage_b.card["calibration"]["b"] * (e.logit_b - settings.limit_b * e.doubt_b)
    speaks = (e.b_can_see | (not settings.limit_b)) & ~silent & settings.stage_b
    logit_b = np.where(speaks, no_p_wave, np.nan)
    ruled_out = e.fast | (e.irregularity > 0) & ~e.regular
    second = np.select(
        [by_a, np.isfinite(logit_b), ruled_out & ~silent],
        [_FOUND_BY_A, logit_b, _NOT_REGULAR],
        _MAY_BE_REGULAR,
    )
    by_b = corrected(second, counts, settings) & ~by_a & settings.stage_b

    fast_regular = (
        (e.irregularity < _METRONOMIC)
        & e.fast
        & (by_a | (no_p_wave > 0) | (e.per_minute >= _P_WAVE_HIDDEN))
        & ~silent
        & (settings.limit_b and settings.stage_b)
    )

    def labels(af_a: Bools, af_b: Bools) -> Ints:
        cases = {
            Label.NOISE: noise,
            Label.OTHER: ventricular | fast_regular,
            Label.AF_REGULAR: af_b | af_a & e.regular & ~e.fast,
            Label.AF: af_a,
        }
        codes = np.select(list(cases.values()), [label.code for label in cases], Label.SINUS.code)
        return codes.astype(np.int8)

    before = labels(logit_a > 0, logit_b > 0)
    return Decision(logit_a, logit_b, before, labels(by_a, by_b), fast_regular)


def corrected(logits: Floats, counts: Ints, settings: Settings) -> Bools:
    """AF or not, by Viterbi. Sinus and ectopy are one state, or they would split their odds."""
    if settings.order == 0:
        return logits > 0
    emissions = np.column_stack([np.zeros(len(logits)), np.nan_to_num(logits)])
    transitions = transition_log_probabilities(counts, settings.order)
    return np.asarray(viterbi(emissions, transitions, settings.block) == 1)
