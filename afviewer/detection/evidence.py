"""Measurements summed up per segment: all that a decision rests on."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, range_means
from afviewer.detection.analysis import Signal
from afviewer.detection.beat_verdicts import verdicts
from afviewer.detection.measure import Measurements
from afviewer.detection.models import Network
from afviewer.detection.rhythm import context_logits, segment_rhythms
from afviewer.detection.signal_state import (
    intervals,
    quiet_seconds,
    signal_states,
    without_heartbeat,
)
from afviewer.dsp.grid import SEGMENT_S, segment_edges
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

REGULAR_BELOW = 0.035  # irregularity; AF that conducts to the ventricles is seldom under 0.06
_UNREADABLE = 0.6
_LONGEST_RR_S = 3  # a longer segment without a beat shows no rhythm to name
_FASTEST_FOR_B = 96  # a minute; any faster, and the last T wave fills stage B's window


@dataclass(frozen=True, slots=True)
class Detections:
    """All that the screen took for beats."""

    times_s: Floats
    classes: Ints
    doubt: Floats
    shape_codes: Ints
    vote_b: Floats

    @property
    def real(self) -> Bools:
        return np.asarray(self.classes != BeatClass.ARTEFACT.code)


@dataclass(frozen=True, slots=True)
class Evidence:
    edges_s: Floats
    signal: Timeline
    detections: Detections
    # Per beat, without those that are artefact
    beats_s: Floats
    beat_logit_b: Floats
    beat_logit_context: Floats
    # Per segment
    logit_a: Floats
    logit_context: Floats  # 0 where there are no intervals
    logit_b: Floats  # NaN where too few beats are clean
    p_noise: Floats
    clear_leads: Floats  # how many, by their quality
    ventricular: Floats  # share of the segment
    per_minute: Floats
    irregularity: Floats

    @property
    def unreadable(self) -> Bools:
        return self.p_noise > _UNREADABLE

    @property
    def regular(self) -> Bools:
        return self.irregularity < REGULAR_BELOW

    @property
    def fast(self) -> Bools:
        return self.per_minute > _FASTEST_FOR_B

    @property
    def b_can_see(self) -> Bools:
        return self.regular & ~self.fast & np.isfinite(self.logit_b) & ~self.unreadable

    @property
    def doubt_b(self) -> Floats:
        """What is taken off stage B's logit, for the ways in which sinus rhythm fools it.

        Noise looks like f-waves; a P wave can hide from one lead; and an escape rhythm or a
        pacemaker is steadier than the sinus node. The weights were chosen by cross-validation.
        """
        lone_lead = np.clip(2 - self.clear_leads, 0, 1)
        wander = np.maximum(np.nan_to_num(self.irregularity) - 0.012, 0)
        return np.asarray(0.1 + 6 * self.p_noise + 0.7 * lone_lead + 70 * wander)


def gather(measured: Measurements, duration_s: float, context: Network) -> Evidence:
    """Sum up the measurements of a recording's first segments, or of all."""
    count = len(measured.logits_a)
    edges_s = segment_edges(duration_s)[: count + 1]
    quiet = quiet_seconds(measured)
    signal = signal_states(measured, quiet, duration_s)
    detections = _detections(measured, signal, quiet, edges_s[-1])
    beats_s = detections.times_s[detections.real]
    beat_logit_b = detections.vote_b[detections.real].astype(np.float32)
    firsts = np.searchsorted(beats_s, edges_s)
    rr_s = intervals(beats_s, signal)
    beat_logit_context = context_logits(rr_s, context)
    median_rr_s, irregularity = segment_rhythms(beats_s, rr_s, edges_s)

    p_noise = _noise(measured, signal, edges_s)
    p_noise[(np.diff(firsts) == 0) & (np.diff(edges_s) > _LONGEST_RR_S)] = 1
    return Evidence(
        edges_s=edges_s,
        signal=signal,
        detections=detections,
        beats_s=beats_s,
        beat_logit_b=beat_logit_b,
        beat_logit_context=beat_logit_context,
        logit_a=af_logit(measured.logits_a),
        logit_context=np.nan_to_num(range_means(beat_logit_context, firsts)),
        logit_b=measured.logit_b,
        p_noise=p_noise,
        clear_leads=measured.lead_quality.sum(axis=1),
        ventricular=signal.time_in([Signal.VENTRICULAR], edges_s[:-1], edges_s[1:])
        / np.diff(edges_s),
        per_minute=60 / median_rr_s,
        irregularity=irregularity,
    )


def _detections(measured: Measurements, signal: Timeline, quiet: Bools, end_s: float) -> Detections:
    inside = slice(int(np.searchsorted(measured.beats_s, end_s)))
    times_s, shape_codes = measured.beats_s[inside], measured.shape_codes[inside]
    states = signal.at(times_s)
    false = without_heartbeat(quiet)[times_s.astype(np.int32)]
    noisy = (states == Signal.NOISY) | (states == Signal.LOST)
    classes, doubt = verdicts(times_s, measured.p_classes[inside], shape_codes, noisy, false)
    return Detections(times_s, classes, doubt, shape_codes, measured.vote_b[inside])


def af_logit(logits: Floats) -> Floats:
    """From (n, sinus + af + ectopy)."""
    return np.asarray(logits[:, 1] - np.logaddexp(logits[:, 0], logits[:, 2]))


def _noise(measured: Measurements, signal: Timeline, edges_s: Floats) -> Floats:
    """Each segment's mean over its whole seconds."""
    seconds = measured.p_noise.copy()
    for start_s, end_s in signal.where(
        [Signal.FLAT, Signal.LOST]
    ):  # scaled up, it can pass for beats
        seconds[int(start_s) : int(end_s)] = 1
    means = seconds.reshape(-1, SEGMENT_S).mean(axis=1, dtype=np.float32)
    # A last segment of under a second is as the second before it.
    stop = max(int(edges_s[-1]), 1)
    means[-1] = seconds[min(int(edges_s[-2]), stop - 1) : stop].mean()
    return np.asarray(means)
