"""Finds what a file itself says of pacing spikes, in its notes or in a channel of their own."""

import re

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.recording import Recording
from afviewer.records.units import normalize_name

_CHAMBER = r"((a|v|ra|rv|lv|atrial|ventricular)[ _-]?)?"
_PACING = r"(pace[rd]?|pacing|pacemaker|ペーシング|ペースメーカー?)"
_WHAT = r"([ _-]?(spike|pulse|stimul\w+|mark\w*|detect\w*|channel|flag))"
_CHANNEL = re.compile(rf"{_CHAMBER}({_PACING}|pm){_WHAT}*")
_NOTE = re.compile(rf"{_CHAMBER}({_PACING}{_WHAT}+|pace|spike)", re.IGNORECASE)
_CONTEXT_S = 3


def is_pacing_channel(name: str) -> bool:
    """Tell whether a channel is named as one that marks the spikes, such as "Pace"."""
    return bool(_CHANNEL.fullmatch(normalize_name(name)))


def is_pacing_note(text: str) -> bool:
    """Tell whether a note marks one spike, as "Pacemaker spike" does."""
    return bool(_NOTE.fullmatch(text.strip()))


def marked_spikes_s(recording: Recording, start_s: float, end_s: float) -> Floats:
    """Return the times of the spikes that the file marks in a span."""
    noted = slice(*np.searchsorted(recording.spikes_s, [start_s, end_s]))
    found = [recording.spikes_s[noted]]
    for channel in recording.pacing_channels:
        first = int((start_s - _CONTEXT_S) * channel.fs)
        values = recording.read_channel(channel, first, int((end_s + _CONTEXT_S) * channel.fs))
        if len(known := values[np.isfinite(values)]):
            away = np.nan_to_num(np.abs(values - np.median(known)))
            is_on = away > away.max() / 4
            times_s = (first + 1 + np.flatnonzero(is_on[1:] & ~is_on[:-1])) / channel.fs
            found.append(times_s[(times_s >= start_s) & (times_s < end_s)])
    return np.sort(np.concatenate(found))
