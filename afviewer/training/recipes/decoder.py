"""Fits the decoder on what the networks say of patients whom they never saw."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax
from tqdm import tqdm

from afviewer.arrays import Floats, Ints
from afviewer.detection.decoder import Call, Feature
from afviewer.detection.evidence import Evidence
from afviewer.detection.features import beat_features
from afviewer.detection.models import Models
from afviewer.detection.pipeline import examine
from afviewer.detection.waves import Atria
from afviewer.dsp.grid import FS
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm
from afviewer.files import replaced_atomically
from afviewer.records.recording import recording_from_arrays
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.varied import varied
from afviewer.training.synthesis import dissociated, pacing, rhythms
from afviewer.training.synthesis.records import simulated_record
from afviewer.training.synthesis.timing import Phase
from afviewer.training.synthesis.waveforms import WaveLibrary

SWITCH_COST = 7.5  # chosen on the split `valid`
_PENALTY = 2e-4
_WRONG_LABELS = 0.02
_ERROR_ON_REAL = 1.5  # log odds
# The bounds of an input's weights for AF and for flutter. Few patients are held aside, so these
# say what is known anyway: more evidence of a rhythm never lowers its odds, and stages A and B
# know nothing of flutter.
_ANY, _FOR, _AGAINST, _NONE = (None, None), (0, None), (None, 0), (0, 0)
_BOUNDS = {
    Feature.CONSTANT: (_ANY, _ANY),
    Feature.STAGE_A: (_FOR, _NONE),
    Feature.STAGE_B: (_FOR, _NONE),
    Feature.RR_CONTEXT: (_FOR, _NONE),
    Feature.F_WAVES: (_FOR, _NONE),
    Feature.FLUTTER_WAVES: (_ANY, _FOR),
    Feature.SUSTAINED: (_FOR, _NONE),
    Feature.RESIDUAL_F_WAVES: (_FOR, _NONE),
    Feature.RESIDUAL_FLUTTER: (_NONE, _FOR),
    Feature.STEADY_F_WAVES: (_FOR, _NONE),
    Feature.STEADY_WITHOUT_P: (_FOR, _NONE),
    Feature.P_WAVE_SHARE: (_AGAINST, _AGAINST),
    Feature.LOG_RATE: (_AGAINST, _NONE),
    Feature.LOG_IRREGULARITY: (_FOR, _AGAINST),
    Feature.NOISE: (_AGAINST, _AGAINST),
    Feature.SECOND_LEAD: ((0, 0.5), (0, 0.5)),  # losing a lead must not change the answer much
}
# These judge by the intervals, so they would always speak against AF with a regular RR.
_OF_INTERVALS = (Feature.STAGE_A, Feature.RR_CONTEXT, Feature.LOG_IRREGULARITY)
# These are for AF that the intervals cannot show.
_OF_STEADY_RHYTHM = (
    *(Feature.SUSTAINED, Feature.RESIDUAL_F_WAVES),
    *(Feature.STEADY_F_WAVES, Feature.STEADY_WITHOUT_P),
)
_BOUNDS_IF_IRREGULAR = _BOUNDS | dict.fromkeys(_OF_STEADY_RHYTHM, (_NONE, _NONE))
_BOUNDS_IF_REGULAR = _BOUNDS | dict.fromkeys(_OF_INTERVALS, (_NONE, _NONE))
_TACHYCARDIA = 120  # a minute
_EVERY = 3  # beats are fitted on, as neighbours say nearly the same
_LONG_S = 100
# How much each kind of beat counts in all. The strips hold most of the patients.
_SHARES = {
    "long": {Call.AF: 0.04, Call.FLUTTER: 0.004, Call.NEITHER: 0.6},
    "strip": {Call.AF: 0.14, Call.FLUTTER: 0.03, Call.NEITHER: 1.2},
    "constructed": {Call.AF: 0.1, Call.FLUTTER: 0.01, Call.NEITHER: 0.15},
}
_PHASES: dict[Phase, float] = {
    rhythms.fibrillation: 20,
    dissociated.regular_af: 25,
    rhythms.flutter: 10,
    rhythms.atrial_ectopy: 10,
    rhythms.sinus_arrhythmia: 4,
    dissociated.junctional: 8,
    dissociated.silent_atria: 12,
    pacing.atrial_pacing: 2,
    pacing.dual_pacing: 4,
    pacing.paced_block: 3,
    dissociated.complete_block: 4,
    rhythms.wenckebach: 5,
    rhythms.svt: 8,
}


@dataclass(frozen=True, slots=True)
class DecoderExample:
    """Holds what the networks saw in one record, and the truth about its beats."""

    kind: str  # a key of _SHARES
    subject: str
    evidence: Evidence
    true_calls: Ints  # negative where the rhythm is unknown or cannot be read

    @property
    def calls(self) -> Ints:
        return self.true_calls[self.true_calls >= 0]

    def features(self) -> Floats:
        """Return the known beats' features, once for an irregular RR and once for a regular one."""
        features, regularity = beat_features(self.evidence)
        both = np.hstack([features * (1 - regularity[:, None]), features * regularity[:, None]])
        return both[self.true_calls >= 0]


def decoder_examples(
    records: Sequence[TrainingRecord],
    library: WaveLibrary,
    count: int,
    models: Models,
    rng: np.random.Generator,
) -> list[DecoderExample]:
    """Run the networks on varied copies of some records, and on `count` constructed from them."""
    noise, examples = Noise(records), []
    for record in tqdm(records, "gathering evidence", mininterval=5):
        kind = "long" if record.duration_s > _LONG_S else "strip"
        if np.isin(record.rhythms, [Rhythm.AF, Rhythm.FLUTTER, *NOT_AF]).any():
            for loudest in (0, 0.4) if len(record.signal) > 1 else (0.1,):
                signal, reference = varied(record, noise, rng, loudest)
                examples.append(_example(kind, record.subject, signal, reference, models))
    for _ in range(count if library else 0):
        made = simulated_record(library, _PHASES, 120, noise, rng)
        example = _example(made.source, made.subject, made.signal, made.reference, models)
        examples.append(replace(example, evidence=_less_sure(example.evidence, rng)))
    return examples


def fit_decoder(examples: Sequence[DecoderExample]) -> Floats | None:
    """Return the weights as Decoder has them, or None unless the examples show every Call."""
    calls = np.concatenate([np.zeros(0, int), *(example.calls for example in examples)])
    if len(set(calls)) < len(Call):
        return None
    kinds = np.concatenate([np.full(len(example.calls), example.kind) for example in examples])
    # A record weighs the square root of its number of beats of a Call.
    weights = np.concatenate([np.bincount(e.calls)[e.calls] ** -0.5 for e in examples])
    for kind, shares in _SHARES.items():
        for call, share in shares.items():
            if (chosen := (kinds == kind) & (calls == call)).any():
                weights[chosen] *= share / weights[chosen].sum()
    features = np.vstack([example.features() for example in examples], dtype=np.float64)
    is_true = np.eye(len(Call))[calls]

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        p = softmax(np.pad(features @ flat.reshape(-1, 2), ((0, 0), (0, 1))), 1)
        p_true = (p * is_true).sum(axis=1)
        errors = (p - is_true) * (weights * p_true / (p_true + _WRONG_LABELS))[:, None]
        gradient = (features.T @ errors[:, : Call.NEITHER]).ravel()
        loss = -weights @ np.log(p_true + _WRONG_LABELS)
        return loss + _PENALTY / 2 * flat @ flat, gradient + _PENALTY * flat

    tables = (_BOUNDS_IF_IRREGULAR, _BOUNDS_IF_REGULAR)
    bounds = [bound for table in tables for name in Feature for bound in table[name]]
    fitted = minimize(loss_and_gradient, np.zeros(len(bounds)), jac=True, bounds=bounds, tol=1e-9)
    return np.asarray(fitted.x.reshape(2, len(Feature), 2), np.float32)


def write_decoder(weights: Floats, folder: Path, provenance: dict[str, Any]) -> None:
    """Write `decoder.json`."""
    tables = [
        dict(zip(Feature, rows.astype(float).round(4).tolist(), strict=True)) for rows in weights
    ]
    card = {
        "outputs": "for each input, its weight in the log odds of AF and in those of flutter",
        "weights": dict(zip(("irregular", "regular"), tables, strict=True)),
        "switch_cost": SWITCH_COST,
        "provenance": provenance,
    }
    with replaced_atomically(folder / "decoder.json") as draft:
        draft.write_text(json.dumps(card, indent=1) + "\n", encoding="utf-8")


def _less_sure(evidence: Evidence, rng: np.random.Generator) -> Evidence:
    """Shift the odds of f-waves, as the networks err more on real patients than on constructed."""
    log_p_atria = evidence.log_p_atria.astype(np.float32)
    log_p_atria[:, Atria.FIBRILLATING] += rng.normal(0, _ERROR_ON_REAL)
    logit_b = evidence.logit_b + rng.normal(0, _ERROR_ON_REAL)
    log_p_residual = evidence.log_p_residual.astype(np.float32)
    log_p_residual[:, Atria.FIBRILLATING] += rng.normal(0, _ERROR_ON_REAL)
    return replace(
        evidence, log_p_atria=log_p_atria, logit_b=logit_b, log_p_residual=log_p_residual
    )


def _example(
    kind: str, subject: str, signal: Floats, reference: Reference, models: Models
) -> DecoderExample:
    evidence = examine(recording_from_arrays(signal, FS), models)
    true = reference.rhythm.at(evidence.beats_s - 0.1)
    calls = np.select(
        [true == Rhythm.AF, true == Rhythm.FLUTTER, np.isin(true, NOT_AF)], list(Call), -1
    )
    # Some sources call flutter AF, so a fast regular rhythm under that name teaches nothing.
    segments = evidence.segments_of(evidence.beats_s)
    calls[
        (calls == Call.AF) & (evidence.regular & (evidence.per_minute > _TACHYCARDIA))[segments]
    ] = -1
    calls[evidence.atria_hidden[segments]] = -1
    calls[np.arange(len(calls)) % _EVERY > 0] = -1
    return DecoderExample(kind, subject, evidence, calls)
