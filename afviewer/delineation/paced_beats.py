"""Measures the QRS of paced median beats, since the network would take their spike for it."""

from dataclasses import replace

import numpy as np

from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats, row_quantiles, since_last
from afviewer.delineation.beat_choice import BeatChoice
from afviewer.delineation.boundaries import Boundaries
from afviewer.delineation.median_beats import TIMES_MS
from afviewer.dsp.peaks import local_maxima

_LATENCY_S = (-0.05, 0.17)  # from a ventricular spike to the time of its beat
_TO_ONSET_MS = 10
_SLOPES_MS, _WIDEST_MS = (25, 200), 280  # from the onset; a later slope is the T wave's
_DIED_DOWN = 0.35  # of the last steep slope


def spike_times_ms(choice: BeatChoice, spikes_s: Floats) -> Floats:
    """Return the time of the spike on each paced epoch's median beat, or NaN if it shows none."""
    latencies_s = since_last(spikes_s, choice.times_s, _LATENCY_S)
    is_seen = 2 * np.isfinite(latencies_s).sum(axis=1) > np.isfinite(choice.times_s).sum(axis=1)
    return np.where(choice.paced & is_seen, -1000 * row_quantiles(latencies_s, 0.5), np.nan)


def after_spikes(found: Boundaries, beats_mv: Floats, spikes_ms: Floats) -> Boundaries:
    """Let each paced QRS begin after its spike, and end with its last steep slope."""
    marks_ms, doubt_ms = found.marks_ms.copy(), found.doubt_ms.copy()
    for epoch in np.flatnonzero(np.isfinite(spikes_ms)).tolist():
        onset_ms = spikes_ms[epoch] + _TO_ONSET_MS
        end_ms = _end_of_qrs_ms(np.nan_to_num(beats_mv[epoch]), onset_ms)
        marks_ms[epoch, Mark.QRS_ONSET], doubt_ms[epoch, Mark.QRS_ONSET] = onset_ms, 0
        marks_ms[epoch, Mark.J_POINT] = min(end_ms, onset_ms + _WIDEST_MS)
        doubt_ms[epoch, Mark.J_POINT] = 0 if end_ms <= onset_ms + _WIDEST_MS else np.inf
    return replace(found, marks_ms=marks_ms, doubt_ms=doubt_ms)


def _end_of_qrs_ms(beat_mv: Floats, onset_ms: float) -> float:
    """Return the time at which the speed over all leads has died down, or infinity."""
    speed = np.convolve(np.linalg.norm(np.gradient(beat_mv, axis=1), axis=0), [1, 2, 1], "same")
    is_in_qrs = (onset_ms + _SLOPES_MS[0] < TIMES_MS) & (onset_ms + _SLOPES_MS[1] > TIMES_MS)
    steep = np.flatnonzero(
        is_in_qrs & local_maxima(speed, 2) & (speed > speed[is_in_qrs].max() / 2)
    )
    if len(steep) == 0:
        return np.inf
    is_over = (speed < _DIED_DOWN * speed[steep[-1]]) & (TIMES_MS[steep[-1]] < TIMES_MS)
    return float(TIMES_MS[is_over].min(initial=np.inf))
