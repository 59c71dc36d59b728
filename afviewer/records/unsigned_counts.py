"""Repairs signed counts that were written as unsigned ones, so that -1 became 65535."""

from dataclasses import replace
from functools import partial

import numpy as np

from afviewer.arrays import Floats
from afviewer.records.ecg_likeness import read_excerpts
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Fetch, Lead, Recording

_WIDTHS = range(8, 33)  # in bits
_LEAST_SMOOTHING = 2  # restoring the sign has to shorten the trace by this factor


def restore_signs(
    recording: Recording, leads: list[Lead]
) -> tuple[list[Lead], list[ReaderWarning]]:
    """Give each lead whose counts wrap around its negative values back, with a warning."""
    restored, warnings = [], []
    for lead in leads:
        if bits := _wrapped_width(np.concatenate(read_excerpts(recording, lead))):
            warnings.append(reader_warning(WarningCode.SIGN_RESTORED, lead.name, bits))
        restored.append(replace(lead, fetch=partial(_fetch, lead.fetch, bits)) if bits else lead)
    return restored, warnings


def _wrapped_width(counts: Floats) -> int | None:
    """Return the bits of counts that jump between the two ends of an unsigned range, if they do."""
    counts = counts[np.isfinite(counts)]
    if len(counts) < 2 or counts.min() < 0 or (counts % 1).any():
        return None
    if (bits := int(counts.max()).bit_length()) not in _WIDTHS:
        return None
    signed = _signed(counts, bits)
    # An amplifier that swings from rail to rail rests at the ends, or passes through the middle.
    stays_near_zero = np.mean(np.abs(signed) < 2**bits * 3 / 8) > 0.98
    is_railed = np.isin(signed, (0, -1)).mean() > 0.9
    length, signed_length = (np.abs(np.diff(values)).sum() for values in (counts, signed))
    is_smoother = length > _LEAST_SMOOTHING * signed_length
    return bits if stays_near_zero and is_smoother and not is_railed else None


def _signed(counts: Floats, bits: int) -> Floats:
    return np.where(counts >= 2 ** (bits - 1), counts - 2**bits, counts)


def _fetch(fetch: Fetch, bits: int, first: int, stop: int) -> Floats:
    return _signed(fetch(first, stop), bits)
