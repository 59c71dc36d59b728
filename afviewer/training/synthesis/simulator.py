"""Constructs ECG in any rhythm from real waveforms, so that every wave in it is known."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afviewer.arrays import TINY, Floats, Ints
from afviewer.detection.waves import Wave
from afviewer.dsp.grid import FS
from afviewer.evaluation.reference import FUSION, Rhythm
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline
from afviewer.training.datasets.marked_ecg import MarkedEcg, steps_of
from afviewer.training.synthesis.artefacts import log_uniform
from afviewer.training.synthesis.backgrounds import background
from afviewer.training.synthesis.timing import Event, HeartTiming, Phase, Shape
from afviewer.training.synthesis.waveforms import (
    FINE,
    ONSET,
    Heart,
    Waveform,
    WaveLibrary,
    draw_heart,
)

_P_WAVES = (Shape.SINUS_P, Shape.ECTOPIC_P, Shape.OTHER_ECTOPIC_P)
_SPIKES = (Shape.ATRIAL_SPIKE, Shape.VENTRICULAR_SPIKE)
_FROM_MARK = np.arange(-ONSET, 88, 1 / FINE)  # samples
_VISIBLE_SPIKE, _VISIBLE_P = 0.06, 0.035  # of the QRS's height
# The shares of patients with some traits. Tall P waves pass for beats, and small beats for P waves.
_FAINT_P, _TALL_P, _SMALL_QRS, _BUNDLE_BRANCH_BLOCK = 0.08, 0.15, 0.25, 0.08


class Constructed(NamedTuple):
    """Holds a constructed ECG, and the class of each of its beats."""

    ecg: MarkedEcg
    classes: Ints


def simulate(
    library: WaveLibrary,
    script: Sequence[tuple[Phase, float]],
    leads: int,
    rng: np.random.Generator,
) -> Constructed:
    """Construct one patient's ECG. The script has each rhythm with the time at which it ends."""
    heart = _draw_patient(library, leads, rng)
    timing, edges_s, rhythms = HeartTiming(heart.pr_s, rng), [0.0], []
    duration_s = script[-1][1]
    for phase, end_s in script:
        rhythms.append(phase(timing, end_s))
        edges_s.append(float(np.clip(timing.last_beat_s + 0.2, edges_s[-1], duration_s)))
    rhythm, length = Timeline.of([*edges_s[:-1], duration_s], rhythms), round(duration_s * FS)
    events = sorted(timing.events, key=lambda event: event.time_s)
    beats = [event for event in events if event.beat_class and 0 <= event.time_s < duration_s]
    signal = background(library, heart, timing, rhythm, length)
    hidden_spikes, faint = set(), rng.random() < _FAINT_P
    # Where the ventricles wait, a P wave must not be taken for a beat, however tall it is.
    tall = _TALL_P * (3 if Rhythm.AV_BLOCK in rhythm.codes else 0.5)
    for shape in (shape for shape in Shape if any(event.shape is shape for event in events)):
        waveform = _waveform(shape, heart, library, rng)
        if shape in _P_WAVES and faint:
            waveform = Waveform(waveform.values * rng.uniform(0.1, 0.4))
        elif shape in _P_WAVES and rng.random() < tall:
            waveform = _tall(waveform, rng)
        signal += _train(waveform, shape, events, heart, length, rng)
        if shape in _SPIKES and np.abs(waveform.values).max() < _VISIBLE_SPIKE:
            hidden_spikes.add(shape)

    def times_of(*shapes: Shape) -> Floats:
        return np.array([event.time_s for event in events if event.shape in shapes])

    marks_s = {
        Wave.QRS: np.array([event.time_s for event in beats]),
        Wave.P: times_of(*_P_WAVES),
        Wave.DROPPED_P: np.array([event.time_s for event in events if event.dropped]),
        Wave.SPIKE: times_of(*set(_SPIKES) - hidden_spikes),
    }
    steps_s = steps_of(length)
    known = np.ones((len(Wave), len(steps_s)), bool)
    # No one can see a P wave within a QRS, and one that runs backwards leads no beat.
    hidden_s = marks_s[Wave.P][_is_near(marks_s[Wave.P], marks_s[Wave.QRS], 0.075)]
    known[[Wave.P, Wave.DROPPED_P]] = ~_is_near(steps_s, hidden_s, 0.08)
    known[Wave.P] &= ~_is_near(steps_s, times_of(Shape.RETROGRADE_P), 0.08)
    if Shape.VENTRICULAR_SPIKE in hidden_spikes:  # a real paced beat may bring its own
        known[Wave.SPIKE] = ~_is_near(steps_s, times_of(Shape.PACED_QRS), 0.15)
        known[Wave.DROPPED_P] &= rhythm.at(steps_s) != Rhythm.PACED
    for start_s, end_s in timing.vf_spans_s:
        known[Wave.QRS] &= (steps_s < start_s) | (steps_s > end_s)
    if faint:  # the network is not to guess at them, and only has to see that this is no AF
        with_p_waves = np.isin(rhythm.codes, [Rhythm.SINUS, Rhythm.AV_BLOCK])
        rhythm = Timeline.of(rhythm.edges_s, np.where(with_p_waves, Rhythm.OTHER, rhythm.codes))
        known[Wave.P] &= np.isin(rhythm.at(steps_s), [Rhythm.AF, Rhythm.FLUTTER])
        marks_s[Wave.P] = marks_s[Wave.DROPPED_P] = np.zeros(0)
    ecg = MarkedEcg(signal, rhythm, marks_s, known, np.zeros(leads))
    classes = np.array([event.beat_class.code for event in beats if event.beat_class], np.int8)
    return Constructed(ecg, np.where(classes == BeatClass.UNKNOWN.code, FUSION, classes))


def _is_near(times_s: Floats, others_s: Floats, reach_s: float) -> np.ndarray:
    firsts, stops = np.searchsorted(others_s, [times_s - reach_s, times_s + reach_s])
    return np.asarray(stops > firsts)


def _draw_patient(library: WaveLibrary, leads: int, rng: np.random.Generator) -> Heart:
    """Draw a heart in sinus rhythm, at times with the QRS of a bundle branch block or of AF."""
    heart = draw_heart(library.sinus, leads, rng)
    if (chance := rng.random()) < _BUNDLE_BRANCH_BLOCK:
        return replace(heart, qrst=_waveform(Shape.ABERRANT_QRS, heart, library, rng))
    if chance > 0.85:
        donor = draw_heart(library.fibrillating, leads, rng)
        return replace(heart, qrst=donor.qrst, rr_s=donor.rr_s)
    return heart


def _waveform(
    shape: Shape, heart: Heart, library: WaveLibrary, rng: np.random.Generator
) -> Waveform:
    leads = len(heart.rest)

    def borrowed(waveforms: list[Waveform]) -> Floats:
        return waveforms[rng.integers(len(waveforms))].in_other_leads(leads, rng).values

    if shape in _SPIKES:
        return pacing_spike(leads, rng, visible=rng.random() < 0.7)
    if shape is Shape.SINUS_P:
        least_gain = _VISIBLE_P / (np.abs(heart.p_wave.values).max() + TINY)
        return Waveform(heart.p_wave.values * max(np.exp(rng.uniform(-0.6, 0.5)), least_gain))
    if shape is Shape.USUAL_QRS:
        return _with_other_t_wave(heart.qrst, rng)
    if shape is Shape.JUNCTIONAL_QRS:  # it takes nearly the usual way through the ventricles
        usual, other = (
            heart.qrst.values,
            borrowed([library.sinus[rng.integers(len(library.sinus))].qrst]),
        )
        other = np.pad(other, ((0, 0), (0, usual.shape[1])))[:, : usual.shape[1]]
        return Waveform(usual * rng.uniform(0.8, 1.25) + other * rng.uniform(0, 0.3))
    if shape is Shape.PACED_QRS:
        values = borrowed(library.paced if rng.random() < 0.7 else library.ventricular)
    elif shape is Shape.ABERRANT_QRS:
        values = borrowed(library.wide if rng.random() < 0.7 else library.ventricular)
    elif shape in (Shape.VENTRICULAR_QRS, Shape.OTHER_VENTRICULAR_QRS):
        values = borrowed(library.ventricular if rng.random() < 0.85 else library.wide)
    else:
        donor = library.sinus[rng.integers(len(library.sinus))]
        return Waveform(borrowed([donor.p_wave]) * np.exp(rng.uniform(-0.4, 0.4)))
    if shape is not Shape.ABERRANT_QRS and rng.random() < _SMALL_QRS:
        values = values / (np.abs(values).max() + TINY) * log_uniform(0.2, 0.6, rng)
        return Waveform(values * rng.uniform(0.7, 1.1, (leads, 1)))
    return Waveform(values * np.exp(rng.uniform(-0.5, 0.5, (leads, 1))))


def _tall(p_wave: Waveform, rng: np.random.Generator) -> Waveform:
    """Make a P wave up to two thirds as tall as the QRS, in one lead or in all, and maybe sharp."""
    heights = np.abs(p_wave.values).max(axis=1, keepdims=True) + TINY
    gains = np.full(heights.shape, log_uniform(0.2, 0.7, rng) / heights.max())
    if rng.random() < 0.4:
        gains[heights < heights.max()] = 1
    from_mark = _FROM_MARK[: p_wave.values.shape[1]]
    sharper = from_mark * rng.choice((1, rng.uniform(1, 1.7)))
    return Waveform(gains * [np.interp(sharper, from_mark, lead) for lead in p_wave.values])


def _with_other_t_wave(qrst: Waveform, rng: np.random.Generator) -> Waveform:
    """At times add a U wave, a notch or a tall T wave, which are neither P waves nor beats."""
    values = np.pad(qrst.values, ((0, 0), (0, max(len(_FROM_MARK) - qrst.values.shape[1], 0))))
    chance, heights = rng.random(), rng.uniform(-1, 1, (len(values), 1))

    def bump(earliest: float, latest: float, narrowest: float) -> Floats:
        from_top = _FROM_MARK - rng.uniform(earliest, latest)
        return np.asarray(heights * np.exp(-0.5 * (from_top / rng.uniform(narrowest, 8)) ** 2))

    if chance < 0.25:
        values += 0.12 * bump(42, 72, 3)
    elif chance < 0.35:
        values += 1.8 * bump(26, 40, 3.5)
    return Waveform(values)


def pacing_spike(leads: int, rng: np.random.Generator, visible: bool) -> Waveform:
    """Draw a pacing spike as the detector's rate leaves it, at times with a slow recovery."""
    from_mark = _FROM_MARK[: FINE * (ONSET + 24)]
    pulse = np.sinc(from_mark * rng.uniform(0.75, 1.05)) * np.exp(
        -((from_mark / rng.uniform(1, 7)) ** 2)
    )
    if rng.random() < 0.3:
        pulse -= rng.uniform(0, 0.8) * np.roll(pulse, FINE)
    recovery = (
        np.exp(-from_mark.clip(0) / rng.uniform(1, 6)) * (from_mark > 1) * rng.uniform(0, 0.2)
    )
    pulse -= (recovery - recovery[-1] * (from_mark > 1)) * (rng.random() < 0.4)
    heights = np.exp(rng.uniform(-2, 1.6) + rng.normal(0, 0.4, (leads, 1))) * rng.choice(
        (-1, 1), (leads, 1)
    )
    return Waveform(np.pad(pulse[1:-1], 1) * heights * visible)


def _train(
    waveform: Waveform,
    shape: Shape,
    events: list[Event],
    heart: Heart,
    length: int,
    rng: np.random.Generator,
) -> Floats:
    """Put a waveform at its events. Its size follows the breath, and its T wave the rate."""
    times_s, sizes = np.array([(e.time_s, e.size) for e in events if e.shape is shape]).T
    leads, count = len(heart.rest), len(times_s)
    breath = np.sin(times_s * rng.uniform(0.8, 2.2) + rng.uniform(0, 7, (leads, 1)))
    gains = sizes * (
        1 + rng.uniform(0, 0.15) * breath + rng.uniform(0, 0.06) * rng.normal(size=(leads, count))
    )
    widest = 0.4 if shape is Shape.VENTRICULAR_QRS and rng.random() < 0.3 else 0.15
    widths = np.exp(rng.uniform(-0.12, widest) + rng.normal(0, 0.015, count))
    beats_s = np.array([event.time_s for event in events if event.beat_class])
    if shape in (*_P_WAVES, Shape.RETROGRADE_P, *_SPIKES) or len(beats_s) < 2:
        return waveform.train(times_s, length, gains, 1.0 if shape in _SPIKES else widths)
    rr_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1]).clip(max=1.5)
    recent_s = np.convolve(np.pad(rr_s, (2, 0), "edge"), [0.5, 0.3, 0.2], "valid")
    native_s = heart.rr_s if shape in (Shape.USUAL_QRS, Shape.JUNCTIONAL_QRS) else 0.7
    qt = (np.interp(times_s, beats_s, recent_s) / native_s) ** rng.uniform(0.4, 0.65) / widths
    return waveform.train(times_s, length, gains, widths, qt.clip(0.35, 1.2))
