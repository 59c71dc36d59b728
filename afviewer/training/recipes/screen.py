"""Teaches the screen to find beats, unreadable stretches, and ventricular rhythms."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d
from torch import Tensor, nn

from afviewer.arrays import TINY, Floats, sigmoid
from afviewer.detection.inputs import screen_input
from afviewer.detection.screening import BEAT_STRIDE, STATE_STRIDE
from afviewer.dsp.grid import FS, VIEW, VIEW_MARGIN, WINDOW
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.labels import BeatClass
from afviewer.training.datasets.augment import Noise, cut, envelope
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.stages import Screen
from afviewer.training.task import Batch, known_loss

_BEAT_STEPS = np.arange(0.0, VIEW, BEAT_STRIDE)
_STATE_STEPS = np.arange(0.0, VIEW, STATE_STRIDE)
_BEAT_WIDTH = 5.0  # samples
# The ratio of added noise (RMS) to QRS height at which a lead is as likely unreadable as not.
_UNREADABLE_RATIO = 0.3
_SHORT_STRIP_S = 70  # a longer record's label says little about any one segment's quality
_READABLE = [Rhythm.AF, Rhythm.FLUTTER, *(r for r in NOT_AF if r != Rhythm.ASYSTOLE)]


class ScreenTask:
    name: ClassVar[str] = "screen"
    inputs: ClassVar[dict[str, str]] = {"ecg": "(n, 1, 1536): one lead's filtered 12 s view"}
    outputs: ClassVar[dict[str, str]] = {
        "beat": "(n, 384): logit of a beat, at 32 Hz",
        "state": "(n, 2, 96): logits of unreadable, and of VT or VF, at 8 Hz",
    }
    steps = 10_000
    learning_rate = 5e-3

    def __init__(self, real: Sequence[TrainingRecord], rebuilt: Sequence[TrainingRecord]) -> None:
        def readable(s: TrainingRecord) -> np.ndarray:
            audited = len(s.reference.beats_s) > 0
            unnamed = (s.rhythms == Rhythm.UNKNOWN) & audited
            return np.asarray((np.isin(s.rhythms, _READABLE) | unnamed) & s.whole())

        audited = [s for s in real if len(s.reference.beats_s)]
        strips = [s for s in real if s.duration_s < _SHORT_STRIP_S]
        self._noise = Noise(real)
        self._mixture = Mixture(
            (0.14, Pool(audited, readable)),
            (0.16, Pool(audited, lambda s: readable(s) & (s.unevenness > 0.1))),
            (0.08, Pool(audited, lambda s: readable(s) & (s.count_of(BeatClass.VENTRICULAR) > 2))),
            (0.30, Pool(real, lambda s: readable(s) & s.sure)),
            (0.08, Pool(rebuilt, readable)),
            (0.14, Pool(real, lambda s: readable(s) & ~s.sure)),
            (0.10, Pool(real, lambda s: s.rhythms == Rhythm.VENTRICULAR)),
            (0.05, Pool(strips, lambda s: (s.rhythms == Rhythm.NOISE) & s.whole())),
        )

    def network(self) -> nn.Module:
        return Screen()

    def batch(self, rng: np.random.Generator) -> Batch:
        real = [self._example(rng) for _ in range(56)]
        clean, noise, beat, unreadable, ventricular = map(np.array, zip(*real, strict=True))
        unreadable = _with_added_noise(unreadable, clean, noise)
        junk = np.array([self._no_ecg(rng) for _ in range(8)])
        views = preprocess(np.concatenate([clean + noise, junk]))
        beat = np.pad(beat, ((0, len(junk)), (0, 0)))
        unreadable = np.pad(unreadable, ((0, len(junk)), (0, 0)), constant_values=1)
        ventricular = np.pad(ventricular, ((0, len(junk)), (0, 0)))
        unreadable[views.missing[:, ::STATE_STRIDE]] = np.nan
        beat[views.swamped[:, ::BEAT_STRIDE]] = np.nan
        ventricular[views.missing[:, ::STATE_STRIDE]] = np.nan
        return [screen_input(views.ecg)], [beat, unreadable, ventricular]

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        (beat, state), (beats, unreadable, ventricular) = outputs, targets
        return (
            4 * known_loss(beat, beats)
            + known_loss(state[:, 0], unreadable)
            + known_loss(state[:, 1], ventricular)
        )

    def _example(self, rng: np.random.Generator) -> tuple[Floats, ...]:
        """An ECG, the noise to add to it, and its three targets before that noise."""
        record, segment = self._mixture.draw(rng)
        piece = cut(record, segment, rng, tempo=0.3)
        window, rhythm = piece.window, record.rhythms[segment]
        rhythms = record.reference.rhythm.at(piece.times_s(_STATE_STEPS))
        ventricular = np.where(rhythms == Rhythm.UNKNOWN, np.nan, rhythms == Rhythm.VENTRICULAR)
        beat, unreadable = np.full(len(_BEAT_STEPS), np.nan), np.full(len(_STATE_STEPS), np.nan)
        audited = len(record.reference.beats_s) > 0
        if rhythm == Rhythm.NOISE:
            unreadable[:] = 0.9
        elif record.sure[segment] and (audited or rhythm != Rhythm.VENTRICULAR):
            beats = piece.beats(record.beats_s, VIEW_MARGIN)
            if len(beats) > 4 and rng.random() < 0.08:
                window, beats = _with_pause(window, beats, rng)
            window = _with_hazard(window, beats, rng)
            nearest = np.abs(_BEAT_STEPS[:, None] - beats).min(axis=1, initial=VIEW)
            beat = np.exp(-0.5 * (nearest / _BEAT_WIDTH) ** 4)
            in_segment = np.abs(piece.times_s(_BEAT_STEPS) - record.edges_s[segment] - 5) < 5.8
            beat[~(in_segment | audited)] = np.nan
            unreadable[:] = 0
        elif rhythm == Rhythm.VENTRICULAR:
            unreadable[:] = 0
        elif record.duration_s < _SHORT_STRIP_S and rng.random() < 0.5:
            unreadable[:] = 0.1
        loudest = 4.0 if np.isfinite(beat).any() else 0.4
        noise = self._noise.add(np.zeros(WINDOW), rng, loudest)
        return window, noise, beat, unreadable, ventricular

    def _no_ecg(self, rng: np.random.Generator) -> Floats:
        """Noise, hum, calibration pulses, a saturated amplifier or a quantised flat line."""
        noise, time_s = self._noise.draw(rng), np.arange(WINDOW) / FS
        phase = (time_s * np.exp(rng.uniform(np.log(0.3), np.log(12))) + rng.random()) % 1
        floor = noise * 10 ** rng.uniform(-3, -1)
        kinds = [
            noise,
            noise,
            noise * (envelope(rng) + 0.05),
            noise + self._noise.draw(rng) * rng.uniform(0, 1),
            (phase < rng.uniform(0.08, 0.6)) * rng.choice((-1, 1)) + floor,
            np.sin(2 * np.pi * time_s * rng.choice((rng.uniform(0.2, 1.5), rng.uniform(9, 62))))
            + floor,
            np.clip(noise * rng.uniform(2, 30), -1, 1),
            np.rint(noise * rng.uniform(0.5, 3)) * 0.005,
        ]
        return np.asarray(kinds[rng.integers(len(kinds))], float)


def _with_pause(window: Floats, beats: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The window with a run of beats taken out: a pause is readable, and has no beats."""
    first, last = np.sort(rng.choice(len(beats) - 1, 2, replace=False))
    start, end = (beats[i] + 0.6 * (beats[i + 1] - beats[i]) for i in (first, last))
    a, b = (int(at) + (WINDOW - VIEW) // 2 for at in (start, end))
    paused = window.copy()
    paused[a:b] = np.linspace(window[a], window[b], b - a) + rng.normal(0, 0.01, b - a)
    return paused, beats[(beats < start) | (beats > end)]


def _with_hazard(window: Floats, beats: Floats, rng: np.random.Generator) -> Floats:
    """At times, something that changes no beat: tall T waves, a step in voltage, or a pop."""
    chance, samples = rng.random(), np.arange(WINDOW) - (WINDOW - VIEW) // 2
    if chance < 0.08 and len(beats) > 2 and np.diff(beats).min() > 0.45 * FS:
        usual = np.median(np.diff(beats))
        delay, width = rng.uniform(0.19, 0.34) * (usual * FS) ** 0.5, rng.uniform(0.028, 0.07) * FS
        # The waves go on beyond the view, as the beats do.
        peaks = np.concatenate([[beats[0] - usual], beats, [beats[-1] + usual]]) + delay
        waves = np.exp(-0.5 * ((samples[:, None] - peaks) / width) ** 2).sum(axis=1)
        return np.asarray(window + waves * rng.uniform(0.6, 3) * rng.choice((-1, 1)))
    after = (samples - rng.uniform(0, VIEW)) / FS
    if 0.08 <= chance < 0.12:
        gain = np.exp(rng.uniform(-2.5, -0.7) * sigmoid(rng.choice((-30, 30)) * after))
        return np.asarray((window - np.nanmedian(window)) * gain)
    if 0.12 <= chance < 0.17:
        rise = sigmoid(after / rng.uniform(0.01, 0.06))
        pop = rise * np.exp(-after.clip(0) / rng.uniform(0.15, 1.5))
        return np.asarray(window + pop * rng.uniform(2, 12) * rng.choice((-1, 1)))
    return window


def _with_added_noise(unreadable: Floats, clean: Floats, noise: Floats) -> Floats:
    """The target rises with the noise against the QRS height, in the QRS's band or in all."""
    signal, added = preprocess(clean), preprocess(noise)
    qrs_height = np.median(np.abs(signal.detail).reshape(len(clean), 4, -1).max(axis=-1), axis=-1)
    power = np.maximum(
        np.square(added.detail / qrs_height[:, None].clip(0.03)), np.square(0.8 * added.ecg)
    )
    smooth = uniform_filter1d(power, FS * 3 // 2)[:, ::STATE_STRIDE].clip(0)
    ratio = np.sqrt(smooth) * (added.scale_mv / signal.scale_mv)[:, None]
    return np.maximum(unreadable, sigmoid(3 * np.log(ratio / _UNREADABLE_RATIO + TINY)))
