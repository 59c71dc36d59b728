"""Reads a resting ECG as the cohort network takes it: ten seconds of named leads, at one rate."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.display import MARGIN_S, Filter, filtered
from afviewer.dsp.preprocess import fill_missing
from afviewer.dsp.resample import resample
from afviewer.errors import RecordingError
from afviewer.records import Recording

LENGTH_S = 10
_CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
# The other four limb leads follow from I and II.
LEAD_SETS = {8: ("I", "II", *_CHEST), 12: ("I", "II", "III", "aVR", "aVL", "aVF", *_CHEST)}
_LEAST_RECORDED = 0.95
_FLAT_MV, _TALLEST_MV = 0.01, 100.0
_PREFIXES = re.compile(r"^((e[ck]g|lead|ableitung)[ _-]*)+")


def stem_stride(fs: float) -> int:
    """Return the stride that brings a signal to about 64 Hz in the network's first layer.

    The later blocks then see similar spans of time at any sampling rate.
    """
    return max(round(fs / 64), 1)


def find_leads(recording: Recording, names: Sequence[str]) -> list[int]:
    """Return the index of each named lead, ignoring case and prefixes such as "ECG".

    Raises RecordingError if one is missing.
    """
    present = [_PREFIXES.sub("", lead.name.lower()) for lead in recording.leads]
    if missing := [name for name in names if name.lower() not in present]:
        has = ", ".join(lead.name for lead in recording.leads)
        raise RecordingError(f"{recording.path}: it lacks lead {', '.join(missing)}; it has {has}.")
    return [present.index(name.lower()) for name in names]


def slowest_fs(recording: Recording, names: Sequence[str]) -> float:
    """Return the lowest sampling rate among the named leads."""
    return min(recording.leads[lead].fs for lead in find_leads(recording, names))


def read_leads(recording: Recording, names: Sequence[str], fs: int) -> Floats:
    """Read the first ten seconds of the named leads in mV, as (leads, time), without baseline.

    Raises RecordingError if the ECG is too short, or a lead is flat or partly unrecorded.
    """
    if recording.duration_s < _LEAST_RECORDED * LENGTH_S:
        raise RecordingError(
            f"{recording.path}: it lasts {recording.duration_s:g} s, and {LENGTH_S} s are needed."
        )
    signals, margin = [], MARGIN_S * fs
    for name, lead in zip(names, find_leads(recording, names), strict=True):
        read = partial(recording.read_samples, lead)
        signal = resample(read, recording.leads[lead].fs, 0, LENGTH_S * fs, to_fs=fs)
        known = signal[np.isfinite(signal)]
        if len(known) < 0.9 * len(signal) or np.ptp(known) < _FLAT_MV:
            raise RecordingError(f"{recording.path}: lead {name} is flat or partly unrecorded.")
        padded = np.pad(fill_missing(signal), margin, mode="reflect")
        signals.append(filtered(padded, fs, Filter.BASELINE)[margin:-margin])
    return np.array(signals, np.float32).clip(-_TALLEST_MV, _TALLEST_MV)
