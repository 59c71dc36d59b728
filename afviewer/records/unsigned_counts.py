"""Repairs signed counts that were written as unsigned ones, so that -1 became 65535."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.ecg_likeness import read_excerpts
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Fetch, Lead, Recording

_WIDTHS = range(8, 33)  # in bits
_LEAST_SMOOTHING = 2  # restoring the sign has to shorten the trace by this factor
_ROUNDING_BITS = 0.3  # scaled values are rounded, so the size of a count is known only roughly


def restore_signs(
    recording: Recording, leads: list[Lead]
) -> tuple[list[Lead], list[ReaderWarning]]:
    """Give each lead whose counts wrap around its negative values back, with a warning."""
    restored, warnings = [], []
    for lead in leads:
        fetch = lead.fetch
        if wrapping := _wrapping(np.concatenate(read_excerpts(recording, lead))):
            bits, span = wrapping
            warnings.append(reader_warning(WarningCode.SIGN_RESTORED, lead.name, bits))
            fetch = partial(_fetch, lead.fetch, span)
        restored.append(replace(lead, fetch=fetch))
    return restored, warnings


def _wrapping(values: Floats) -> tuple[int, float] | None:
    """Return the bits and the span of the range around which values wrap, if they do.

    They may be plain counts, or counts that were multiplied by a gain after they lost their sign.
    """
    values = values[np.isfinite(values)]
    if len(levels := np.unique(values)) < 2 or levels[0] < 0:
        return None
    bits = int(levels[-1]).bit_length()
    if not (levels % 1).any() and bits in _WIDTHS and _wraps(values, 2**bits, 1):
        return bits, 2**bits
    step = float(np.median(np.diff(levels)))
    span = float(levels[-1]) + step
    bits = round(exact_bits := math.log2(span / step))
    is_whole = bits in _WIDTHS and abs(exact_bits - bits) < _ROUNDING_BITS
    return (bits, span) if is_whole and _wraps(values, span, step) else None


def _wraps(values: Floats, span: float, step: float) -> bool:
    """Tell whether values jump between the two ends of a range from zero to `span`."""
    signed = _signed(values, span)
    # An amplifier that swings from rail to rail rests at the ends, or passes through the middle.
    stays_near_zero = np.mean(np.abs(signed) < span * 3 / 8) > 0.98
    is_railed = np.mean(np.abs(signed + step / 2) < step) > 0.9
    length, signed_length = (np.abs(np.diff(trace)).sum() for trace in (values, signed))
    return bool(stays_near_zero and length > _LEAST_SMOOTHING * signed_length and not is_railed)


def _signed(values: Floats, span: float) -> Floats:
    return np.where(values >= span / 2, values - span, values)


def _fetch(fetch: Fetch, span: float, first: int, stop: int) -> Floats:
    return _signed(fetch(first, stop), span)
