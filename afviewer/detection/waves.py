"""Runs the wave network, which marks each QRS, P wave and pacing spike, and the noise."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, count_between, sigmoid
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_IN_VIEW, SEGMENT_S, VIEW_MARGIN, WINDOW_MARGIN
from afviewer.dsp.peaks import centre_on_qrs, is_separate_beat, local_maxima, qrs_energy
from afviewer.dsp.preprocess import Views, compress, preprocess
from afviewer.dsp.quality import is_dead
from afviewer.inference.network import Network

# Samples to one step of the network's outputs: of the waves, the noise and the states.
WAVE_STRIDE, NOISE_STRIDE, STATE_STRIDE = 4, 16, 32
# The network runs on pieces that fit the cache. They overlap by more than an output depends on.
_PIECE, _OVERLAP = 32 * SEGMENT, 8 * FS
_CLOSEST_MARKS = 5  # steps
_P_SEARCH_S = (0.5, 0.07)  # before a beat's mark
_SAME_PR_S = 0.04


class Wave(IntEnum):
    """The network marks these waves, in the order of its outputs."""

    QRS = 0
    P = 1
    DROPPED_P = 2  # a P wave that came on time, and that an AV block kept from the ventricles
    SPIKE = 3  # of a pacemaker


class Atria(IntEnum):
    """The atria are in one of these states, in the order of the outputs. VT or VF comes next."""

    P_WAVES = 0
    FIBRILLATING = 1
    FLUTTERING = 2
    SILENT = 3  # no wave leads the beats, as in a junctional rhythm


# These are under a half, since a wave is better found and then doubted than missed.
_LEAST_PROBABILITY = {Wave.QRS: 0.35, Wave.P: 0.3, Wave.SPIKE: 0.2}
_FAINT_SPIKE, _SPIKE_SEARCH_S = 0.02, (-0.12, 0.04)  # around a paced beat
_LEAST_QRS_AT_SPIKE = 0.6  # a spike that captures has a plain QRS, and else is no beat
_FUSION_STEPS, _LEAST_FUSION = 3, 0.15  # unless a small one follows it, as in fusion


@dataclass(frozen=True)
class Waves:
    """Holds the waves of consecutive segments. Times count from the start of the first."""

    views: Views  # (segments, leads, ...)
    lead_quality: Floats  # (segments, leads), from 0 to 1
    p_noise: Floats  # per second: that even the best lead is unreadable
    p_ventricular: Floats  # per second: of ventricular tachycardia or fibrillation
    missing: Bools  # per second: that for some of it, no lead was recorded
    probabilities: Floats  # (Wave, steps of WAVE_STRIDE)
    atrial_logits: Floats  # (Atria, steps of STATE_STRIDE)
    beats_s: Floats
    p_waves_s: Floats
    spikes_s: Floats

    @property
    def lead_weights(self) -> Floats:
        return np.asarray(self.lead_quality / self.lead_quality.sum(axis=1, keepdims=True))

    def highest(self, wave: Wave, times_s: Floats, before_s: float, after_s: float) -> Floats:
        """Return the highest probability of a wave around each time."""
        steps = np.arange(-round(before_s * FS), round(after_s * FS) + 1, WAVE_STRIDE)
        around = np.rint((times_s[:, None] * FS + steps) / WAVE_STRIDE).astype(int)
        return np.asarray(self.probabilities[wave].take(around, mode="clip").max(axis=1))

    def with_faint_spikes_s(self, paced_s: Floats) -> Floats:
        """Return the spikes, and the fainter ones that begin some paced beats.

        The network has learnt from constructed spikes alone, and is less sure of real ones.
        """
        faint_s = _marks_s(self.probabilities, Wave.SPIKE, _FAINT_SPIKE)
        firsts, stops = np.searchsorted(faint_s, np.add.outer(_SPIKE_SEARCH_S, paced_s))
        return np.union1d(self.spikes_s, faint_s[firsts[firsts < stops]])

    @cached_property
    def log_p_atria(self) -> Floats:
        """Give (beats, Atria): the mean log probabilities since the beat before, or for 2 s."""
        log_p = self.atrial_logits - np.log(np.exp(self.atrial_logits).sum(axis=0))
        totals = np.cumsum(np.insert(log_p, 0, 0, axis=1), axis=1, dtype=np.float64)
        stops = (self.beats_s * FS / STATE_STRIDE).astype(int).clip(0, log_p.shape[1] - 1) + 1
        counts = np.diff(stops, prepend=0).clip(1, 2 * FS // STATE_STRIDE)
        return np.asarray(((totals[:, stops] - totals[:, stops - counts]) / counts).T)


def wave_input(bands: Floats) -> Floats:
    """Make the network's input of (n, band-passed + high band, leads, time) in QRS heights."""
    return compress(bands, knee=0.15)


def detect_waves(windows: Floats, network: Network) -> Waves:
    """Mark the waves in consecutive raw windows of shape (segments, leads, WINDOW).

    The network reads them as one signal, so the outer segments see less than the others.
    """
    views = preprocess(windows)
    count, leads, _ = windows.shape
    wave_logits, state_logits, noise_logits = _run_in_pieces(network, _continuous(views))
    probabilities = sigmoid(wave_logits)

    def steps(flags: Bools) -> Bools:
        return np.asarray(
            flags[..., SEGMENT_IN_VIEW].reshape(count, leads, -1, NOISE_STRIDE).any(-1)
        )

    missing = steps(views.missing)
    raw = windows[..., WINDOW_MARGIN : WINDOW_MARGIN + SEGMENT]
    dead = missing | steps(views.swamped) | is_dead(raw, views.scale_mv)[..., None]
    p_noise = np.where(dead, 1, sigmoid(noise_logits).reshape(leads, count, -1).swapaxes(0, 1))
    lead_quality = np.square(np.square(1 - p_noise)).mean(axis=2) + np.float32(1e-9)
    alive = ~dead.all(axis=1).ravel()
    probabilities *= np.repeat(alive, NOISE_STRIDE // WAVE_STRIDE)

    qrs_s, spikes_s = _marks_s(probabilities, Wave.QRS), _marks_s(probabilities, Wave.SPIKE)
    at_spike = count_between(spikes_s, qrs_s - 0.05, qrs_s + 0.05) > 0
    marks = np.rint(qrs_s * FS / WAVE_STRIDE).astype(int)
    at, later = (probabilities[Wave.QRS].take(marks + n, mode="clip") for n in (0, _FUSION_STEPS))
    doubtful = (at < _LEAST_QRS_AT_SPIKE) & (later < _LEAST_FUSION)
    segments, samples = locate_in_views(qrs_s[~(at_spike & doubtful)], count)
    energy = qrs_energy(views.detail, lead_quality / lead_quality.sum(axis=1, keepdims=True))
    beats_s = segments * SEGMENT_S + (centre_on_qrs(energy, segments, samples) - VIEW_MARGIN) / FS
    return Waves(
        views=views,
        lead_quality=lead_quality,
        p_noise=p_noise.min(axis=1).reshape(count * SEGMENT_S, -1).mean(axis=1),
        p_ventricular=(sigmoid(state_logits[-1]) * alive[::2])
        .reshape(count * SEGMENT_S, -1)
        .mean(1),
        missing=np.asarray(missing.all(axis=1).reshape(count * SEGMENT_S, -1).any(axis=1)),
        probabilities=probabilities,
        atrial_logits=state_logits[: len(Atria)].clip(-30, 30),
        beats_s=beats_s[is_separate_beat(beats_s) & (beats_s >= 0) & (beats_s < count * SEGMENT_S)],
        p_waves_s=_marks_s(probabilities, Wave.P),
        spikes_s=spikes_s,
    )


def locate_in_views(times_s: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the segment of each time, out of `count`, and its sample in that segment's view."""
    segments = (times_s // SEGMENT_S).astype(int).clip(0, count - 1)
    return segments, (times_s - segments * SEGMENT_S) * FS + VIEW_MARGIN


def pr_intervals(beats_s: Floats, p_waves_s: Floats) -> Floats:
    """Return the time to each beat from the last P wave that may have led it, or else NaN."""
    before_s = np.append(-np.inf, p_waves_s)[np.searchsorted(p_waves_s, beats_s - _P_SEARCH_S[1])]
    in_reach = beats_s - before_s < np.minimum(_P_SEARCH_S[0], np.diff(beats_s, prepend=-np.inf))
    return np.where(in_reach, beats_s - before_s, np.nan)


def keeps_its_pr(pr_s: Floats) -> Bools:
    """Mark the beats with a neighbour's PR. Another wave seldom passes for a P wave twice so."""
    same = np.abs(np.diff(pr_s, prepend=np.nan, append=np.nan)) < _SAME_PR_S
    return np.asarray(same[:-1] | same[1:])


def _continuous(views: Views) -> Floats:
    """Join the views as the network's input, under a scale that changes without a step.

    The scale is the median of three segments', so a pause of ten seconds is not magnified.
    """
    scale_mv = np.pad(views.scale_mv, ((1, 1), (0, 0)), "edge")
    scale_mv = np.median([scale_mv[:-2], scale_mv[1:-1], scale_mv[2:]], axis=0)
    around = np.pad(scale_mv, ((1, 1), (0, 0)), "edge")
    from_middle = np.arange(SEGMENT, dtype=np.float32) / SEGMENT - 0.5
    shares = np.array([(-from_middle).clip(0), 1 - np.abs(from_middle), from_middle.clip(0)])
    gains = views.scale_mv[..., None] / (np.stack([around[:-2], scale_mv, around[2:]], -1) @ shares)
    count, leads = views.scale_mv.shape
    bands = np.empty((2, leads, count, SEGMENT), np.float32)
    for band, joined in zip((views.ecg, views.high_band), bands, strict=True):
        np.multiply(band[..., SEGMENT_IN_VIEW], gains, out=joined.swapaxes(0, 1))
    return wave_input(bands.reshape(1, 2, leads, -1))


def _run_in_pieces(network: Network, signal: Floats) -> list[Floats]:
    pieces = []
    for first in range(0, signal.shape[-1], _PIECE):
        before = min(first, _OVERLAP)
        outputs = network(signal[..., first - before : first + _PIECE + _OVERLAP])
        strides = zip(outputs, (WAVE_STRIDE, STATE_STRIDE, NOISE_STRIDE), strict=True)
        pieces.append([x[0, :, before // step : (before + _PIECE) // step] for x, step in strides])
    return [np.concatenate(output, axis=1) for output in zip(*pieces, strict=True)]


def _marks_s(probabilities: Floats, wave: Wave, least: float | None = None) -> Floats:
    """Return the middle of each bump in a wave's probability, to a fraction of a step."""
    track = probabilities[wave]
    smooth = np.convolve(track, [0.25, 0.5, 0.25], "same")
    is_high = track > (least or _LEAST_PROBABILITY[wave])
    tops = np.flatnonzero(local_maxima(smooth, _CLOSEST_MARKS) & is_high)
    around = (tops[:, None] + np.arange(-2, 3)).clip(0, len(track) - 1)
    return np.asarray((track[around] * around).sum(1) / track[around].sum(1) * WAVE_STRIDE / FS)
