"""Decides where the signal can be read, and so which intervals between beats are real.

The networks see a signal that is scaled to its local height. Here it is set against the patient's
usual QRS in mV, which alone tells a heart that stands still from noise or from P waves.
"""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import TINY, Bools, Floats, Ints, runs
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.measure import Measurements
from afviewer.detection.templates import CODE_LENGTH
from afviewer.detection.waves import keeps_its_pr, pr_intervals
from afviewer.dsp.clustering import closest, k_means
from afviewer.dsp.grid import SEGMENT_S
from afviewer.labels import BeatClass
from afviewer.timeline import Timeline

# The wave network's probabilities. That there is no beat is a claim, and needs a cleaner signal.
_NOISY, _NOISY_WITHOUT_BEAT, _VENTRICULAR = 0.6, 0.3, 0.6
_SHORTEST_VENTRICULAR_S, _SHORTEST_FLAT_S, _SHORTEST_STANDSTILL_S = 2, 5, 3
_SHORTEST_LOST_S = 6
# Activity, as a share of the usual QRS: none; too little to hide a beat; too much to be one.
_QUIET, _LOW, _OVERWHELMING = 0.15, 0.3, 4
_LEADS_OFF_ROUGHNESS = 4  # times the usual, as when open leads pick up the mains
_SAME_SHAPE = 0.93  # correlation
_ANY_QRS_MV = 0.3  # stands in for the usual QRS in a recording that has none
_PACEMAKER_REACH_S, _FEWEST_SPIKES = 6, 5


def signal_states(measured: Measurements, duration_s: float) -> tuple[Timeline, Bools]:
    """Return the state of the signal, and the seconds in which no detection can be a beat."""
    count, (lowest, highest) = len(measured.p_noise), _activity(measured)
    quiet = (highest < _QUIET) & ~measured.missing
    is_artefact = measured.p_classes[:, NETWORK_CLASSES.index(BeatClass.ARTEFACT)] > 0.5
    beats_s, artefacts_s = measured.beats_s[~is_artefact], measured.beats_s[is_artefact]
    has_beat, has_artefact, has_spike = (
        np.bincount(times_s.astype(np.int32), minlength=count)[:count] > 0
        for times_s in (beats_s, artefacts_s, pacemaker_spikes(measured.spikes_s))
    )
    still = ~has_beat & (highest < _LOW) & ~measured.missing | quiet
    noisy = measured.p_noise > np.where(has_beat, _NOISY, _NOISY_WITHOUT_BEAT)
    noisy |= (lowest > _OVERWHELMING) | has_artefact & ~has_beat
    noisy &= ~still & (has_beat | ~has_spike)
    ventricular = measured.p_ventricular > np.maximum(measured.p_noise, _VENTRICULAR)
    ventricular &= ~_is_conducted(measured)
    flat = _lasting(still, _SHORTEST_FLAT_S)
    # A standstill at the very end has no beat after it, and so would not be listed as a pause.
    for first, stop in runs(still[: round(duration_s)])[-1:]:
        flat[first:stop] |= (
            duration_s - stop < 1.5 and duration_s - first > _SHORTEST_STANDSTILL_S + 0.5
        )

    states = np.full(count + 1, Signal.CLEAR, np.int8)
    states[-1] = Signal.MISSING  # what has not been measured yet
    for state, seconds in (  # the later ones prevail
        (Signal.NOISY, noisy),
        (Signal.FLAT, flat),
        (Signal.NOISY, _has_leads_off(measured, still)),
        (Signal.VENTRICULAR, _lasting(ventricular, _SHORTEST_VENTRICULAR_S)),
        (Signal.LOST, _lost_seconds(measured) | flat & _before_any_heartbeat(measured)),
        (Signal.NOISY, _is_only_hum(measured)),
        (Signal.MISSING, measured.missing),
    ):
        states[:-1][seconds] = state
    firsts = np.append(0, np.flatnonzero(states[1:] != states[:-1]) + 1)
    signal = Timeline.of(np.append(np.minimum(firsts, duration_s), duration_s), states[firsts])
    return signal, _lasting(quiet, _SHORTEST_STANDSTILL_S)


def pacemaker_spikes(spikes_s: Floats) -> Floats:
    """Keep the spikes that have others around them. One by itself is more likely a crackle."""
    firsts, stops = np.searchsorted(spikes_s, spikes_s + np.array([[-1], [1]]) * _PACEMAKER_REACH_S)
    return np.asarray(spikes_s[stops - firsts >= _FEWEST_SPIKES])


def _activity(measured: Measurements) -> tuple[Floats, Floats]:
    """Return each second's lowest and highest activity over the good leads, in usual QRS heights.

    A small wave with the shape of the patient's usual beat is a beat whose voltage has dropped,
    and counts as one of the usual height.
    """
    seconds = measured.beats_s.astype(np.int32)
    clean = measured.p_noise[seconds] < 0.5
    if clean.sum() < 3:
        highest = measured.activity_mv.max(axis=1) / _ANY_QRS_MV
        return np.zeros_like(highest), highest
    quality = measured.lead_quality[seconds[clean] // SEGMENT_S].mean(axis=0)
    activity_mv = measured.activity_mv[:, quality >= 0.5 * quality.max()]
    usual_mv = np.median(activity_mv[seconds[clean]].astype(np.float32), axis=0)
    activity = np.ascontiguousarray(activity_mv.T) / (usual_mv[:, None] + np.float32(TINY))
    highest = activity.max(axis=0)
    small, tall = (highest[seconds] < _QUIET) & clean, (highest[seconds] >= _QUIET) & clean
    if small.any() and tall.any():
        familiar = _have_usual_shape(measured.shape_codes[small], measured.shape_codes[tall])
        highest[seconds[small][familiar]] = 1
    return activity.min(axis=0), highest


def _is_conducted(measured: Measurements) -> Bools:
    """Mark the seconds whose beats are all normal and follow P waves at a steady PR."""
    is_normal = measured.p_classes[:, NETWORK_CLASSES.index(BeatClass.NORMAL)] > 0.5
    conducted = is_normal & keeps_its_pr(pr_intervals(measured.beats_s, measured.p_waves_s))
    seconds, count = measured.beats_s.astype(np.int32), len(measured.p_noise)
    with_such, with_others = (
        np.bincount(seconds[beats], minlength=count) > 0 for beats in (conducted, ~conducted)
    )
    return with_such & ~with_others


def _lost_seconds(measured: Measurements) -> Bools:
    """Mark the constant seconds, except those that may be a short pause in a noiseless signal."""
    noisy_otherwise = np.repeat(~measured.noiseless, SEGMENT_S)
    whole = measured.constant & noisy_otherwise | _lasting(measured.constant, _SHORTEST_LOST_S)
    # A constant stretch begins and ends somewhere in the seconds around those that are whole.
    return np.convolve(whole, np.ones(4))[1 : len(whole) + 1] > 0


def _has_leads_off(measured: Measurements, still: Bools) -> Bools:
    """Mark the still seconds that are rough: a heart that stops makes the raw signal smoother."""
    roughness_mv = measured.roughness_mv
    beating = roughness_mv[~still & np.isfinite(roughness_mv)]
    usual_mv = np.median(beating) if len(beating) else np.inf
    return np.asarray(still & (roughness_mv > _LEADS_OFF_ROUGHNESS * usual_mv))


def _is_only_hum(measured: Measurements) -> Bools:
    """Mark the seconds with more hum than signal, in a recording that is mostly noise."""
    drowned = measured.roughness_mv > measured.activity_mv.max(axis=1)
    return np.asarray(drowned & (np.median(measured.p_noise) > _NOISY))


def _before_any_heartbeat(measured: Measurements) -> Bools:
    """Mark the time before the first beats: a recorder is often switched on before it is worn."""
    clean_s = measured.beats_s[measured.p_noise[measured.beats_s.astype(np.int32)] < 0.5]
    return np.arange(len(measured.p_noise)) < (clean_s[1] if len(clean_s) > 1 else 0)


def _have_usual_shape(codes: Ints, others: Ints) -> Bools:
    sample = others[:: len(others) // 2000 + 1].astype(np.float32)
    centres = k_means(sample, 6)
    sizes = np.bincount(closest(sample, centres), minlength=len(centres))
    usual = centres[sizes > len(sample) / 10]
    likeness = codes @ (usual / (np.linalg.norm(usual, axis=1, keepdims=True) + TINY)).T
    return np.asarray(likeness.max(axis=1) > _SAME_SHAPE * CODE_LENGTH)


def _lasting(mask: Bools, shortest: int) -> Bools:
    lengths = np.diff(runs(mask))[:, 0]
    kept = mask.copy()
    kept[mask] = np.repeat(lengths >= shortest, lengths)
    return kept
