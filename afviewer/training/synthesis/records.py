"""Constructs whole records, of one rhythm or with another that interrupts sinus rhythm."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from afviewer.arrays import Ints
from afviewer.detection.waves import Wave
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_S
from afviewer.evaluation.reference import Reference
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.marked_ecg import MarkedEcg
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.synthesis import dissociated, pacing, rhythms
from afviewer.training.synthesis.artefacts import artefacts, gain_changes
from afviewer.training.synthesis.simulator import simulate
from afviewer.training.synthesis.timing import Phase
from afviewer.training.synthesis.waveforms import WaveLibrary

_CLEAN = 0.4  # the share of records without added artefact
# Beside no conducted beat, a slow ventricular rhythm cannot be told from a bundle branch block.
_ONLY_IN_EPISODES = (dissociated.idioventricular, dissociated.standstill)
_LASTING_S = 30
_LASTING: dict[Phase, float] = {
    rhythms.sinus: 4,
    rhythms.sinus_arrhythmia: 5,
    rhythms.atrial_ectopy: 5,
    rhythms.chaotic_atrial: 2,
    rhythms.ventricular_ectopy: 2,
    rhythms.wenckebach: 3,
    rhythms.two_to_one: 2,
    rhythms.svt: 4,
    rhythms.fibrillation: 9,
    rhythms.flutter: 14,
    dissociated.regular_af: 22,
    dissociated.blocked_flutter: 2,
    dissociated.silent_atria: 14,
    dissociated.junctional: 4,
    dissociated.complete_block: 4,
    pacing.atrial_pacing: 1,
    pacing.dual_pacing: 2,
    pacing.paced_block: 2,
}


def draw_phase(odds: Mapping[Phase, float], rng: np.random.Generator) -> Phase:
    """Draw one of some rhythms by its odds."""
    weights = np.array(list(odds.values()), float)
    return list(odds)[rng.choice(len(odds), p=weights / weights.sum())]


def simulated_record(
    library: WaveLibrary,
    odds: Mapping[Phase, float],
    duration_s: int,
    noise: Noise,
    rng: np.random.Generator,
) -> TrainingRecord:
    """Construct one or two leads in which one rhythm comes and goes, or lasts throughout."""
    script: list[tuple[Phase, float]] = []
    phase, time_s = draw_phase(odds, rng), rng.uniform(5, 20)
    longest_s = rng.choice((6, 20, duration_s))
    while time_s < duration_s - 2:
        script.append((rhythms.sinus, time_s))
        script.append((phase, time_s := min(time_s + rng.uniform(1.5, longest_s), duration_s)))
        time_s += rng.uniform(5, 25)
    if rng.random() < 0.25 and phase not in _ONLY_IN_EPISODES:
        script = [(phase, duration_s)]
    else:
        script.append((rhythms.sinus, duration_s))
    ecg, classes = simulate(library, script, int(rng.integers(1, 3)), rng)
    signal = ecg.signal * gain_changes(ecg.signal.shape, rng)
    if rng.random() > _CLEAN:
        shape = len(signal), SEGMENT_S * FS
        signal += np.hstack([artefacts(shape, noise, rng) for _ in range(duration_s // SEGMENT_S)])
    return _record(replace(ecg, signal=signal), classes, rng)


def lasting_rhythms(
    library: WaveLibrary, count: int, rng: np.random.Generator
) -> list[TrainingRecord]:
    """Construct clean records of two leads, each in one rhythm throughout."""
    scripts = ([(draw_phase(_LASTING, rng), _LASTING_S)] for _ in range(count if library else 0))
    return [_record(*simulate(library, script, 2, rng), rng) for script in scripts]


def _record(ecg: MarkedEcg, classes: Ints, rng: np.random.Generator) -> TrainingRecord:
    reference = Reference(ecg.rhythm, ecg.marks_s[Wave.QRS], classes)
    signal, subject = ecg.signal.astype(np.float32), str(rng.random())
    quality = np.ones((signal.shape[1] // SEGMENT, len(signal)))
    sure = np.ones(len(quality), bool)
    return TrainingRecord(
        "constructed", subject, signal, reference, reference.beats_s, sure, quality, quality[0]
    )
