"""Constructed records in which the rhythm changes, as the corpus has few short paroxysms.

Real stretches of one heart alternate with constructed ones of the same heart. The constructed ones
are of every rhythm, so that the construction gives nothing away.
"""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.dsp.preprocess import fill_missing
from afviewer.evaluation.constructed import Parts, from_template
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm
from afviewer.timeline import Timeline
from afviewer.training.datasets.records import TrainingRecord, training_record_of
from afviewer.training.synthesis.af import BeatSampler, parts_of
from afviewer.training.synthesis.atria import in_rhythm
from afviewer.training.synthesis.sinus import with_atrial_ectopy

_LENGTH_S = 200
_BETWEEN = {
    Rhythm.AF: 0.56,
    Rhythm.ECTOPY: 0.1,
    Rhythm.FLUTTER: 0.1,
    Rhythm.SINUS: 0.06,
    Rhythm.SVT: 0.06,
    Rhythm.AV_BLOCK: 0.06,
    Rhythm.JUNCTIONAL: 0.06,
}


def with_paroxysms(sampler: BeatSampler, rng: np.random.Generator) -> TrainingRecord:
    origin, segment = sampler.pools[Rhythm.SINUS].draw(rng)
    own, leads = parts_of(origin, segment), rng.permutation(len(origin.signal))[:2]
    parts = sampler.at_times_foreign(own, rng, 0.1)
    pieces: list[Floats] = []
    edges_s, rhythms = [0.0], []
    usual = rng.random() < 0.8
    while edges_s[-1] < _LENGTH_S:
        length_s = float(np.exp(rng.uniform(np.log(8), np.log(45 if rng.random() < 0.8 else 200))))
        rhythm = (
            Rhythm.SINUS if usual else Rhythm(rng.choice(list(_BETWEEN), p=list(_BETWEEN.values())))
        )
        real = _real(origin, segment, length_s, rng) if usual and parts is own else None
        signal, beats_s = real or _constructed(parts, rhythm, length_s, sampler, rng)
        if len(beats_s) > 3:
            # An episode starts with an early beat, and a sinus beat needs room for its P wave.
            first = max(round((beats_s[1] - (0.32 if usual else 0.15)) * FS), 0)
            piece = signal[leads, first : round((beats_s[-2] + rng.uniform(0.3, 0.42)) * FS)]
            if usual and pieces:
                piece = np.pad(piece, ((0, 0), (int(rng.integers(FS * 3 // 4)), 0)), mode="edge")
            pieces.append(piece - piece[:, :1] + (pieces[-1][:, -1:] if pieces else 0))
            edges_s.append(edges_s[-1] + piece.shape[1] / FS)
            rhythms.append(Rhythm.OTHER if real else rhythm)
        usual = not usual
    reference = Reference(Timeline.of(edges_s, rhythms), np.zeros(0), np.zeros(0, int))
    whole = np.hstack(pieces).astype(np.float32)
    return training_record_of(origin.source, origin.subject, whole, reference)


def _real(
    origin: TrainingRecord, segment: int, length_s: float, rng: np.random.Generator
) -> tuple[Floats, Floats] | None:
    start_s = int(
        np.clip(
            segment * SEGMENT_S + rng.uniform(-120, 120), 0, max(origin.duration_s - length_s, 0)
        )
    )
    if not origin.reference.rhythm.fills(NOT_AF, start_s, start_s + length_s):
        return None
    signal = origin.signal[:, start_s * FS : round((start_s + length_s) * FS)]
    beats_s = origin.beats_s - start_s
    return np.array([fill_missing(lead) for lead in signal]), beats_s[
        (beats_s > 0) & (beats_s < length_s)
    ]


def _constructed(
    parts: Parts, rhythm: Rhythm, length_s: float, sampler: BeatSampler, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    length = round(length_s * FS)
    parts = replace(parts, rest=lengthened(parts.rest, length))
    if rhythm is Rhythm.AF:
        parts, beats_s = _in_af(parts, sampler, rng)
    elif rhythm is Rhythm.ECTOPY:
        parts, beats_s = with_atrial_ectopy(parts, rng)
    else:
        parts, beats_s = in_rhythm(parts, rhythm, rng)
    return from_template(parts, np.rint(beats_s * FS) / FS), beats_s


def _in_af(parts: Parts, sampler: BeatSampler, rng: np.random.Generator) -> tuple[Parts, Floats]:
    """With a donor's f-waves, and its intervals or regular ones."""
    donor, segment = sampler.pools[Rhythm.AF].draw(rng)
    parts, length = with_f_waves(parts, parts_of(donor, segment), rng), parts.rest.shape[1]
    count = length // FS * 4 + 4
    if rng.random() < 0.3:
        rr_s = (
            60
            / rng.uniform(32, 95)
            * np.exp(rng.normal(0, rng.choice((0.003, 0.01, 0.025)), count))
        )
    else:
        known_s = donor.rr_s[max(segment - 2, 0) : segment + 3]
        known_s = known_s[np.isfinite(known_s)]
        rr_s = rng.choice(known_s, count) * np.exp(rng.normal(0, 0.03, count))
        rr_s = 0.25 + (rr_s - 0.25).clip(0.03) * rng.uniform(0.35, 1.1)
    beats_s = np.cumsum(rr_s) - rr_s[0] + 0.1
    return parts.at_rate(float(np.median(rr_s))), beats_s[beats_s < length / FS]


def with_f_waves(parts: Parts, donor: Parts, rng: np.random.Generator) -> Parts:
    """Parts of sinus rhythm, with a fibrillating donor's atria in place of their own."""
    leads, length = parts.rest.shape
    waves = donor.rest[np.resize(rng.permutation(len(donor.rest)), leads)]
    return replace(parts.without_p_wave()[0], rest=lengthened(waves, length))


def lengthened(signal: Floats, length: int) -> Floats:
    """Forwards and backwards, so that there is no seam."""
    return np.pad(signal, ((0, 0), (0, max(length - signal.shape[1], 0))), mode="reflect")[
        :, :length
    ]
