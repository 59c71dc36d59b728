"""Finds the gaps and the drift of an EDF+ file from the onsets of its data records."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.edf.header import Header
from afviewer.records.limits import check_limits
from afviewer.records.pieces import Pieces
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning

_MOST_DRIFT = 0.02  # of a data record's length
_NO_DRIFT_S = 0.05  # over the whole recording
_COARSEST_ROUNDING_S = 1.0  # of the onsets of a continuous file


def place_records(header: Header, onsets_s: Floats) -> tuple[Pieces, list[ReaderWarning]]:
    """Group the data records into unbroken pieces. The onsets count from zero, and may be NaN."""
    if not header.discontinuous:
        return _continuous_pieces(header.record_s, onsets_s)
    if len(untimed := np.flatnonzero(np.isnan(onsets_s))):
        raise RecordingError(
            _("{path}: data record {untimed} has no time.").format(
                path=header.path, untimed=untimed[0] + 1
            )
        )
    pieces = _discontinuous_pieces(header, onsets_s)
    drift = abs(pieces.unit_s / header.record_s - 1)
    return pieces, [reader_warning(WarningCode.CLOCK_DRIFT, 100 * drift)] if drift else []


def _continuous_pieces(record_s: float, onsets_s: Floats) -> tuple[Pieces, list[ReaderWarning]]:
    """Believe the header, unless the onsets keep step with it but for some jumps forward."""
    timed = np.flatnonzero(np.isfinite(onsets_s))
    lags_s = onsets_s[timed] - timed * record_s
    changes_s, tolerance_s = np.diff(lags_s), max(_MOST_DRIFT * record_s, _NO_DRIFT_S)
    jumps = np.flatnonzero(changes_s > tolerance_s)
    if 0 < len(jumps) <= max(len(changes_s) / 2, 1) and (changes_s >= -tolerance_s).all():
        firsts = np.append(0, timed[jumps + 1])
        starts_s = firsts * record_s + np.append(0, np.cumsum(changes_s[jumps]))
        pieces = Pieces(np.append(firsts, len(onsets_s)), starts_s, record_s)
        return pieces, [reader_warning(WarningCode.NOT_CONTINUOUS)]
    pieces = Pieces(np.array([0, len(onsets_s)]), np.zeros(1), record_s)
    disagree = (np.abs(lags_s) > _COARSEST_ROUNDING_S).any()
    return pieces, [reader_warning(WarningCode.TIMES_IGNORED)] if disagree else []


def _discontinuous_pieces(header: Header, onsets_s: Floats) -> Pieces:
    """Find the gaps between data records.

    A data record lasts as long as the onsets say, so that a small drift does not add up.
    """
    check_limits(header.path, float(np.abs(onsets_s).max()))
    steps_s, record_s = np.diff(onsets_s), header.record_s
    tolerance_s = min(0.002, record_s / 2)
    if len(
        near_s := steps_s[np.abs(steps_s - record_s) < max(_MOST_DRIFT * record_s, tolerance_s)]
    ):
        usual_s = float(np.median(near_s))
        tolerance_s = max(tolerance_s, 3 * float(np.quantile(np.abs(near_s - usual_s), 0.9)))
        drift_s = near_s[np.abs(near_s - usual_s) <= tolerance_s] - record_s
        if abs(drift_s.sum()) > _NO_DRIFT_S or abs(usual_s - record_s) > tolerance_s:
            record_s += float(drift_s.mean())
    if (steps_s - record_s < -1.5 * tolerance_s).any():
        raise RecordingError(
            _("{path}: its data records overlap, or go back in time.").format(path=header.path)
        )
    firsts = np.append(0, np.flatnonzero(steps_s - record_s > tolerance_s) + 1)
    idle_s = np.maximum.accumulate(onsets_s[firsts] - firsts * record_s)
    return Pieces(np.append(firsts, len(onsets_s)), firsts * record_s + idle_s, record_s)
