"""Where the signal can be read, and so which intervals between beats are real."""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import TINY, Bools, Ints, runs
from afviewer.detection.measure import Measurements
from afviewer.detection.templates import CODE_LENGTH
from afviewer.dsp.clustering import closest, k_means
from afviewer.dsp.grid import SEGMENT_S
from afviewer.timeline import Timeline

_NOISY = 0.6
_VENTRICULAR = 0.6
_SHORTEST_VENTRICULAR_S = 2
_SHORTEST_FLAT_S = 6
_SHORTEST_STANDSTILL_S = 3
_SAME_SHAPE = 0.93  # correlation
_QUIET = 0.15  # of the lead's usual QRS
_ANY_QRS_MV = 0.3  # stands in for the usual QRS in a recording that has none


def signal_states(measured: Measurements, quiet: Bools, duration_s: float) -> Timeline:
    ventricular = measured.p_ventricular > _VENTRICULAR
    states = np.full(len(quiet) + 1, Signal.CLEAR, np.int8)
    states[-1] = Signal.MISSING  # what has not been measured yet
    for state, seconds in (  # the later ones prevail
        (Signal.NOISY, (measured.p_noise > _NOISY) & ~quiet),
        (Signal.FLAT, _lasting(quiet, _SHORTEST_FLAT_S)),
        (Signal.VENTRICULAR, _lasting(ventricular, _SHORTEST_VENTRICULAR_S)),
        (Signal.LOST, _lost_seconds(measured)),
        (Signal.MISSING, measured.missing),
    ):
        states[:-1][seconds] = state
    firsts = np.append(0, np.flatnonzero(states[1:] != states[:-1]) + 1)
    return Timeline.of(np.append(np.minimum(firsts, duration_s), duration_s), states[firsts])


def quiet_seconds(measured: Measurements) -> Bools:
    """Those of a stretch with nothing like a QRS in any of the leads that usually show one.

    The networks scale each view to its own height, so only this tells P waves alone from beats.
    A small wave with the shape of the patient's usual beat is a beat whose voltage has dropped.
    """
    seconds = measured.beats_s.astype(np.int32).clip(0, len(measured.p_noise) - 1)
    clean = measured.p_noise[seconds] < 0.5
    if clean.sum() < 3:
        quiet = (measured.activity_mv < _QUIET * _ANY_QRS_MV).all(axis=1)
        return np.asarray(quiet & ~measured.missing)
    quality = measured.lead_quality[seconds[clean] // SEGMENT_S].mean(axis=0)
    activity_mv = measured.activity_mv[:, quality >= 0.5 * quality.max()]
    quiet = (activity_mv < _QUIET * np.median(activity_mv[seconds[clean]], axis=0)).all(axis=1)
    small, loud = quiet[seconds] & clean, ~quiet[seconds] & clean
    if small.any() and loud.any():
        familiar = _have_usual_shape(measured.shape_codes[small], measured.shape_codes[loud])
        quiet[seconds[small][familiar]] = False
    return np.asarray(quiet & ~measured.missing)


def without_heartbeat(quiet: Bools) -> Bools:
    """The seconds in which a detection is a P wave or an artefact."""
    return _lasting(quiet, _SHORTEST_STANDSTILL_S)


def _lost_seconds(measured: Measurements) -> Bools:
    """The constant ones, except those of a short stretch that may be a pause without noise."""
    noisy_otherwise = np.repeat(~measured.noiseless, SEGMENT_S)
    whole = measured.constant & noisy_otherwise | _lasting(measured.constant, _SHORTEST_FLAT_S)
    # A constant stretch begins and ends somewhere in the seconds around those that are whole.
    return np.convolve(whole, np.ones(4))[1 : len(whole) + 1] > 0


def _have_usual_shape(codes: Ints, others: Ints) -> Bools:
    sample = others[:: len(others) // 2000 + 1].astype(np.float32)
    centres = k_means(sample, 6)
    usual = centres[
        np.bincount(closest(sample, centres), minlength=len(centres)) > len(sample) / 10
    ]
    likeness = (
        codes @ (usual / (np.linalg.norm(usual, axis=1, keepdims=True) + TINY)).T / CODE_LENGTH
    )
    return np.asarray(likeness.max(axis=1) > _SAME_SHAPE)


def _lasting(mask: Bools, shortest: int) -> Bools:
    found = runs(mask)
    lengths = found[:, 1] - found[:, 0]
    kept = mask.copy()
    kept[mask] = np.repeat(lengths >= shortest, lengths)
    return kept
