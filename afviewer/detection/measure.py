"""Runs the networks that read the signal, and keeps only the few numbers that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.detection.beats import NETWORK_CLASSES, Beats, class_probabilities
from afviewer.detection.models import Models
from afviewer.detection.residual import run_residual
from afviewer.detection.stage_a import run_stage_a
from afviewer.detection.stage_b import run_stage_b
from afviewer.detection.templates import shape_codes
from afviewer.detection.waves import Atria, Wave, Waves, detect_waves
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_IN_VIEW, SEGMENT_S, WINDOW_MARGIN
from afviewer.dsp.quality import constant_seconds, is_noiseless
from afviewer.inference.network import af_logit
from afviewer.labels import BeatClass

MARGIN_SEGMENTS = 3  # on each side of a chunk: more than anything in it depends on
_CLEAR_P_WAVES = 3.0  # the margin of their logit over any other atrial rhythm's
_SAMPLED_EVERY = 5  # segments; it divides a stretch, so that chunks cannot matter
_NEGLIGIBLE = 0.02  # of the best lead's weight
_PER_SEGMENT = ("logit_a", "logit_b", "log_p_residual", "lead_quality", "noiseless")
_PER_SECOND = (
    *("p_noise", "p_ventricular", "missing", "constant"),
    *("activity_mv", "roughness_mv", "swing_mv", "level_mv"),
)
_PER_BEAT = ("beats_s", "vote_b", "log_p_atria", "p_classes", "shape_codes")
_PER_P_WAVE = ("p_waves_s", "p_dropped")


@dataclass(frozen=True, slots=True)
class Measurements:
    """Holds what the networks saw in consecutive segments, before any decision."""

    # Per segment
    logit_a: Floats
    logit_b: Floats
    log_p_residual: Floats  # (segments, Atria)
    lead_quality: Floats  # (segments, leads)
    noiseless: Bools  # asked only of segments with a constant second
    # Per second, in half precision, as weeks have millions
    p_noise: Floats
    p_ventricular: Floats
    missing: Bools
    constant: Bools  # in every lead
    activity_mv: Floats  # (seconds, leads): the peak in the QRS's frequency band
    roughness_mv: Floats  # the mean step between raw samples, in the smoothest lead
    swing_mv: Floats  # (seconds, leads): from the lowest raw sample to the highest
    level_mv: Floats  # (seconds, leads): halfway between them
    # Per beat, likewise
    beats_s: Floats
    vote_b: Floats
    log_p_atria: Floats  # (beats, Atria)
    p_classes: Floats  # (beats, NETWORK_CLASSES)
    shape_codes: Ints  # (beats, terms)
    # Per P wave
    p_waves_s: Floats
    p_dropped: Floats
    # Per pacing spike
    spikes_s: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Join the measurements of consecutive chunks."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def later_by(self, seconds: float) -> Self:
        """Return a copy in which everything happens some seconds later."""
        names = "beats_s", "p_waves_s", "spikes_s"
        return replace(self, **{name: getattr(self, name) + seconds for name in names})

    def excerpt(self, segments: range) -> Self:
        """Return the measurements of some segments, with times that count from their start."""
        start_s, end_s = segments.start * SEGMENT_S, segments.stop * SEGMENT_S

        def within(times_s: Floats) -> slice:
            return slice(*np.searchsorted(times_s, [start_s, end_s]))

        rows = {
            **dict.fromkeys(_PER_SEGMENT, slice(segments.start, segments.stop)),
            **dict.fromkeys(_PER_SECOND, slice(start_s, end_s)),
            **dict.fromkeys(_PER_BEAT, within(self.beats_s)),
            **dict.fromkeys(_PER_P_WAVE, within(self.p_waves_s)),
            "spikes_s": within(self.spikes_s),
        }
        columns = {name: getattr(self, name)[kept].copy() for name, kept in rows.items()}
        return type(self)(**columns).later_by(-start_s)


def measure(windows: Floats, chunk: range, models: Models) -> Measurements:
    """Measure a chunk's raw windows, of shape (segments and their margins, leads, WINDOW)."""
    core = core_of(chunk)
    seconds = slice(core.start * SEGMENT_S, core.stop * SEGMENT_S)
    offset_s = (chunk.start - core.start) * SEGMENT_S

    def inside(times_s: Floats) -> slice:
        return slice(*np.searchsorted(times_s, [seconds.start, seconds.stop]))

    waves = detect_waves(windows, models.waves)
    beats, core_beats = Beats.of(waves), inside(waves.beats_s)
    p_waves_s = waves.p_waves_s[inside(waves.p_waves_s)]

    # Where the P waves are beyond doubt, the best lead is enough. There stage A and the residual
    # network read only every fifth segment, and the next four take their answers.
    clear = _has_clear_p_waves(waves)
    weights = lead_weights(waves, best_only=clear)
    weights[: core.start] = weights[core.stop :] = 0
    calm = clear[core]
    read = ~calm | ~np.roll(calm, 1) | (np.arange(len(calm)) % _SAMPLED_EVERY == 0)
    stage_b = run_stage_b(waves, weights, models.stage_b)
    weights[core] *= read[:, None]
    log_p_residual = run_residual(waves, core.start + np.flatnonzero(read), models.residual)
    logit_a = af_logit(run_stage_a(waves, weights, models.stage_a)[core][read])

    constant = constant_seconds(windows[core])
    noiseless = np.asarray(constant.any(axis=1))
    noiseless[noiseless] = is_noiseless(windows[core][noiseless])
    p_classes = class_probabilities(beats, seconds.start, seconds.stop, models.beats)
    is_paced = p_classes[:, NETWORK_CLASSES.index(BeatClass.PACED)] > 0.5
    spikes_s = waves.with_faint_spikes_s(waves.beats_s[core_beats][is_paced])
    detail = np.abs(waves.views.detail[core, :, SEGMENT_IN_VIEW])
    raw = windows[core, :, WINDOW_MARGIN : WINDOW_MARGIN + SEGMENT + 1]
    steps_mv, by_second = np.abs(np.diff(raw)), _by_second(raw[..., :-1])
    lowest, highest = (f(by_second, axis=-1).reshape(-1, raw.shape[1]) for f in (np.min, np.max))
    activity_mv = _by_second(detail).max(axis=-1) * waves.views.scale_mv[core, None]
    return Measurements(
        logit_a=logit_a[np.cumsum(read) - 1],
        logit_b=stage_b.logits[core],
        log_p_residual=_half(log_p_residual[np.cumsum(read) - 1]),
        lead_quality=waves.lead_quality[core],
        noiseless=noiseless,
        p_noise=_half(waves.p_noise[seconds]),
        p_ventricular=_half(waves.p_ventricular[seconds]),
        missing=waves.missing[seconds],
        constant=constant.ravel(),
        activity_mv=_half(activity_mv.reshape(-1, windows.shape[1])),
        roughness_mv=_half(np.fmin.reduce(_by_second(steps_mv).mean(axis=-1), axis=-1).ravel()),
        swing_mv=_half(highest - lowest),
        level_mv=_half((highest + lowest) / 2),
        beats_s=waves.beats_s[core_beats] + offset_s,
        vote_b=_half(stage_b.votes[core_beats]),
        log_p_atria=_half(waves.log_p_atria[core_beats]),
        p_classes=_half(p_classes),
        shape_codes=shape_codes(beats[core_beats]),
        p_waves_s=p_waves_s + offset_s,
        p_dropped=_half(waves.highest(Wave.DROPPED_P, p_waves_s, 0.03, 0.03)),
        spikes_s=spikes_s[inside(spikes_s)] + offset_s,
    )


def core_of(chunk: range) -> slice:
    """Say where a chunk's segments lie among those that were read with their margins."""
    before = min(chunk.start, MARGIN_SEGMENTS)
    return slice(before, before + len(chunk))


def lead_weights(waves: Waves, best_only: Bools) -> Floats:
    """Return (segments, leads) of weights that add up to 1, with 0 for a lead not worth reading."""
    weights = waves.lead_weights
    is_best = np.arange(weights.shape[1]) == weights.argmax(axis=1)[:, None]
    matters = weights > _NEGLIGIBLE * weights.max(axis=1, keepdims=True)
    weights = weights * np.where(best_only[:, None], is_best, matters)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _has_clear_p_waves(waves: Waves) -> Bools:
    logits = waves.atrial_logits
    margin = logits[Atria.P_WAVES] - np.delete(logits, Atria.P_WAVES, axis=0).max(axis=0)
    return np.asarray(margin.reshape(len(waves.lead_quality), -1).min(axis=1) > _CLEAR_P_WAVES)


def _by_second(samples: Floats) -> Floats:
    """Turn (segments, leads, SEGMENT) into (segments, seconds, leads, samples)."""
    return samples.reshape(*samples.shape[:2], SEGMENT_S, FS).swapaxes(1, 2)


def _half(values: Floats) -> Floats:
    return np.asarray(values.clip(-1e4, 1e4), np.float16)
