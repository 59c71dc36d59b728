"""Heart-rate variability is measured in the time domain, on the NN intervals of sinus rhythm."""

from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Conduction
from afviewer.arrays import Floats
from afviewer.labels import BeatClass, Label
from afviewer.review.state import State

LEAST_NN_S, LEAST_NN_SHARE = 240, 0.2  # the second is of the readable time
_LONGEST_NN_S = 2.0
_WINDOW_S, _LEAST_WINDOWS = 300, 6
_BIN_MS = 1000 / 128  # as the Task Force of 1996 has it
_SINUS = (Label.SINUS.code, Label.ECTOPY.code)


@dataclass(frozen=True, slots=True)
class Variability:
    """This class holds the standard time-domain measures of heart-rate variability."""

    nn_count: int
    nn_s: float  # their time together
    sdnn_ms: float
    sdann_ms: float | None  # it takes half an hour
    rmssd_ms: float
    pnn50: float  # a share
    triangular_index: float


def nn_intervals(state: State) -> Floats:
    """Return the NN interval that ends at each beat, in seconds.

    It is NaN unless the beat and the one before are normal, in clean sinus rhythm, and every
    P wave between them was conducted.
    """
    beats = state.beats
    normal = (beats.classes == BeatClass.NORMAL.code) & np.isin(
        state.labels.at(beats.times_s), _SINUS
    )
    both = normal & np.append(False, normal)[:-1]
    if p_waves := state.p_waves:
        unconducted_s = p_waves.times_s[p_waves.conduction != Conduction.CONDUCTED]
        ending = np.searchsorted(beats.times_s, unconducted_s)
        both[ending[ending < len(both)]] = False
    return np.where(both & (beats.rr_s < _LONGEST_NN_S), beats.rr_s, np.nan)


def variability(state: State) -> Variability | None:
    """Measure heart-rate variability, or return None if there is too little sinus rhythm."""
    nn_ms = 1000 * nn_intervals(state)
    known, steps_ms = np.isfinite(nn_ms), np.diff(nn_ms)
    steps_ms, nn_s = steps_ms[np.isfinite(steps_ms)], float(nn_ms[known].sum() / 1000)
    readable_s = state.duration_s - state.labels.total_s([Label.NOISE.code])
    if nn_s < max(LEAST_NN_S, LEAST_NN_SHARE * readable_s) or len(steps_ms) < known.sum() / 2:
        return None
    return Variability(
        nn_count=int(known.sum()),
        nn_s=nn_s,
        sdnn_ms=float(nn_ms[known].std(ddof=1)),
        sdann_ms=_sdann_ms(state.beats.times_s[known], nn_ms[known]),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        pnn50=float(np.mean(np.abs(steps_ms) > 50)),
        triangular_index=float(
            known.sum() / np.bincount((nn_ms[known] / _BIN_MS).astype(int)).max()
        ),
    )


def _sdann_ms(times_s: Floats, nn_ms: Floats) -> float | None:
    """Return the standard deviation of the five-minute means of NN, or None if they are too few.

    Only windows that NN intervals fill at least half are counted.
    """
    windows = (times_s // _WINDOW_S).astype(int)
    totals_ms, counts = np.bincount(windows, nn_ms), np.bincount(windows)
    filled = totals_ms >= 1000 * _WINDOW_S / 2
    if filled.sum() < _LEAST_WINDOWS:
        return None
    return float(np.std(totals_ms[filled] / counts[filled], ddof=1))
