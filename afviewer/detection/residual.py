"""Reads the atria in what is left of the ECG once its QRST is cancelled.

The shape and the rate of the beats hardly sway this view, so it tells f-waves and flutter waves
under any ventricles.
"""

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints, log_softmax
from afviewer.detection.cancellation import cancel_in_views
from afviewer.detection.waves import Atria, Waves
from afviewer.dsp.grid import FS, SEGMENT_IN_VIEW, SEGMENT_S, VIEW, VIEW_MARGIN
from afviewer.dsp.preprocess import compress
from afviewer.inference.network import Network

MOST_BEATS = 44  # in a view
LAGS = 128  # 2 s at half the detector's rate
_MOST_LEADS, _POOR = 2, 0.02  # the second is a share of the best lead's quality
_LEVELLED_OVER = 17  # samples at half the rate, which takes out what is slower than flutter


def residual_inputs(ecg: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """Make the network's inputs from views (n, leads, VIEW) and their beats (n, beats).

    The first has the ECG, the residual, its waves at their own scale, and where they are known.
    The second has the autocorrelation of those waves, and how well each lag is known.
    """
    count, leads, _ = ecg.shape
    rows = ecg.reshape(-1, VIEW)
    residual, known = cancel_in_views(rows, np.repeat(samples, leads, axis=0))
    whole, residual, share = (_halved(x[:, SEGMENT_IN_VIEW]) for x in (rows, residual, known))
    mask = (share == 1).astype(np.float32)
    level = _running_sum(residual * mask) / np.maximum(_running_sum(mask), 1)
    waves = (residual - level) * mask
    waves /= np.abs(waves).sum(axis=1, keepdims=True) / (mask.sum(axis=1, keepdims=True) + 1) + 1e-4
    waves = compress(waves, knee=1.5)

    spectra = np.fft.rfft([waves, mask], whole.shape[1] + LAGS, norm="ortho")
    products, pairs = np.fft.irfft(spectra.real**2 + spectra.imag**2, norm="ortho")[..., :LAGS]
    covariance = products / (pairs.clip(0) + 0.7)
    repeats = [3 * covariance / (covariance[:, :1] + TINY), pairs / (pairs[:, :1] + 0.1)]
    signals = [compress(whole, knee=0.08), compress(residual * mask, knee=0.04), waves, mask]
    first, second = (
        np.stack(parts, dtype=np.float32).reshape(len(parts), count, leads, -1).swapaxes(0, 1)
        for parts in (signals, repeats)
    )
    return np.ascontiguousarray(first), np.ascontiguousarray(second)


def run_residual(waves: Waves, segments: Ints, network: Network | None) -> Floats:
    """Return the log probabilities (segments, Atria) of some segments, from their best leads."""
    if network is None:
        return np.full((len(segments), len(Atria)), -np.log(len(Atria)), np.float32)
    quality = waves.lead_quality[segments]
    best = np.argsort(-quality, axis=1, kind="stable")[:, :_MOST_LEADS]
    counts = (quality > _POOR * quality.max(axis=1, keepdims=True)).sum(axis=1).clip(1, _MOST_LEADS)
    samples = beats_in_views(waves.beats_s, segments)
    logits = np.zeros((len(segments), len(Atria)), np.float32)
    for count in np.unique(counts):
        rows = counts == count
        ecg = waves.views.ecg[segments[rows, None], best[rows, :count]]
        longest = max(np.isfinite(samples[rows]).sum(axis=1).max(), 1)
        (logits[rows],) = network(*residual_inputs(ecg, samples[rows, :longest]))
    return log_softmax(logits.clip(-30, 30), axis=1)


def beats_in_views(beats_s: Floats, segments: Ints) -> Floats:
    """Return (segments, MOST_BEATS): the beats of each view as its samples, padded with NaN."""
    starts_s = segments * SEGMENT_S - VIEW_MARGIN / FS
    numbers = np.searchsorted(beats_s, starts_s)[:, None] + np.arange(MOST_BEATS)
    samples = (np.append(beats_s, np.inf).take(numbers, mode="clip") - starts_s[:, None]) * FS
    return np.where(samples < VIEW, samples, np.nan)


def _halved(signals: Floats | Bools) -> Floats:
    return np.asarray(np.add(signals[:, ::2], signals[:, 1::2], dtype=np.float32) * np.float32(0.5))


def _running_sum(signals: Floats) -> Floats:
    reach = _LEVELLED_OVER // 2
    totals = np.cumsum(np.pad(signals, ((0, 0), (reach + 1, reach))), axis=1)
    return np.asarray(totals[:, _LEVELLED_OVER:] - totals[:, :-_LEVELLED_OVER])
