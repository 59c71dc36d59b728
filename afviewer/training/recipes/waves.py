"""Teaches the wave network to mark every wave, and to name the atrial rhythm, VT and noise."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d
from torch import Tensor, nn

from afviewer.arrays import TINY, Bools, Floats, nearest, row_quantiles, sigmoid
from afviewer.detection.waves import (
    NOISE_STRIDE,
    STATE_STRIDE,
    WAVE_STRIDE,
    Atria,
    Wave,
    wave_input,
)
from afviewer.dsp.grid import FS, VIEW_MARGIN, WINDOW_MARGIN
from afviewer.dsp.preprocess import Views, preprocess
from afviewer.evaluation.corpus import ALARM_S, REGULAR_AF_OR_ALIKE
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline
from afviewer.training.datasets.augment import Noise
from afviewer.training.datasets.marked_ecg import ALLOWED_ATRIA, MarkedEcg, cut_marked, steps_of
from afviewer.training.datasets.p_labels import PLabels
from afviewer.training.datasets.records import TrainingRecord
from afviewer.training.datasets.sampling import Mixture, Pool
from afviewer.training.networks.waves import WaveNetwork
from afviewer.training.recipes.subjects import Subjects
from afviewer.training.synthesis import dissociated, pacing, rhythms
from afviewer.training.synthesis.artefacts import artefacts, gain_changes, no_ecg
from afviewer.training.synthesis.edits import edited
from afviewer.training.synthesis.records import draw_phase
from afviewer.training.synthesis.simulator import simulate
from afviewer.training.synthesis.timing import Phase
from afviewer.training.task import Batch, allowed_loss, known_loss

_BATCH = 32
_MARGIN = WINDOW_MARGIN - VIEW_MARGIN  # which the filter takes from each end
_LENGTH = 16 * FS + 2 * _MARGIN
_VIEW_STEPS = slice(_MARGIN // WAVE_STRIDE, -_MARGIN // WAVE_STRIDE)
_MARK_WIDTHS_S = {Wave.QRS: 0.04, Wave.P: 0.04, Wave.DROPPED_P: 0.05, Wave.SPIKE: 0.025}
_WAVE_WEIGHTS = {Wave.QRS: 4.0, Wave.P: 4.0, Wave.DROPPED_P: 6.0, Wave.SPIKE: 3.0}
# The ratio of added noise (RMS) to QRS height at which a lead is as likely unreadable as not.
_UNREADABLE_RATIO = 0.3
_DWARFED = 6  # times the QRS's height
_SHORT_STRIP_S = 70  # a longer record's label says little about any one segment's quality
_SHARE_SIMULATED, _SHARE_EDITED, _SHARE_WITHOUT_ECG = 0.42, 0.1, 0.04
# Constructing takes longer than learning. So for each signal that the plan constructs there are so
# many examples, which come again in other polarities and other noise.
_KEPT = 25
_LEADS = {1: 0.44, 2: 0.46, 4: 0.04, 8: 0.06}
_PHASES: dict[Phase, float] = {
    rhythms.sinus: 7,
    rhythms.sinus_arrhythmia: 3,
    rhythms.aberrant: 2,
    rhythms.ectopic_atrial: 1,
    rhythms.atrial_ectopy: 12,
    rhythms.chaotic_atrial: 4,
    rhythms.ventricular_ectopy: 8,
    rhythms.sinus_pauses: 7,
    rhythms.wenckebach: 8,
    rhythms.mobitz_2: 3,
    rhythms.two_to_one: 4,
    rhythms.fibrillation: 8,
    rhythms.flutter: 9,
    rhythms.svt: 7,
    dissociated.complete_block: 8,
    dissociated.standstill: 6,
    dissociated.junctional: 6,
    dissociated.regular_af: 18,
    dissociated.blocked_flutter: 2,
    dissociated.silent_atria: 7,
    dissociated.ventricular_tachycardia: 5,
    dissociated.ventricular_fibrillation: 5,
    dissociated.idioventricular: 3,
    pacing.atrial_pacing: 3,
    pacing.dual_pacing: 6,
    pacing.paced_block: 4,
}


class WavesTask:
    """The examples are real strips, real strips with one thing changed, and constructed ones."""

    name: ClassVar[str] = "waves"
    inputs: ClassVar[dict[str, str]] = {
        "ecg": "(n, 2, leads, samples): the band-passed signal, and the band above it"
    }
    outputs: ClassVar[dict[str, str]] = {
        "waves": "(n, 4, fine): logits of a QRS, P wave, dropped P wave and pacing spike, at 32 Hz",
        "states": "(n, 5, coarse): logits of P waves, AF, flutter or none; and VT or VF, at 4 Hz",
        "noise": "(n, leads, middle): the logit that a lead is unreadable, at 8 Hz",
    }
    steps = 50_000
    learning_rate = 5e-3

    def __init__(self, subjects: Subjects) -> None:
        records = subjects.records
        self._labels = labels = subjects.p_labels
        self._library, self._noise = subjects.library, Noise(records)
        several = [r for r in records if len(r.signal) > 1 or Rhythm.VENTRICULAR in r.rhythms]
        choices = {False: records, True: several or records}
        self._real = {many: _real_mixture(chosen, labels) for many, chosen in choices.items()}
        self._clear = {
            many: Pool(chosen, lambda r: labels[r].clear) for many, chosen in choices.items()
        }
        self._seed, self._kept = subjects.seed, _KEPT * subjects.constructed
        self._constructed = cache(self._construct)

    def network(self) -> nn.Module:
        return WaveNetwork()

    def batch(self, rng: np.random.Generator) -> Batch:
        shape = int(rng.choice(list(_LEADS), p=list(_LEADS.values()))), _LENGTH
        examples = [self._example(shape, rng) for _ in range(_BATCH)]
        clean = np.array([ecg.signal * gain_changes(shape, rng) for ecg in examples], np.float32)
        # Only P waves tell a tremor from coarse f-waves, so it goes only where they can be seen.
        with_p_waves = (len(ecg.marks_s[Wave.P]) > 8 for ecg in examples)
        added = np.array(
            [artefacts(shape, self._noise, rng, seen) for seen in with_p_waves], np.float32
        )
        # Where the beats are unknown, loud noise would only hide what little there is to learn.
        added *= np.array([1 if ecg.known[Wave.QRS].any() else 0.3 for ecg in examples])[
            :, None, None
        ]
        views = preprocess(clean + added)
        gains = np.exp(rng.normal(0, 0.2, (_BATCH, shape[0], 1))).astype(np.float32)
        missing = np.asarray(views.missing.all(axis=1))
        waves = np.array([_wave_targets(ecg) for ecg in examples])
        hidden = np.asarray((views.missing | views.swamped).all(axis=1))[:, None, ::WAVE_STRIDE]
        atria, ventricular = map(np.array, zip(*map(_state_targets, examples), strict=True))
        p_noise = np.array([ecg.p_noise for ecg in examples])[..., None]
        noise = _noise_targets(p_noise, clean, added, views)
        # A P wave that noise drowns in every lead is not to be guessed, least of all as dropped.
        drowned = np.repeat((noise > 0.7).all(axis=1), NOISE_STRIDE // WAVE_STRIDE, axis=1)
        waves[:, Wave.P][drowned], waves[:, Wave.DROPPED_P][drowned] = np.nan, 0
        ventricular[drowned[:, :: STATE_STRIDE // WAVE_STRIDE] & (ventricular == 1)] = np.nan
        targets = [
            np.where(hidden, np.nan, waves),
            atria | missing[:, ::STATE_STRIDE, None],
            np.where(missing[:, ::STATE_STRIDE], np.nan, ventricular),
            np.where(views.missing[..., ::NOISE_STRIDE], np.nan, noise),
        ]
        return [wave_input(np.stack([views.ecg * gains, views.high_band * gains], axis=1))], targets

    def loss(self, outputs: list[Tensor], targets: list[Tensor]) -> Tensor:
        (waves, states, noise), (marks, atria, ventricular, unreadable) = outputs, targets
        total = allowed_loss(states[:, : len(Atria)].transpose(1, 2), atria, wrong=0.004)
        total += known_loss(states[:, len(Atria)], ventricular) + 0.7 * known_loss(
            noise, unreadable
        )
        for wave, weight in _WAVE_WEIGHTS.items():
            total += weight * known_loss(waves[:, wave], marks[:, wave])
        return total

    def _example(self, shape: tuple[int, int], rng: np.random.Generator) -> MarkedEcg:
        leads, kind = shape[0], rng.random()
        if kind < _SHARE_WITHOUT_ECG:
            return self._without_ecg(shape, rng)
        if self._library and kind < _SHARE_WITHOUT_ECG + _SHARE_SIMULATED + _SHARE_EDITED:
            ecg = self._constructed(leads, int(rng.random() * self._kept * _LEADS[leads]))
            signs = rng.choice(np.array([-1, 1], np.float32), (leads, 1))
            return self._as_recorded(replace(ecg, signal=ecg.signal * signs), rng)
        record, segment = self._real[leads > 1].draw(rng)
        return self._as_recorded(cut_marked(record, self._labels[record], segment, shape, rng), rng)

    def _construct(self, leads: int, number: int) -> MarkedEcg:
        rng = np.random.default_rng([self._seed, leads, number])
        if rng.random() < _SHARE_SIMULATED / (_SHARE_SIMULATED + _SHARE_EDITED):
            ecg = simulate(self._library, _script(rng), leads, rng).ecg
        else:
            record, segment = self._clear[leads > 1].draw(rng)
            ecg = cut_marked(record, self._labels[record], segment, (leads, _LENGTH), rng)
            ecg = edited(ecg, self._library, rng)
        return replace(ecg, signal=ecg.signal.astype(np.float16))

    def _as_recorded(self, ecg: MarkedEcg, rng: np.random.Generator) -> MarkedEcg:
        """At times the recorder is duller or sharper, loses a lead, or stops early."""
        signal, p_noise = ecg.signal.copy(), ecg.p_noise.copy()
        if rng.random() < 0.3:
            side = rng.uniform(-0.15, 0.25)
            signal[:, 1:-1] += side * np.diff(signal, 2)
        if len(signal) > 1 and np.all(p_noise == 0) and rng.random() < 0.08:
            lead = rng.integers(len(signal))
            signal[lead] = no_ecg(_LENGTH, self._noise, rng) * (rng.random() < 0.8)
            p_noise[lead] = 1
        if rng.random() < 0.12:
            signal[:, : rng.integers(7 * FS)] = signal[:, -rng.integers(1, 7 * FS) :] = np.nan
        return replace(ecg, signal=signal, p_noise=p_noise)

    def _without_ecg(self, shape: tuple[int, int], rng: np.random.Generator) -> MarkedEcg:
        return MarkedEcg(
            np.array([no_ecg(_LENGTH, self._noise, rng) for _ in range(shape[0])]),
            Timeline.constant(Rhythm.NOISE, _LENGTH / FS),
            dict.fromkeys(Wave, np.zeros(0)),
            np.ones((len(Wave), _LENGTH // WAVE_STRIDE), bool),
            np.ones(shape[0]),
        )


def _real_mixture(
    records: Sequence[TrainingRecord], labels: dict[TrainingRecord, PLabels]
) -> Mixture[TrainingRecord]:
    def pool(wanted: Callable[[TrainingRecord], Bools]) -> Pool[TrainingRecord]:
        return Pool(records, lambda record: wanted(record) & record.is_long_enough())

    def of(record: TrainingRecord, *wanted: Rhythm) -> Bools:
        return np.isin(record.rhythms, wanted)

    def audited(record: TrainingRecord) -> Bools:
        return ~of(record, Rhythm.VENTRICULAR) & (len(record.reference.beats_s) > 0)

    def is_fast(record: TrainingRecord) -> Bools:
        return np.asarray(row_quantiles(record.rr_s, 0.5) < 0.65)

    def is_look_alike(record: TrainingRecord) -> bool:
        return bool(record.tags & REGULAR_AF_OR_ALIKE) and len(record.sure) == 1

    def before_alarm(record: TrainingRecord, *tags: str) -> Bools:
        return np.asarray((record.edges_s[1:] == ALARM_S) & record.tags.issuperset(tags))

    return Mixture(
        (11, pool(lambda r: of(r, Rhythm.AF))),
        (4, pool(lambda r: of(r, Rhythm.AF) & (row_quantiles(r.rr_s, 0.5) > 0.75))),
        (1.5, pool(lambda r: of(r, Rhythm.AF) & is_look_alike(r))),
        (3, pool(lambda r: of(r, Rhythm.FLUTTER))),
        (5, pool(lambda r: labels[r].clear)),
        (6, pool(lambda r: of(r, *NOT_AF) & ~labels[r].clear)),
        (6, pool(lambda r: of(r, *NOT_AF) & (r.unevenness > 0.12))),
        (2, pool(lambda r: of(r, Rhythm.PACED, Rhythm.JUNCTIONAL, Rhythm.AV_BLOCK, Rhythm.SVT))),
        (1.5, pool(lambda r: of(r, *NOT_AF) & (row_quantiles(r.rr_s, 0.5) < 0.5))),
        (3, pool(lambda r: of(r, *NOT_AF) & is_fast(r) & (r.unevenness > 0.1))),
        (3, pool(lambda r: of(r, *NOT_AF) & (row_quantiles(r.rr_s, 0.5) > 1))),
        (2, pool(audited)),
        (4, pool(lambda r: audited(r) & (r.unevenness > 0.1))),
        (3, pool(lambda r: audited(r) & (r.count_of(BeatClass.VENTRICULAR) > 1))),
        (1, pool(lambda r: audited(r) & of(r, Rhythm.PACED))),
        (5, pool(lambda r: of(r, Rhythm.VENTRICULAR))),
        (1.5, pool(lambda r: of(r, Rhythm.NOISE) & (r.duration_s < _SHORT_STRIP_S))),
        (2, pool(lambda r: before_alarm(r, "false_alarm"))),
        (1.5, pool(lambda r: before_alarm(r, "true_alarm", "vt"))),
    )


def _script(rng: np.random.Generator) -> list[tuple[Phase, float]]:
    """Draw one rhythm, which may begin after another or give way to it."""
    main = draw_phase(_PHASES, rng)
    other = rhythms.sinus if rng.random() < 0.75 else draw_phase(_PHASES, rng)
    duration_s, (first_s, last_s) = _LENGTH / FS, np.sort(rng.uniform(3, _LENGTH / FS - 3, 2))
    scripts = [
        [(main, duration_s)],
        [(other, first_s), (main, duration_s)],
        [(main, last_s), (other, duration_s)],
        [(other, first_s), (main, max(last_s, first_s + 3)), (other, duration_s)],
    ]
    is_event = main in (dissociated.standstill, dissociated.ventricular_fibrillation)
    return scripts[
        rng.choice(4, p=(0.15, 0.3, 0.15, 0.4) if is_event else (0.62, 0.12, 0.12, 0.14))
    ]


def _wave_targets(ecg: MarkedEcg) -> Floats:
    """Return (Wave, steps) with a flat-topped bump at each mark, and NaN where nothing is known."""
    steps_s, targets = ecg.steps_s[_VIEW_STEPS], np.zeros(ecg.known[:, _VIEW_STEPS].shape)
    for wave, times_s in ecg.marks_s.items():
        if len(times_s):
            distances_s = np.abs(times_s[nearest(times_s, steps_s)] - steps_s)
            targets[wave] = np.exp(-0.5 * (distances_s / _MARK_WIDTHS_S[wave]).clip(max=3) ** 4)
    return np.where(ecg.known[:, _VIEW_STEPS], targets, np.nan)


def _state_targets(ecg: MarkedEcg) -> tuple[Bools, Floats]:
    """Return what the atria may be doing at each coarse step, and whether there is VT or VF."""
    steps_s = steps_of(_LENGTH)[_VIEW_STEPS][:: STATE_STRIDE // WAVE_STRIDE]
    codes, p_s = ecg.rhythm.at(steps_s), ecg.marks_s[Wave.P]
    allowed = ALLOWED_ATRIA[codes]
    if len(p_s):
        near_p = np.abs(p_s[nearest(p_s, steps_s)] - steps_s) < 0.7
        allowed[near_p & allowed[:, Atria.P_WAVES]] = np.array(Atria) == Atria.P_WAVES
    unknown = (codes == Rhythm.UNKNOWN) & ~ecg.known[Wave.QRS].any()
    return allowed, np.where(unknown, np.nan, codes == Rhythm.VENTRICULAR)


def _noise_targets(p_noise: Floats, clean: Floats, added: Floats, noisy: Views) -> Floats:
    """Raise the target with the added noise against the QRS, in the QRS's band or in all."""
    signal, noise = preprocess(clean), preprocess(added)
    blocks = np.abs(signal.detail).reshape(*clean.shape[:2], 4, -1).max(axis=-1)
    qrs_height = np.median(blocks, axis=-1, keepdims=True).clip(0.03)
    power = np.maximum(np.square(noise.detail / qrs_height), np.square(0.8 * noise.ecg))
    power = power.reshape(*power.shape[:2], -1, NOISE_STRIDE).mean(axis=-1)
    ratio = (
        np.sqrt(uniform_filter1d(power, 10).clip(0)) * (noise.scale_mv / signal.scale_mv)[..., None]
    )
    target = sigmoid(3 * np.log(ratio / _UNREADABLE_RATIO + TINY))
    # Bursts that are tall enough to set the scale leave the beats between them too small to trust.
    dwarfed = (noisy.scale_mv > _DWARFED * signal.scale_mv)[..., None]
    target = np.where(noisy.swamped[..., ::NOISE_STRIDE] | dwarfed, 1, target)
    return np.where(np.isnan(p_noise) & (target > 0.8), target, np.maximum(p_noise, target))
