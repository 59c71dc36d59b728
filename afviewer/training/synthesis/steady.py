"""Constructed records of one regular rhythm for minutes, with AF or without.

In the corpus, no long record has AF while it is paced, or regular-RR AF after sinus rhythm. From
it alone, a network would learn that either rules AF out.
"""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.evaluation.constructed import Parts, from_template
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.timeline import Timeline
from afviewer.training.datasets.records import TrainingRecord, training_record_of
from afviewer.training.synthesis.af import BeatSampler
from afviewer.training.synthesis.atria import in_rhythm
from afviewer.training.synthesis.paroxysms import lengthened, with_f_waves

_RHYTHMS = {Rhythm.AF: 0.6, Rhythm.SINUS: 0.2, Rhythm.AV_BLOCK: 0.12, Rhythm.JUNCTIONAL: 0.08}
_PACED, _AFTER_SINUS = 0.45, 0.5
_LOUDEST = 2.5  # times the signal between the beats, so that some f-waves are coarse


def steady_for_minutes(sampler: BeatSampler, rng: np.random.Generator) -> TrainingRecord:
    rhythm = Rhythm(rng.choice(list(_RHYTHMS), p=list(_RHYTHMS.values())))
    after_sinus = rng.random() < _AFTER_SINUS
    persistent_af = rhythm is Rhythm.AF and not after_sinus
    origin, own = sampler.draw(Rhythm.AF if persistent_af else Rhythm.SINUS, rng, 0)
    parts, slowest = own, 35
    if rhythm is Rhythm.AF and after_sinus:
        parts = with_f_waves(parts, sampler.draw(Rhythm.AF, rng, 0)[1], rng)
    if sampler.paced and rng.random() < _PACED:
        paced = sampler.paced[rng.integers(len(sampler.paced))]
        parts, slowest = parts.with_ventricles_of(paced, rng), 55
    parts = replace(parts, rest=parts.rest * _LOUDEST ** max(rng.uniform(-1, 1), 0))
    signal = _stretch(parts, rhythm, rng.uniform(90, 270), slowest, rng)
    before = _stretch(own, Rhythm.SINUS, rng.uniform(50, 130), 55, rng)
    before = before - before[:, -1:] + signal[:, :1] if after_sinus else before[:, :0]
    whole = np.hstack([before, signal]).astype(np.float32)
    edges_s = [0, before.shape[1] / FS, whole.shape[1] / FS]
    reference = Reference(
        Timeline.of(edges_s, [Rhythm.SINUS, rhythm]), np.zeros(0), np.zeros(0, int)
    )
    return training_record_of(origin.source, origin.subject, whole, reference)


def _stretch(
    parts: Parts, rhythm: Rhythm, length_s: float, slowest: float, rng: np.random.Generator
) -> Floats:
    parts = replace(parts, rest=lengthened(parts.rest, round(length_s * FS)))
    if rhythm in (Rhythm.AV_BLOCK, Rhythm.JUNCTIONAL):
        parts, beats_s = in_rhythm(parts, rhythm, rng)
    else:
        rr_s, spread = 60 / rng.uniform(slowest, 90), rng.choice((0.003, 0.01, 0.025))
        beats_s = np.cumsum(rr_s * np.exp(rng.normal(0, spread, round(2 * length_s))))
    return from_template(parts, np.rint(beats_s[beats_s < length_s - 0.4] * FS) / FS)
