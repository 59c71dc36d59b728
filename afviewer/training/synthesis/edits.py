"""Changes one thing in real sinus rhythm, so that a network cannot tell a rhythm by its realism."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import TINY, Floats
from afviewer.detection.waves import Wave
from afviewer.dsp.grid import FS
from afviewer.evaluation.reference import Rhythm
from afviewer.timeline import Timeline
from afviewer.training.datasets.marked_ecg import MarkedEcg
from afviewer.training.synthesis.artefacts import log_uniform
from afviewer.training.synthesis.backgrounds import f_waves
from afviewer.training.synthesis.simulator import pacing_spike
from afviewer.training.synthesis.waveforms import Heart, WaveLibrary, without_qrs


def edited(ecg: MarkedEcg, library: WaveLibrary, rng: np.random.Generator) -> MarkedEcg:
    """Take beats or P waves out of a real strip, or put in other atrial waves or a pacemaker."""
    beats_s, p_s = ecg.marks_s[Wave.QRS], ecg.marks_s[Wave.P]
    led_s = beats_s[np.searchsorted(beats_s, p_s).clip(max=len(beats_s) - 1)]
    if len(p_s) < 6:
        return ecg
    pr_s = float(np.median(led_s - p_s))
    heart = Heart.of(ecg.signal, led_s, pr_s)
    if (kind := rng.random()) < 0.4:
        return _without_beats(ecg, heart, p_s, led_s, rng)
    if kind < 0.68:
        return _with_pacemaker(ecg, heart, p_s, led_s, rng)
    return _with_other_atria(ecg, heart, library, rng)


def _without_beats(
    ecg: MarkedEcg, heart: Heart, p_s: Floats, led_s: Floats, rng: np.random.Generator
) -> MarkedEcg:
    """Drop beats as an AV block or a standstill does, or a sinus pause or a blocked PAC."""
    length, every = ecg.signal.shape[1], int(rng.choice((2, 2, 3, 4, 6, 20, 20)))
    gone = np.arange(rng.integers(1, min(every + 1, len(p_s) - 1)), len(p_s) - 1, every)
    if is_standstill := rng.random() < 0.2:
        gone = np.arange(gone[0], len(p_s) - 1)[: rng.integers(3, 12)]
    signal = without_qrs(ecg.signal - heart.qrst.train(led_s[gone], length), led_s[gone])
    marks_s = ecg.marks_s | {Wave.QRS: np.setdiff1d(ecg.marks_s[Wave.QRS], led_s[gone])}
    if (cause := rng.random()) < 0.45:
        height = np.abs(heart.p_wave.values).max() + TINY
        gain = max(log_uniform(0.1, 0.6, rng) / height, 1) if is_standstill else 1
        signal += (gain - 1) * heart.p_wave.train(p_s[gone], length)
        return replace(ecg, signal=signal, marks_s=marks_s | {Wave.DROPPED_P: p_s[gone]})
    signal -= heart.p_wave.train(p_s[gone], length)
    early_s = (
        p_s[gone] - heart.rr_s * rng.uniform(0.35, 0.5)
        if cause < 0.65 and not is_standstill
        else np.zeros(0)
    )
    signal += heart.p_wave.train(early_s, length) * rng.uniform(-1.3, 1.3, (len(signal), 1))
    marks_s[Wave.P] = np.union1d(np.delete(p_s, gone), early_s)
    return replace(ecg, signal=signal, marks_s=marks_s)


def _with_pacemaker(
    ecg: MarkedEcg, heart: Heart, p_s: Floats, led_s: Floats, rng: np.random.Generator
) -> MarkedEcg:
    """Put a spike before each beat. Then take out some beats in a row, as a failure to capture."""
    leads, length = ecg.signal.shape
    lead_s = rng.uniform(0.02, 0.09) if rng.random() < 0.7 else heart.pr_s + rng.uniform(0.03, 0.08)
    spikes_s, first = led_s - lead_s, rng.integers(1, len(led_s) - 1)
    gone = slice(first, first + rng.integers(1, 14))
    signal = without_qrs(ecg.signal - heart.qrst.train(led_s[gone], length), led_s[gone])
    marks_s = ecg.marks_s | {Wave.QRS: np.setdiff1d(ecg.marks_s[Wave.QRS], led_s[gone])}
    known = ecg.known.copy()
    if rng.random() < 0.5:
        signal -= heart.p_wave.train(p_s[gone], length)
        marks_s[Wave.P] = np.delete(p_s, gone)
    else:
        known[Wave.DROPPED_P] = False
    signal += pacing_spike(leads, rng, visible=True).train(spikes_s, length)
    return replace(ecg, signal=signal, marks_s=marks_s | {Wave.SPIKE: spikes_s}, known=known)


def _with_other_atria(
    ecg: MarkedEcg, heart: Heart, library: WaveLibrary, rng: np.random.Generator
) -> MarkedEcg:
    """Take out the P wave of every beat, and put in none, f-waves, or P waves at other times."""
    leads, length = ecg.signal.shape
    beats_s, duration_s, atria = ecg.marks_s[Wave.QRS], length / FS, rng.random()
    if len(ecg.marks_s[Wave.P]) < len(beats_s) - 2 or heart.rr_s < 0.58:
        return ecg
    signal = ecg.signal - heart.p_wave.train(beats_s - heart.pr_s, length)
    p_s: Floats = np.zeros(0)
    dropped_s = p_s
    if atria < 0.25:
        rhythm = Rhythm.JUNCTIONAL
    elif atria < 0.65:
        signal += f_waves(library, leads, length, rng)
        rhythm = Rhythm.AF
    elif heart.rr_s > 1.05:
        cycles_s = rng.uniform(0.45, 0.8 * heart.rr_s) * np.exp(rng.normal(0, 0.02, 50))
        p_s = dropped_s = np.cumsum(cycles_s) - rng.random()
        rhythm = Rhythm.AV_BLOCK
    else:
        p_s, rhythm = beats_s - rng.uniform(0.1, min(0.6 * heart.rr_s - 0.1, 0.42)), Rhythm.SINUS
    return replace(
        ecg,
        signal=signal + heart.p_wave.train(p_s, length),
        rhythm=Timeline.constant(rhythm, duration_s),
        marks_s=ecg.marks_s | {Wave.P: p_s, Wave.DROPPED_P: dropped_s},
    )
