"""Tells a pacemaker's spikes from crackle, hum and a nerve stimulator, by how they behave."""

import numpy as np

from afviewer.arrays import Bools, Floats

_REACH_S, _FEWEST = 6, 5  # spikes within that reach on either side
_EXACT_S = 0.03
_INTERVAL_S = (0.55, 2.1)  # of a pacemaker that keeps its own time
_LATENCY_S = (-0.06, 0.36)  # from a spike to its QRS, which for an atrial spike includes the PR
_UNEVEN_S = 0.1  # between the two intervals of a cycle in which both chambers are paced


def pacemaker_spikes(spikes_s: Floats, beats_s: Floats) -> Floats:
    """Keep the spikes of a train that mostly leads the beats, or keeps a pacemaker's time."""
    behaves = _lead_beats(spikes_s, beats_s) | _keep_time(spikes_s)
    firsts, stops = np.searchsorted(spikes_s, spikes_s + np.array([[-1], [1]]) * _REACH_S)
    so_far, around = np.append(0, np.cumsum(behaves)), stops - firsts
    return np.asarray(spikes_s[(around >= _FEWEST) & (so_far[stops] - so_far[firsts] > around / 2)])


def _lead_beats(spikes_s: Floats, beats_s: Floats) -> Bools:
    """Mark the spikes that come as long before their beats as another does before the next."""
    beats = np.searchsorted(beats_s, spikes_s + _LATENCY_S[0])
    latencies_s = np.append(beats_s, np.inf)[beats] - spikes_s
    latencies_s[latencies_s > _LATENCY_S[1]] = np.nan
    marked = np.zeros(len(spikes_s), bool)
    for lag in (1, 2):  # as there may be two spikes to a beat
        is_same = np.abs(latencies_s[lag:] - latencies_s[:-lag]) < _EXACT_S
        is_same &= beats[lag:] > beats[:-lag]
        marked[lag:] |= is_same
        marked[:-lag] |= is_same
    return marked


def _keep_time(spikes_s: Floats) -> Bools:
    """Mark the spikes between two equal intervals of a length that a pacemaker could have."""
    marked = np.zeros(len(spikes_s), bool)
    for lag in (1, 2):
        middle = np.arange(lag, len(spikes_s) - lag)
        before_s, after_s = np.diff(spikes_s[[middle - lag, middle, middle + lag]], axis=0)
        is_kept = np.abs(after_s - before_s) < _EXACT_S
        is_kept &= (after_s > _INTERVAL_S[0]) & (after_s < _INTERVAL_S[1])
        is_kept &= np.abs(2 * (spikes_s[middle + 1] - spikes_s[middle]) - after_s) > _UNEVEN_S
        marked[middle] |= is_kept
    return marked
