"""Constructs records of a minute or more, in which other rhythms interrupt sinus rhythm."""

from collections.abc import Mapping

import numpy as np

from afviewer.detection.waves import Wave
from afviewer.dsp.grid import FS, SEGMENT_S
from afviewer.evaluation.reference import Reference
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.synthesis import rhythms
from afviewer.training.synthesis.artefacts import artefacts, gain_changes
from afviewer.training.synthesis.simulator import simulate
from afviewer.training.synthesis.timing import Phase
from afviewer.training.synthesis.waveforms import WaveLibrary

_CLEAN = 0.4  # the share of records without added artefact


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
    # Beside no conducted beat, a slow ventricular rhythm cannot be told from a bundle branch block.
    throughout = rng.random() < 0.25 and phase is not rhythms.idioventricular
    script = [(phase, duration_s)] if throughout else [*script, (rhythms.sinus, duration_s)]
    ecg, classes = simulate(library, script, int(rng.integers(1, 3)), rng)
    signal = ecg.signal * gain_changes(ecg.signal.shape, rng)
    if rng.random() > _CLEAN:
        shape = len(signal), SEGMENT_S * FS
        signal += np.hstack([artefacts(shape, noise, rng) for _ in range(duration_s // SEGMENT_S)])
    reference = Reference(ecg.rhythm, ecg.marks_s[Wave.QRS], classes)
    quality = np.ones((duration_s // SEGMENT_S, len(signal)))
    subject, sure = str(rng.random()), np.ones(len(quality), bool)
    return TrainingRecord(
        "constructed", subject, signal, reference, reference.beats_s, sure, quality, quality[0]
    )
