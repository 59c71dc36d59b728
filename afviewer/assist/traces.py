"""Traces are made ready to draw from a small cache of filtered blocks."""

import math
from functools import lru_cache

import numpy as np

from afviewer.arrays import Floats
from afviewer.dsp.display import MARGIN_S, Filter, decimated, filtered
from afviewer.dsp.preprocess import fill_missing
from afviewer.errors import RecordingError
from afviewer.records import Recording

_BLOCK_S = 48
_CACHED_SAMPLES = 4_000_000


def leads_to_show(recording: Recording, count: int) -> list[int]:
    """Choose some leads to show: II and V1, in which the atria show best, and then the first."""
    names = [lead.name for lead in recording.leads]
    ranked = sorted(range(len(names)), key=lambda lead: names[lead] not in ("II", "V1"))
    return sorted(ranked[:count])


class Traces:
    """This class reads a recording's leads for drawing. What cannot be read is drawn as a gap."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._ranges: dict[int, Floats] = {}
        self.trouble = ""  # why a stretch could not be read, which is then drawn as a gap
        block_samples = _BLOCK_S * max(lead.fs for lead in recording.leads)
        self._block = lru_cache(max(int(_CACHED_SAMPLES / block_samples), 32))(self._read_block)

    def samples(self, lead: int, start_s: float, end_s: float, kind: Filter) -> tuple[int, Floats]:
        """Return the number of the first sample, and a lead's filtered mV over a span.

        The samples reach from just before the span to just after it.
        """
        fs = self.recording.leads[lead].fs
        size = round(_BLOCK_S * fs)
        first = math.floor(start_s * fs)
        stop = math.ceil(end_s * fs) + 1
        try:
            blocks = [
                self._block(lead, i, kind) for i in range(first // size, (stop - 1) // size + 1)
            ]
        except RecordingError as error:
            self.trouble = str(error)
            return first, np.full(stop - first, np.nan)
        return first, np.concatenate(blocks)[first % size :][: stop - first]

    def curve(
        self, lead: int, start_s: float, end_s: float, kind: Filter, pixels: float
    ) -> tuple[Floats, Floats]:
        """Return the seconds and the mV to draw for a span, with at most a few points to a pixel.

        A raw trace is centred on zero.
        """
        first, signal = self.samples(lead, start_s, end_s, kind)
        if kind is Filter.RAW and not np.isnan(signal).all():
            signal = signal - np.nanmedian(signal)
        numbers, values = decimated(signal, first, len(signal) / max(pixels, 1))
        return numbers / self.recording.leads[lead].fs, values

    def around(self, time_s: float, before_s: float, after_s: float) -> list[Floats]:
        """Return each lead's mV around a beat, with the baseline levelled.

        It bypasses the cache.
        """
        pieces: list[Floats] = []
        for lead in range(len(self.recording.leads)):
            piece = self.recording.read(lead, time_s - before_s, time_s + after_s)
            whole = fill_missing(piece)
            first, second = (np.median(half) for half in np.array_split(whole, 2))
            pieces.append(piece - first - (second - first) * np.linspace(-0.5, 1.5, len(piece)))
        return pieces

    def forget_trouble(self) -> None:
        """Clear the message of the last failed read, before drawing anew."""
        self.trouble = ""

    def scaled_to_row(self, lead: int, millivolts: Floats) -> Floats:
        """Scale mV to heights from 0 to 1 in a small row, in which the usual QRS just fits."""
        return np.asarray(np.interp(millivolts, self.usual_range(lead), [0, 1]))

    def range_of(self, lead: int, millivolts: Floats) -> Floats:
        """Return the mV to which a stretch is fitted, so that a flat line is not blown up."""
        known = millivolts[np.isfinite(millivolts)]
        low, high = np.quantile(known, [0, 1]) if len(known) else (0, 0)
        spare = max(np.ptp(self.usual_range(lead)) / 2 - (high - low), 0) / 2
        return np.array([low - spare, high + spare])

    def usual_range(self, lead: int) -> Floats:
        """Return the lowest and highest mV that a lead usually reaches, with room to spare."""
        if lead not in self._ranges:
            try:
                parts = [
                    known
                    for excerpt in self.recording.excerpts(self.recording.leads[lead])
                    if len(known := excerpt[excerpt == excerpt])
                ]
            except RecordingError:
                parts = []
            ranges = [np.quantile(part, [0, 1]) - np.median(part) for part in parts]
            self._ranges[lead] = np.median(ranges or [np.zeros(2)], axis=0) * 1.25 + [-0.1, 0.1]
        return self._ranges[lead]

    def _read_block(self, lead: int, index: int, kind: Filter) -> Floats:
        """Read and filter one block, with a margin so that the filter's edges do not show."""
        fs = self.recording.leads[lead].fs
        size, margin = round(_BLOCK_S * fs), round(MARGIN_S * fs)
        raw = self.recording.read_samples(lead, index * size - margin, (index + 1) * size + margin)
        return filtered(raw, fs, kind)[margin:-margin].astype(np.float32)
