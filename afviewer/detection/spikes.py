"""Finds pacing spikes, and tells them from crackle and a nerve stimulator by how they behave."""

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, nearest, runs, since_last
from afviewer.dsp import impulses
from afviewer.labels import BeatClass
from afviewer.records import Recording
from afviewer.records.pacing_marks import marked_spikes_s

_MOST_LEADS = 3
_SAME_SPIKE_S = 0.04
_BURST_S = 0.4  # within which on either side a pacemaker gives one more spike at most
_REACH_S, _FEWEST = 6, 5  # spikes within that reach on either side
_LEAST_SHARE = 0.2  # of all spikes, as among many some fall in line by chance
_EXACT_S = 0.03
_INTERVAL_S = (0.55, 2.1)  # of a pacemaker that keeps its own time
_LATENCY_S = (-0.06, 0.36)  # from a spike to its QRS, which for an atrial spike includes the PR
_CAPTURED_S, _LOCKED_BEATS = (-0.03, 0.12), 8  # the first is the latency of a ventricular spike
_UNEVEN_S = 0.1  # between the two intervals of a cycle in which both chambers are paced


def with_exact_spikes(seen_s: Floats, recording: Recording, start_s: float, end_s: float) -> Floats:
    """Add to the wave network's spikes in a span those that only the file's own rate shows.

    Where two ways find one spike, the file's mark gives its time, or else the own rate.
    """
    span = start_s - _SAME_SPIKE_S, end_s + _SAME_SPIKE_S
    fast = [i for i, lead in enumerate(recording.leads) if lead.fs >= impulses.SLOWEST_HZ]
    leads = fast[:: -(-len(fast) // _MOST_LEADS) or 1]
    spikes_s = marked_spikes_s(recording, *span)
    for more_s in (*(_impulses_s(recording, lead, *span) for lead in leads), seen_s):
        if len(spikes_s):
            more_s = more_s[np.abs(spikes_s[nearest(spikes_s, more_s)] - more_s) > _SAME_SPIKE_S]
        spikes_s = np.union1d(spikes_s, more_s)
    return np.asarray(spikes_s[(spikes_s >= start_s) & (spikes_s < end_s)])


def _impulses_s(recording: Recording, lead: int, start_s: float, end_s: float) -> Floats:
    fs = recording.leads[lead].fs
    block = impulses.block_length(fs)
    first = int((start_s - impulses.MARGIN_S) * fs) // block * block
    signal_mv = recording.read_samples(lead, first, int((end_s + impulses.MARGIN_S) * fs))
    return np.asarray((first + impulses.find_impulses(signal_mv, fs)) / fs)


def pacemaker_spikes(spikes_s: Floats, beats_s: Floats) -> Floats:
    """Keep the spikes of each train that mostly leads the beats, or keeps a pacemaker's time.

    Such a train proves a pacemaker. Its other spikes are then kept too, unless they come in bursts.
    """

    def within(reach_s: float) -> Ints:
        return np.asarray(np.searchsorted(spikes_s, np.add.outer([-reach_s, reach_s], spikes_s)))

    so_far = np.append(0, np.cumsum(_lead_beats(spikes_s, beats_s) | _keep_time(spikes_s)))
    firsts, stops = within(_REACH_S)
    in_train = (stops - firsts >= _FEWEST) & (so_far[stops] - so_far[firsts] > (stops - firsts) / 2)
    if in_train.sum() < max(_FEWEST, _LEAST_SHARE * len(spikes_s)):
        return spikes_s[:0]
    return np.asarray(spikes_s[in_train | (np.diff(within(_BURST_S), axis=0)[0] <= 2)])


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


def with_paced_beats(classes: Ints, beats_s: Floats, spikes_s: Floats) -> Ints:
    """Class as paced each ventricular beat that begins with a spike, and any run that does so.

    The beat network cannot see a spike that shows only at the recording's own rate.
    """
    latencies_s = since_last(spikes_s, beats_s, _CAPTURED_S)
    latencies_s[classes == BeatClass.ARTEFACT.code] = np.nan
    is_paced = np.isfinite(latencies_s) & (classes == BeatClass.VENTRICULAR.code)
    # A spike that only falls on the patient's own QRS drifts through it.
    for first, stop in runs(np.abs(np.diff(latencies_s)) < _EXACT_S).tolist():
        is_paced[first : stop + 1] |= stop - first >= _LOCKED_BEATS
    return np.where(is_paced, BeatClass.PACED.code, classes).astype(classes.dtype)
