"""Constructed specimens, which part what the atria do from how the ventricles beat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import Bools, Floats, row_quantiles
from afviewer.dsp.grid import FS, SEGMENT
from afviewer.evaluation.constructed import Parts, from_template, steady_beats, take_apart, train_of
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.timeline import Timeline
from afviewer.training.sampling import Pool
from afviewer.training.specimens import Specimen, specimen_of


@dataclass(frozen=True, slots=True)
class Rebuilt:
    """AF and sinus rhythm, each at a constant RR and at the RR intervals of real AF."""

    steady: list[Specimen]
    uneven: list[Specimen]
    mimics: list[Specimen]  # of regular-RR AF: sinus rhythm with P waves small, early or adrift


def rebuild(specimens: Sequence[Specimen], count: int, rng: np.random.Generator) -> Rebuilt:
    """`count` specimens of each kind, or none if the corpus lacks a rhythm."""
    af = Pool(specimens, lambda s: _usable(s, [Rhythm.AF], 0.5))
    sinus = _sinus(specimens)
    paced = Pool(specimens, lambda s: _usable(s, [Rhythm.PACED], 0.66))
    rebuilt = Rebuilt([], [], [])
    if not (af and sinus and count):
        return rebuilt
    # Regular-RR AF is often paced or has a wide escape rhythm, so width must not count against it.
    hearts = [_parts(*pool.draw(rng)) for pool in (af, sinus) for _ in range(count // 10 + 1)]
    wide = sorted(hearts, key=lambda parts: -parts.qrs_width)[: len(hearts) // 8 + 1]
    wide += [_parts(*paced.draw(rng)) for _ in range(len(wide) // 2 if paced else 0)]
    for _ in range(count):
        for rhythm, pool in ((Rhythm.AF, af), (Rhythm.SINUS, sinus)):
            origin, segment = pool.draw(rng)
            parts = _parts(origin, segment)
            if rng.random() < 0.45:
                donors = wide if rng.random() < 0.7 else hearts
                parts = parts.with_ventricles_of(donors[rng.integers(len(donors))], rng)
            duration_s = parts.rest.shape[1] / FS
            steady_s = steady_beats(duration_s, rng.uniform(27, 115), rng)
            timing, place = af.draw(rng)
            rr_s = timing.rr_s[place][np.isfinite(timing.rr_s[place])]
            uneven_s = np.cumsum(np.resize(rr_s, 40) * max(1, rng.uniform(0.7, 1.2) / rr_s.mean()))
            uneven_s -= uneven_s[0] * rng.random()
            rebuilt.steady.append(_specimen(origin, rhythm, parts, steady_s))
            rebuilt.uneven.append(_specimen(origin, rhythm, parts, uneven_s[uneven_s < duration_s]))
            if rhythm is Rhythm.SINUS:
                rebuilt.mimics.append(
                    _specimen(origin, rhythm, _mimic(parts, steady_s, rng), steady_s)
                )
    return rebuilt


def patterned(
    specimens: Sequence[Specimen], count: int, rng: np.random.Generator
) -> list[Specimen]:
    """Sinus rhythm that is uneven without being AF: Wenckebach block, and atrial ectopy."""
    made, sinus = [], _sinus(specimens)
    for _ in range(count if sinus else 0):
        origin, segment = sinus.draw(rng)
        parts, p_wave = _parts(origin, segment).without_p_wave()
        length = parts.rest.shape[1]
        atria_s, heights, beats_s = (_wenckebach if rng.random() < 0.4 else _atrial_ectopy)(rng)
        waves = sum(
            train_of(
                p_wave * height, atria_s[(heights == height) & (atria_s < length / FS)], length
            )
            for height in np.unique(heights)
        )
        parts = replace(parts, rest=parts.rest + waves * rng.uniform(0.6, 1.2))
        made.append(_specimen(origin, Rhythm.SINUS, parts, beats_s[beats_s < length / FS]))
    return made


def _wenckebach(rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """The times and heights of P waves, and the beats. A P wave's time is that of its usual QRS."""
    atria_s = np.cumsum(rng.uniform(0.6, 1.1) * np.exp(rng.normal(0, 0.03, 20))) - 0.5
    longest = rng.integers(2, 7)
    conducted = np.concatenate([[*range(n), np.nan] for n in rng.integers(1, longest + 1, 10)])[:20]
    beats_s = atria_s + rng.uniform(0, 0.2) + rng.uniform(0.08, 0.3) * (1 - 0.55**conducted)
    return atria_s, np.ones(20), beats_s[np.isfinite(beats_s)]


def _atrial_ectopy(rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """As `_wenckebach`. A premature beat's P wave is small, or upside down."""
    early = rng.random(30) < rng.uniform(0.2, 0.6)
    if rng.random() < 0.6:  # no runs
        early[1:] &= ~early[:-1]
    after = np.where(np.roll(early, 1), rng.uniform(1, 1.3), 1)
    shares = np.where(early, rng.uniform(0.55, 0.85), after) * np.exp(rng.normal(0, 0.04, 30))
    beats_s = np.cumsum(rng.uniform(0.7, 1.2) * shares)
    beats_s -= beats_s[0] * rng.random()
    return beats_s, np.where(early, rng.uniform(-0.8, 0.8), 1), beats_s


def _sinus(specimens: Sequence[Specimen]) -> Pool[Specimen]:
    return Pool(
        specimens, lambda s: _usable(s, [Rhythm.SINUS, Rhythm.OTHER], 0.66) & (s.unevenness < 0.08)
    )


def _mimic(parts: Parts, beats_s: Floats, rng: np.random.Generator) -> Parts:
    """Parts whose P waves are in the rest, as in AV block of the first or the third degree."""
    parts, p_wave = parts.without_p_wave()
    length = parts.rest.shape[1]
    if rng.random() < 0.4:
        atria_s = steady_beats(length / FS, rng.uniform(55, 110), rng)
    else:
        atria_s, p_wave = beats_s - rng.uniform(-0.04, 0.3), p_wave * rng.uniform(0.3, 1)
    return replace(parts, rest=parts.rest + train_of(p_wave, atria_s, length))


def _usable(specimen: Specimen, rhythms: list[Rhythm], shortest_rr_s: float) -> Bools:
    slow = row_quantiles(specimen.rr_s, 0.5) >= shortest_rr_s
    enough = np.isfinite(specimen.rr_s).sum(axis=1) >= 5
    full = np.diff(specimen.edges_s) * FS >= SEGMENT
    return np.asarray(np.isin(specimen.rhythms, rhythms) & specimen.sure & slow & enough & full)


def _parts(specimen: Specimen, segment: int) -> Parts:
    start_s, end_s = specimen.edges_s[segment : segment + 2]
    beats_s = specimen.beats_s[(specimen.beats_s >= start_s) & (specimen.beats_s < end_s)]
    signal = specimen.signal[:, segment * SEGMENT : (segment + 1) * SEGMENT]
    return take_apart(signal, beats_s - start_s)


def _specimen(origin: Specimen, rhythm: Rhythm, parts: Parts, beats_s: Floats) -> Specimen:
    beats_s = np.rint(beats_s * FS) / FS
    signal = from_template(parts, beats_s).astype(np.float32)
    rhythms = Timeline.constant(rhythm, signal.shape[1] / FS)
    reference = Reference(rhythms, beats_s, np.zeros(len(beats_s), bool))
    return specimen_of(origin.source, origin.subject, signal, reference)
