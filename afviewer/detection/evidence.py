"""Sums the measurements up per beat and per segment, into all that a decision rests on."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Signal
from afviewer.analysis.intervals import REGULAR_BELOW, trusted_intervals
from afviewer.arrays import Bools, Floats, Ints, range_means
from afviewer.detection.aberrancy import with_aberrancy
from afviewer.detection.beat_verdicts import decide_classes
from afviewer.detection.bidirectional import with_bidirectional_vt
from afviewer.detection.measure import Measurements
from afviewer.detection.regularity import context_logits, segment_rhythms
from afviewer.detection.signal_state import signal_states, visible_spikes
from afviewer.detection.spikes import with_paced_beats
from afviewer.detection.unexplained import gaps_without_qrs
from afviewer.detection.usual import UsualQrs
from afviewer.detection.waves import pr_intervals
from afviewer.dsp.grid import SEGMENT_S, segment_edges
from afviewer.inference.network import Network
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

_UNREADABLE = 0.6
_FEWEST_BEATS = 3
_LONGEST_RR_S = 3  # a longer segment without a beat shows no rhythm to name


@dataclass(frozen=True, slots=True)
class Detections:
    """Holds all that the wave network took for beats, artefact included."""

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
    """Holds all that the decoder and the rules for naming a rhythm look at."""

    edges_s: Floats
    signal: Timeline
    detections: Detections
    without_qrs_s: Floats  # (n, start + end)
    # Per beat, without the detections that are artefact
    beats_s: Floats
    classes: Ints
    rr_s: Floats
    pr_s: Floats  # NaN where no P wave comes before it
    log_p_atria: Floats  # (beats, Atria)
    logit_context: Floats
    # Per P wave
    p_waves_s: Floats
    p_dropped: Floats
    # Per pacing spike
    spikes_s: Floats
    # Per segment
    logit_a: Floats
    logit_b: Floats  # NaN where too few beats are clean
    log_p_residual: Floats  # (segments, Atria)
    p_noise: Floats
    clean_leads: Floats  # how many, by their quality
    ventricular: Floats  # share of the segment
    paced: Floats  # share of its beats
    per_minute: Floats
    irregularity: Floats  # of the dominant beats

    @property
    def atria_hidden(self) -> Bools:
        """Mark the segments that say nothing of the atria: noise, and VT or VF."""
        return self.unreadable | self.mostly_ventricular

    @property
    def mostly_ventricular(self) -> Bools:
        return self.ventricular > 0.5

    @property
    def unreadable(self) -> Bools:
        """Mark the noisy segments, and those with hardly a beat between two noisy ones."""
        noisy = (self.p_noise > _UNREADABLE) & ~self.mostly_ventricular
        few = np.diff(np.searchsorted(self.beats_s, self.edges_s)) < _FEWEST_BEATS
        noisy[1:-1] |= noisy[:-2] & noisy[2:] & few[1:-1]
        return np.asarray(noisy)

    @property
    def regular(self) -> Bools:
        """Mark the segments whose rhythm is regular or paced, so that the RR cannot show AF."""
        return (self.irregularity < REGULAR_BELOW) | (self.paced > 0.5)

    def segments_of(self, times_s: Floats) -> Ints:
        """Return the number of the segment that each time lies in."""
        return np.minimum(times_s // SEGMENT_S, len(self.logit_a) - 1).astype(int)


def gather_evidence(
    measured: Measurements, usual: UsualQrs | None, duration_s: float, context: Network
) -> Evidence:
    """Sum up the measurements of a recording's first segments, or of all."""
    measured = with_bidirectional_vt(with_aberrancy(measured, usual))
    count = len(measured.logit_a)
    edges_s = segment_edges(duration_s)[: count + 1]
    spikes_s = visible_spikes(measured, usual)
    signal, standstill = signal_states(measured, usual, spikes_s, duration_s)
    detections = _detections(measured, signal, standstill, spikes_s, edges_s[-1])
    real = detections.real
    beats_s, classes = detections.times_s[real], detections.classes[real]
    firsts = np.searchsorted(beats_s, edges_s)
    rr_s = trusted_intervals(beats_s, signal)
    median_rr_s, irregularity = segment_rhythms(beats_s, rr_s, classes, edges_s)
    p_noise = _noise(measured, signal, edges_s)
    p_noise[(np.diff(firsts) == 0) & (np.diff(edges_s) > _LONGEST_RR_S)] = 1
    return Evidence(
        edges_s=edges_s,
        signal=signal,
        detections=detections,
        without_qrs_s=gaps_without_qrs(measured, usual, detections.classes, signal),
        beats_s=beats_s,
        classes=classes,
        rr_s=rr_s.astype(np.float32),
        pr_s=pr_intervals(beats_s, measured.p_waves_s).astype(np.float32),
        log_p_atria=measured.log_p_atria[: len(real)][real],
        p_waves_s=measured.p_waves_s,
        p_dropped=measured.p_dropped,
        spikes_s=spikes_s,
        logit_context=context_logits(rr_s, context),
        logit_a=measured.logit_a,
        logit_b=measured.logit_b,
        log_p_residual=measured.log_p_residual,
        p_noise=p_noise,
        clean_leads=measured.lead_quality.sum(axis=1),
        ventricular=signal.time_in([Signal.VENTRICULAR], edges_s[:-1], edges_s[1:])
        / np.diff(edges_s),
        paced=np.nan_to_num(
            range_means((classes == BeatClass.PACED.code).astype(np.float32), firsts)
        ),
        per_minute=60 / median_rr_s,
        irregularity=irregularity,
    )


def _detections(
    measured: Measurements, signal: Timeline, standstill: Bools, spikes_s: Floats, end_s: float
) -> Detections:
    inside = slice(int(np.searchsorted(measured.beats_s, end_s)))
    times_s, shape_codes = measured.beats_s[inside], measured.shape_codes[inside]
    states = signal.at(times_s)
    in_standstill = standstill[times_s.astype(np.int32)]
    noisy = (states == Signal.NOISY) | (states == Signal.LOST)
    classes, doubt = decide_classes(
        times_s, measured.p_classes[inside], shape_codes, noisy, in_standstill
    )
    classes = with_paced_beats(classes, times_s, spikes_s)
    return Detections(times_s, classes, doubt, shape_codes, measured.vote_b[inside])


def _noise(measured: Measurements, signal: Timeline, edges_s: Floats) -> Floats:
    """Return each segment's mean probability of noise, over its whole seconds."""
    seconds = measured.p_noise.copy()
    # Noise counts as such by whatever it was found. Scaled up, a flat line can pass for beats.
    for start_s, end_s in signal.where([Signal.NOISY, Signal.FLAT, Signal.LOST]):
        seconds[int(start_s) : int(end_s)] = 1
    means = seconds.reshape(-1, SEGMENT_S).mean(axis=1, dtype=np.float32)
    # A last segment of under a second is as the second before it.
    stop = max(int(edges_s[-1]), 1)
    means[-1] = seconds[min(int(edges_s[-2]), stop - 1) : stop].mean()
    return np.asarray(means)
