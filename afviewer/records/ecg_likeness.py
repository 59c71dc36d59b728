"""Judges from a few excerpts whether a channel looks like an ECG, and how tall it is."""

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.records.recording import Lead, Recording

_EXCERPT_S, _PLACES = 8, 8
_QRS_HZ, _SLOW_HZ = (9, 30), (1, 9)
# A pulse wave has far less of its power in the QRS band, and noise has no peaks there.
_LEAST_QRS_SHARE = 0.025
_LEAST_PEAK = 3.0  # times the level between beats
_BEATS_PER_SECOND = (0.3, 4.5)
_FEWEST_STEPS = 10
_LEAST_CORRELATION = 0.5  # correlation


def peak_to_peak(recording: Recording, lead: Lead) -> float:
    """Return a channel's usual peak-to-peak amplitude in its unit, or 0 if it is flat."""
    heights = [
        float(np.ptp(finite)) for part in _excerpts(recording, lead) if len(finite := _finite(part))
    ]
    return float(np.median([each for each in heights if each] or [0]))


def looks_like_ecg(recording: Recording, lead: Lead) -> bool:
    """Tell whether a channel has QRS complexes at a possible heart rate.

    A quarter of the excerpts is enough, as a lead may be off or noisy for hours.
    """
    parts = [_finite(part) for part in _excerpts(recording, lead)]
    votes = [_has_beats(part, lead.fs) for part in parts if len(part) >= 1.5 * lead.fs]
    return bool(votes) and sum(votes) >= len(votes) / 4


def beat_together(recording: Recording, lead: Lead, other: Lead) -> bool:
    """Tell whether two channels have their QRS complexes at the same times."""
    votes = []
    for excerpt, other_excerpt in zip(
        _excerpts(recording, lead), _excerpts(recording, other), strict=True
    ):
        if all(np.isfinite(part).all() and np.ptp(part) > 0 for part in (excerpt, other_excerpt)):
            times_s = np.arange(len(excerpt)) / lead.fs
            other_envelope = np.interp(
                times_s * other.fs, range(len(other_excerpt)), _envelope(other_excerpt, other.fs)
            )
            with np.errstate(all="ignore"):
                votes.append(
                    np.corrcoef(_envelope(excerpt, lead.fs), other_envelope)[0, 1]
                    > _LEAST_CORRELATION
                )
    return sum(votes) >= len(votes) / 4


def _excerpts(recording: Recording, lead: Lead) -> list[Floats]:
    places = min(max(int(recording.duration_s // _EXCERPT_S), 1), _PLACES)
    firsts = (recording.length_of(lead) * np.arange(places) // places).tolist()
    length = min(round(_EXCERPT_S * lead.fs), recording.length_of(lead))
    return [recording.read_channel(lead, first, first + max(length, 1)) for first in firsts]


def _finite(part: Floats) -> Floats:
    return np.asarray(part[np.isfinite(part)])


def _has_beats(part: Floats, fs: float) -> bool:
    steps = np.diff(part)
    # A switch, a counter or a staircase takes few different steps, or seldom any.
    if (
        np.mean(steps != 0) < 0.1
        or len(np.unique(np.round(steps / np.ptp(part), 3))) < _FEWEST_STEPS
    ):
        return False
    qrs, slow = (np.sum(_band(part, fs, band) ** 2) for band in (_QRS_HZ, _SLOW_HZ))
    envelope = _envelope(part, fs)
    between, peak = np.quantile(envelope, [0.25, 0.97])
    beats_per_second = len(runs(envelope > (between + peak) / 2)) / (len(part) / fs)
    return bool(
        qrs > _LEAST_QRS_SHARE * (qrs + slow)
        and peak > _LEAST_PEAK * between
        and _BEATS_PER_SECOND[0] <= beats_per_second <= _BEATS_PER_SECOND[1]
    )


def _envelope(part: Floats, fs: float) -> Floats:
    window = np.hanning(round(0.2 * fs) + 3)
    smoothed = np.convolve(np.abs(_band(part, fs, _QRS_HZ)), window)
    return np.asarray(smoothed[len(window) // 2 :][: len(part)])


def _band(part: Floats, fs: float, band_hz: tuple[int, int]) -> Floats:
    """Band-pass an excerpt, which is mirrored so that its two ends make no step."""
    hz = np.fft.rfftfreq(2 * len(part), 1 / fs)
    low, high = ((hz / edge) ** 6 for edge in band_hz)
    spectrum = np.fft.rfft(np.append(part, part[::-1])) * low / (1 + low) / (1 + high)
    return np.asarray(np.fft.irfft(spectrum)[: len(part)])
