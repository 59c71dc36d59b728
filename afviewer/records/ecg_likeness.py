"""Judges from a few excerpts whether a channel looks like an ECG, and how tall it is."""

from dataclasses import replace
from typing import NamedTuple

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
_SHORTEST_S = 6  # of an excerpt whose beats are measured
_MOST_SCATTER = 0.25  # of beats around their average, in its energy; bursts of noise have more
_HALF_BEAT_S = 0.2  # on each side of a QRS, in the average beat


class BeatProfile(NamedTuple):
    """Says how fast a channel's beats come, and how sharp they are."""

    bpm: float
    qrs_hz: float  # the median frequency of the average QRS's slope; a narrow one has about 20


def peak_to_peak(recording: Recording, lead: Lead) -> float:
    """Return a channel's usual peak-to-peak amplitude in its unit, or 0 if it is flat."""
    heights = [
        float(np.ptp(finite))
        for part in read_excerpts(recording, lead)
        if len(finite := _finite(part))
    ]
    return float(np.median([each for each in heights if each] or [0]))


def looks_like_ecg(recording: Recording, lead: Lead) -> bool:
    """Tell whether a channel has QRS complexes at a possible heart rate.

    A quarter of the excerpts is enough, as a lead may be off or noisy for hours.
    """
    parts = [_finite(part) for part in read_excerpts(recording, lead)]
    votes = [_has_beats(part, lead.fs) for part in parts if len(part) >= 1.5 * lead.fs]
    return bool(votes) and sum(votes) >= len(votes) / 4


def beat_together(recording: Recording, lead: Lead, other: Lead) -> bool:
    """Tell whether two channels have their QRS complexes at the same times."""
    votes = []
    for excerpt, other_excerpt in zip(
        read_excerpts(recording, lead), read_excerpts(recording, other), strict=True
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


def beat_profile(recording: Recording, lead: Lead, fs: float) -> BeatProfile | None:
    """Measure a channel's beats as if its rate were `fs`, or return None if it then has none."""
    retimed = replace(recording, duration_s=recording.duration_s * lead.fs / fs)
    parts = [
        part for part in read_excerpts(retimed, replace(lead, fs=fs)) if np.isfinite(part).all()
    ]
    half, profiles = round(_HALF_BEAT_S * fs), []
    for part in (part for part in parts if len(part) >= _SHORTEST_S * fs and _has_beats(part, fs)):
        envelope, sharp = _envelope(part, fs), np.abs(_band(part, fs, _QRS_HZ))
        complexes = runs(envelope > np.quantile(envelope, [0.25, 0.97]).mean())
        peaks = [first + int(sharp[first:stop].argmax()) for first, stop in complexes]
        beats = [
            part[peak - half : peak + half] for peak in peaks if half <= peak < len(part) - half
        ]
        if len(beats) < 3:
            continue
        slopes = np.diff(beats) * np.hanning(2 * half - 1)
        slope = np.median(slopes, axis=0)
        if np.median(np.sum((slopes - slope) ** 2, axis=1)) < _MOST_SCATTER * np.sum(slope**2):
            power = np.cumsum(np.abs(np.fft.rfft(slope, 16 * half)) ** 2)
            qrs_hz = np.searchsorted(power, power[-1] / 2) * fs / (16 * half)
            profiles.append((60 * fs / np.median(np.diff(peaks)), qrs_hz))
    if len(profiles) <= len(parts) / 2:
        return None
    return BeatProfile(*np.median(profiles, axis=0).tolist())


def read_excerpts(recording: Recording, lead: Lead) -> list[Floats]:
    """Read up to eight stretches of 8 s, from places all through a channel."""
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
