"""Whole records as another recorder might have taken them: other leads, tempo and noise."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS, WINDOW
from afviewer.evaluation.reference import Reference
from afviewer.timeline import Timeline
from afviewer.training.datasets.augment import Noise, envelope, interpolate
from afviewer.training.datasets.records import TrainingRecord

_FADE = np.minimum(np.minimum(np.arange(WINDOW), np.arange(WINDOW)[::-1]) / FS, 1)


def varied(
    record: TrainingRecord, noise: Noise, rng: np.random.Generator, loudest: float
) -> tuple[Floats, Reference]:
    """Return one or two mixed leads, with bursts of noise of up to `loudest` QRS heights."""
    speed = float(np.exp(rng.uniform(-0.15, 0.15)))
    at = np.arange(0, record.signal.shape[1] - 1, speed)
    order = rng.permutation(len(record.signal))
    leads = [interpolate(record.signal[i], at) / record.scale_mv[i] for i in order[:3]]
    signal = np.array(leads[: 1 if rng.random() < 0.3 else 2], np.float32)
    for number, lead in enumerate(signal):
        if len(leads) > 1 and rng.random() < 0.5:
            lead += rng.uniform(-0.7, 0.7) * leads[(number + 1) % len(leads)]
        busy = rng.choice((0, 0.15, 0.5))
        for first in range(0, len(lead), WINDOW):
            if rng.random() < busy:
                burst = (
                    noise.draw(rng) * envelope(rng) * _FADE * loudest * np.exp(rng.uniform(-3, 0))
                )
                lead[first : first + WINDOW] += burst[: len(lead) - first]
    reference = record.reference
    rhythm = Timeline.of(reference.rhythm.edges_s / speed, reference.rhythm.codes)
    return signal, replace(reference, rhythm=rhythm, beats_s=reference.beats_s / speed)
