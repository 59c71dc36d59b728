"""Finds where a pacemaker failed to capture, to sense or to pace. Each gives spans, as (n, 2)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.analysis import PWaves, Signal
from afviewer.arrays import Bools, Floats, Ints, count_between, nearest, row_quantiles
from afviewer.labels import BeatClass
from afviewer.review.pacing import Chamber, Pacing

_REFRACTORY_S = 0.36  # after a beat, in which no spike can capture
_CAPTURE_S = 0.2  # from a spike to the wave that it makes
_LONGEST_AV_S = 0.36
_ON_TIME = 0.12  # of the pacing interval
_EVENTS_BACK = 4  # the beats and spikes before a spike, from one of which it was timed
_AFTER_QRS_S = 0.1  # a spike that comes sooner is pseudofusion
_TOO_SOON = 0.8  # of the time that the pacemaker should have waited
_UPPER_INTERVAL_S = 0.46
_STEADY_S, _AROUND = 0.025, 7  # the second is in paced intervals, on either side
_TOO_LONG, _LEAST_TOO_LONG_S = 1.25, 1.25  # the second holds for a rate that is only estimated
_ESTIMATE_HOLDS_S = 30.0  # around paced beats, as the rate may be set lower at other times
_READABLE = (Signal.CLEAR, Signal.FLAT)


def failures_to_capture(pacing: Pacing, p_waves: PWaves | None) -> Floats:
    """Find the RR intervals with a spike outside the refractory time that no wave follows."""
    spikes_s, beats = pacing.spikes_s, pacing.beats
    lost = np.flatnonzero(pacing.spike_chambers == Chamber.NONE)
    lost_s, edges_s = spikes_s[lost], _edges_s(pacing)
    intervals = np.searchsorted(beats.times_s, lost_s)
    to_next_s = edges_s[intervals + 1] - lost_s
    failed = (lost_s - edges_s[intervals] > _REFRACTORY_S) & (intervals > 0)
    # A spike that fails starts the timer anew, so a paced beat soon after shows that it was none.
    may_lead = np.append(beats.classes == BeatClass.PACED.code, False)[intervals]
    may_lead |= pacing.count(Chamber.ATRIAL, Chamber.DUAL) > 0
    failed &= to_next_s > np.where(may_lead, _LONGEST_AV_S, _CAPTURE_S)
    failed &= beats.signal.fills(_READABLE, lost_s, lost_s + _CAPTURE_S) & _is_on_time(pacing, lost)
    if p_waves and not pacing.paces_ventricles:  # a P wave that is not conducted is a block
        failed &= count_between(p_waves.times_s, lost_s, lost_s + _CAPTURE_S) == 0
    return _spans_of(pacing, intervals[failed])


def failures_to_sense(pacing: Pacing) -> Floats:
    """Find each of the patient's own beats that a spike follows too soon, up to that spike."""
    spikes_s, beats = pacing.spikes_s, pacing.beats
    before = np.searchsorted(beats.times_s, spikes_s - _AFTER_QRS_S) - 1
    is_first = (before >= 0) & (np.diff(before, prepend=-1) > 0)
    spikes, before = np.flatnonzero(is_first), before[is_first]
    is_own = beats.classes[before] <= BeatClass.VENTRICULAR.code
    is_own &= pacing.chambers[before] != Chamber.ATRIAL
    is_own &= (pacing.chambers[before] == Chamber.NONE) | (
        pacing.spike_chambers[spikes] == Chamber.NONE
    )
    if not pacing.paces_ventricles:  # an atrial lead cannot sense a PVC
        is_own &= beats.classes[before] != BeatClass.VENTRICULAR.code
    spikes, own_s = spikes[is_own], beats.times_s[before[is_own]]
    at_s = spikes_s[spikes]
    interval_s, is_steady = _interval_at(pacing, at_s)
    # A ventricular spike may follow a P wave, and an atrial one comes before its beat is due.
    may_track = pacing.pacemaker.mode in ("DDD", "VDD") or not pacing.pacemaker.mode
    due_s = np.where(may_track & ~is_steady, _UPPER_INTERVAL_S / _TOO_SOON, interval_s)
    if pacing.count(Chamber.ATRIAL, Chamber.DUAL):
        may_be_atrial = pacing.spike_chambers[spikes] != Chamber.VENTRICULAR
        due_s = np.minimum(due_s, interval_s - _LONGEST_AV_S * may_be_atrial)
    failed = (at_s - own_s < _TOO_SOON * due_s) & _is_on_time(pacing, spikes, at_s - own_s)
    failed &= beats.signal.fills(_READABLE, own_s, at_s) & pacing.pacemaker.senses
    return np.column_stack([own_s[failed], at_s[failed]])


def failures_to_pace(pacing: Pacing, p_waves: PWaves | None) -> Floats:
    """Find the RR intervals that are well over the longest allowed one, and hold no spike."""
    if (allowed_s := pacing.longest_allowed_s) is None:
        return np.zeros((0, 2))
    least_s = max(_TOO_LONG * allowed_s, 0 if pacing.pacemaker.lower_rate else _LEAST_TOO_LONG_S)
    beats = pacing.beats
    intervals = np.flatnonzero(np.diff(beats.times_s) > least_s) + 1
    starts_s, ends_s = beats.times_s[intervals - 1], beats.times_s[intervals]

    def holds(times_s: Floats, first_s: Floats, last_s: Floats) -> Bools:
        return count_between(times_s, first_s, last_s) > 0

    lost_s = pacing.spikes_s[pacing.spike_chambers == Chamber.NONE]
    failed = beats.signal_for_rates.fills(_READABLE, starts_s, ends_s)
    failed &= np.isfinite(beats.rr_s[intervals]) | beats.signal.touches(
        [Signal.FLAT], starts_s, ends_s
    )
    failed &= ~holds(lost_s, starts_s + _AFTER_QRS_S, ends_s)
    if not pacing.pacemaker.lower_rate:
        paced_s = beats.times_s[pacing.chambers != Chamber.NONE]
        failed &= holds(paced_s, starts_s - _ESTIMATE_HOLDS_S, ends_s + _ESTIMATE_HOLDS_S)
    if not pacing.paces_ventricles:  # the atria may have beaten, or a PVC hidden their wave
        failed &= beats.classes[intervals - 1] != BeatClass.VENTRICULAR.code
        if p_waves:
            failed &= ~holds(p_waves.times_s, starts_s + _AFTER_QRS_S, ends_s - 2 * _CAPTURE_S)
    return _spans_of(pacing, intervals[failed])


def _is_on_time(pacing: Pacing, spikes: Ints, beyond_s: Floats | float = 0.0) -> Bools:
    """Say which spikes come a pacing interval after an earlier beat or spike, as no crackle does.

    Only what lies further back than `beyond_s` counts.
    """
    at_s, events_s = pacing.spikes_s[spikes], np.union1d(pacing.spikes_s, pacing.beats.times_s)
    earlier = (
        np.searchsorted(events_s, at_s - beyond_s - 1e-6) - np.arange(1, _EVENTS_BACK + 1)[:, None]
    )
    waited_s, (interval_s, is_steady) = at_s - events_s[earlier.clip(0)], _interval_at(pacing, at_s)
    if pacing.count(Chamber.ATRIAL, Chamber.DUAL):
        waited_s = waited_s + (interval_s - waited_s).clip(0, _LONGEST_AV_S)
    leeway = np.where(is_steady, _ON_TIME, 2 * _ON_TIME)
    return np.asarray((np.abs(waited_s / interval_s - 1) < leeway).any(axis=0))


def _interval_at(pacing: Pacing, times_s: Floats) -> tuple[Floats, Bools]:
    """Return the pacing interval around some times, and whether it is steady there.

    If nothing is captured, it is that of the entered rate, or else that of the spikes.
    """
    paced = np.flatnonzero(np.isfinite(pacing.intervals_s))
    if len(paced) < _AROUND:
        between_s = np.diff(pacing.spikes_s)
        between_s = between_s[between_s > _LONGEST_AV_S]
        only_s = pacing.lower_interval_s or (np.median(between_s) if len(between_s) else np.nan)
        return np.full(len(times_s), only_s), np.full(len(times_s), bool(pacing.lower_interval_s))
    padded_s = np.pad(pacing.intervals_s[paced], _AROUND, "reflect")
    around_s = sliding_window_view(padded_s, 2 * _AROUND + 1)
    around_s = around_s[nearest(pacing.beats.times_s[paced], times_s)]
    usual_s = row_quantiles(around_s, 0.5)
    return usual_s, row_quantiles(np.abs(around_s - usual_s[:, None]), 0.7) < _STEADY_S


def _edges_s(pacing: Pacing) -> Floats:
    return np.concatenate([[0], pacing.beats.times_s, pacing.beats.signal.edges_s[-1:]])


def _spans_of(pacing: Pacing, intervals: Ints) -> Floats:
    """An interval is numbered by the beat that ends it. The last one ends with the recording."""
    return np.asarray(_edges_s(pacing)[np.unique(intervals)[:, None] + (0, 1)])
