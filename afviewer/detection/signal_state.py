"""Decides where the signal can be read, and so which intervals between beats are real.

The networks see a signal that is scaled to its local height. Here it is set against the patient's
usual QRS in mV, which alone tells a heart that stands still from noise or from P waves.
"""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, runs
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.measure import Measurements
from afviewer.detection.spikes import pacemaker_spikes
from afviewer.detection.usual import UsualQrs
from afviewer.detection.waves import keeps_its_pr, pr_intervals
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
_POSSIBLY_VENTRICULAR, _IN_A_LULL = 0.1, 0.03
_SURE_VENTRICULAR_S, _LONGEST_LULL_S = 4, 20
_RAIL, _BASELINE_S = 0.5, 9  # the first is a share of an overload
_ANY_QRS_MV = 0.3  # stands in for the usual QRS in a recording that has none


def signal_states(
    measured: Measurements, usual: UsualQrs | None, spikes_s: Floats, duration_s: float
) -> tuple[Timeline, Bools]:
    """Return the state of the signal, and the seconds in which no detection can be a beat."""
    count, (lowest, highest) = len(measured.p_noise), _activity(measured, usual)
    quiet = (highest < _QUIET) & ~measured.missing
    is_artefact = measured.p_classes[:, NETWORK_CLASSES.index(BeatClass.ARTEFACT)] > 0.5
    beats_s, artefacts_s = measured.beats_s[~is_artefact], measured.beats_s[is_artefact]
    has_beat, has_artefact, has_spike = (
        np.bincount(times_s.astype(np.int32), minlength=count)[:count] > 0
        for times_s in (beats_s, artefacts_s, spikes_s)
    )
    still = ~has_beat & (highest < _LOW) & ~measured.missing | quiet
    noisy = measured.p_noise > np.where(has_beat, _NOISY, _NOISY_WITHOUT_BEAT)
    noisy |= (lowest > _OVERWHELMING) | has_artefact & ~has_beat
    noisy |= ~has_beat & (usual.is_blind(measured).all(axis=0) if usual else False)
    noisy &= ~still & (has_beat | ~has_spike)
    ventricular = measured.p_ventricular > np.maximum(measured.p_noise, _VENTRICULAR)
    ventricular &= ~_is_conducted(measured) & ~(hum := is_only_hum(measured))
    ventricular = _lasting(ventricular, _SHORTEST_VENTRICULAR_S)
    flat = _lasting(still, _SHORTEST_FLAT_S)
    # A standstill at the very end has no beat after it, and so would not be listed as a pause.
    for first, stop in runs(still[: round(duration_s)])[-1:]:
        flat[first:stop] |= (
            duration_s - stop < 1.5 and duration_s - first > _SHORTEST_STANDSTILL_S + 0.5
        )

    lost = _lost_seconds(measured) | _is_at_rail(measured, usual, still)
    lost |= flat & _before_any_heartbeat(measured)
    lost |= flat & ~_lasting(flat & ~lost, _SHORTEST_STANDSTILL_S)  # the fringe of a lost signal

    states = np.full(count + 1, Signal.CLEAR, np.int8)
    states[-1] = Signal.MISSING  # what has not been measured yet
    for state, seconds in (  # the later ones prevail
        (Signal.NOISY, noisy),
        (Signal.FLAT, flat),
        (Signal.NOISY, _has_leads_off(measured, still)),
        (Signal.VENTRICULAR, _whole_episodes(measured, usual, ventricular)),
        (Signal.LOST, lost),
        (Signal.NOISY, hum),
        (Signal.MISSING, measured.missing),
    ):
        states[:-1][seconds] = state
    firsts = np.append(0, np.flatnonzero(states[1:] != states[:-1]) + 1)
    signal = Timeline.of(np.append(np.minimum(firsts, duration_s), duration_s), states[firsts])
    return signal, _lasting(quiet, _SHORTEST_STANDSTILL_S)


def visible_spikes(measured: Measurements, usual: UsualQrs | None) -> Floats:
    """Return the times of a pacemaker's spikes, where the signal can show them."""
    spikes_s = measured.spikes_s
    if usual:
        spikes_s = spikes_s[~usual.is_blind(measured)[:, spikes_s.astype(np.int32)].all(axis=0)]
    return pacemaker_spikes(spikes_s, measured.beats_s)


def _activity(measured: Measurements, usual: UsualQrs | None) -> tuple[Floats, Floats]:
    """Return each second's lowest and highest activity over the good leads, in usual QRS heights.

    A small wave with the shape of the patient's usual beat is a beat whose voltage has dropped,
    and counts as one of the usual height.
    """
    if usual is None:
        highest = measured.activity_mv.max(axis=1) / _ANY_QRS_MV
        return np.zeros_like(highest), highest
    activity, seconds = usual.activity(measured), measured.beats_s.astype(np.int32)
    highest = activity.max(axis=0)
    small = (highest[seconds] < _QUIET) & (measured.p_noise[seconds] < 0.5)
    highest[seconds[small][usual.is_like(measured.shape_codes[small])]] = 1
    return activity.min(axis=0), highest


def _whole_episodes(measured: Measurements, usual: UsualQrs | None, sure: Bools) -> Bools:
    """Let VT or VF go on until the usual beats come back, or the signal stops.

    VF waxes and wanes, and where it is fine or fragmented, the network is in doubt.
    """
    is_normal = measured.p_classes[:, NETWORK_CLASSES.index(BeatClass.VENTRICULAR)] < 0.5
    is_usual = usual.is_like(measured.shape_codes) if usual else np.zeros_like(is_normal)
    seconds = measured.beats_s[is_normal & is_usual].astype(np.int32)
    is_over = (np.bincount(seconds, minlength=len(sure)) > 0) | measured.missing
    whole, possible = sure.copy(), measured.p_ventricular > _POSSIBLY_VENTRICULAR
    for first, stop in runs(sure | possible & ~is_over).tolist():
        whole[first:stop] = sure[first:stop].sum() >= _SURE_VENTRICULAR_S or sure[first:stop]
    for first, stop in runs(~whole).tolist():
        is_between = first > 0 and stop < len(whole) and stop - first <= _LONGEST_LULL_S
        is_lull = is_between and measured.p_ventricular[first:stop].mean() > _IN_A_LULL
        whole[first:stop] = is_lull and not is_over[first:stop].any()
    return whole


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


def _is_at_rail(measured: Measurements, usual: UsualQrs | None, still: Bools) -> Bools:
    """Mark the still seconds that lie far from where the last beats were, in every good lead.

    An amplifier at its rail stays there. A heart that stops leaves the signal at its baseline.
    """
    at_rail = np.zeros(len(still), bool)
    if usual is None or not still.any():
        return at_rail
    levels_mv = measured.level_mv[:, usual.leads].astype(np.float32)
    is_calm = ~usual.is_blind(measured).any(axis=0) & np.isfinite(levels_mv).all(axis=1)
    beating = np.flatnonzero(is_calm & ~still)
    for first, stop in runs(still).tolist():
        if len(before := beating[: np.searchsorted(beating, first)][-_BASELINE_S:]):
            shifts_mv = np.abs(levels_mv[first:stop] - np.median(levels_mv[before], axis=0))
            at_rail[first:stop] = (shifts_mv > _RAIL * usual.overload_mv).all(axis=1)
    return at_rail


def _has_leads_off(measured: Measurements, still: Bools) -> Bools:
    """Mark the still seconds that are rough: a heart that stops makes the raw signal smoother."""
    roughness_mv = measured.roughness_mv
    beating = roughness_mv[~still & np.isfinite(roughness_mv)]
    usual_mv = np.median(beating) if len(beating) else np.inf
    return np.asarray(still & (roughness_mv > _LEADS_OFF_ROUGHNESS * usual_mv))


def is_only_hum(measured: Measurements) -> Bools:
    """Mark the seconds with more hum than signal, in a recording that is mostly noise."""
    hum_mv, activity_mv = measured.roughness_mv, measured.activity_mv.max(axis=1)
    is_noise = (measured.p_noise > _NOISY) | (hum_mv > _OVERWHELMING * activity_mv)
    return np.asarray((hum_mv > activity_mv) & (is_noise.mean() > 0.5))


def _before_any_heartbeat(measured: Measurements) -> Bools:
    """Mark the time before the first beats: a recorder is often switched on before it is worn."""
    clean_s = measured.beats_s[measured.p_noise[measured.beats_s.astype(np.int32)] < 0.5]
    return np.arange(len(measured.p_noise)) < (clean_s[1] if len(clean_s) > 1 else 0)


def _lasting(mask: Bools, shortest: int) -> Bools:
    lengths = np.diff(runs(mask))[:, 0]
    kept = mask.copy()
    kept[mask] = np.repeat(lengths >= shortest, lengths)
    return kept
