"""Finds the presses on an EDF file's event button, and tells such a channel from a waveform."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import partial

import numpy as np

from afviewer.arrays import Ints
from afviewer.records.ecg_likeness import looks_like_ecg, read_excerpts
from afviewer.records.formats.edf.data_records import counts_in_block, gain_of, read_samples
from afviewer.records.formats.edf.header import Header, Signal
from afviewer.records.lead_selection import is_lead_name, is_other_sensor_name
from afviewer.records.limits import FASTEST_HZ, SLOWEST_HZ
from afviewer.records.pacing_marks import is_pacing_channel
from afviewer.records.recording import Lead, Recording

_BUTTON_WORD = re.compile(r"marker|event|button", re.IGNORECASE)
_MOST_LEVELS = 32  # of a digital marker
_LEAST_PRESS = 0.5  # in the channel's unit


class Role(Enum):
    """Says what a signal is, as far as a word such as "event" in its label raises the question."""

    BUTTON = auto()
    ECG = auto()
    WAVEFORM = auto()  # of any kind, which the choice of leads will judge


def role_of(header: Header, signal: Signal, records: int) -> Role:
    """Tell a button from a lead such as "ECG Event", by the values that the signal takes."""
    if not _BUTTON_WORD.search(signal.label) or is_pacing_channel(signal.label):
        return Role.WAVEFORM
    fs = signal.per_record / header.record_s
    if not SLOWEST_HZ <= fs <= FASTEST_HZ:
        return Role.BUTTON
    lead = Lead(signal.label, fs, partial(read_samples, header, signal))
    stored = Recording(header.path, (lead,), records * header.record_s)
    values = np.concatenate(read_excerpts(stored, lead))
    if len(np.unique(values)) <= _MOST_LEVELS:
        return Role.BUTTON
    name = _BUTTON_WORD.sub("", signal.label).strip(" _-:()")
    may_be_ecg = not is_other_sensor_name(name)
    if may_be_ecg and looks_like_ecg(stored, lead):
        return Role.ECG
    # A button on an analogue input has noise around each of its two levels.
    span = np.ptp(values)
    between = np.abs(values - (values.min() + span / 2)) < span / 4
    if span < _LEAST_PRESS or between.mean() < 0.01:
        return Role.BUTTON
    return Role.ECG if may_be_ecg and is_lead_name(name) else Role.WAVEFORM


class Button:
    """Follows one button through the blocks of a file. It may rest high or low."""

    def __init__(self, header: Header, signal: Signal) -> None:
        self._header, self._signal = header, signal
        self._rest: float | None = None
        self._is_down = False

    def presses_in(self, block: Ints) -> Iterator[float]:
        """Yield the place of each press in the next block, counted in data records."""
        levels = counts_in_block(self._header, self._signal, block) * (gain_of(self._signal) or 1.0)
        if self._rest is None:
            self._rest = float(np.median(levels))
        down = np.append(self._is_down, np.abs(levels - self._rest) >= _LEAST_PRESS)
        self._is_down = bool(down[-1])
        yield from (np.flatnonzero(down[1:] & ~down[:-1]) / self._signal.per_record).tolist()
