"""The first look at each segment: where it can be read, in which leads, and where the beats are."""

from dataclasses import dataclass

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, sigmoid
from afviewer.detection.inputs import screen_input
from afviewer.dsp.grid import FS, SEGMENT, VIEW_MARGIN, WINDOW_MARGIN
from afviewer.dsp.peaks import centre_on_qrs, local_maxima, qrs_energy
from afviewer.dsp.preprocess import Views, preprocess
from afviewer.dsp.quality import is_dead
from afviewer.inference.network import Network

BEAT_STRIDE = 4  # samples per step of the network's outputs
STATE_STRIDE = 16

_STEPS_PER_S = FS // STATE_STRIDE
_BEAT_THRESHOLD = 0.4  # under a half, so that a beat seen in one of two clean leads counts
_BEAT_REACH = 5
# A beat this near a boundary is kept by both segments, so that it is lost by neither.
_OVERLAP = 6


@dataclass(frozen=True, slots=True)
class Screening:
    """Consecutive segments, filtered and screened."""

    views: Views  # (segments, leads, ...)
    lead_quality: Floats  # (segments, leads), from 0 to 1
    p_noise: Floats  # (segments, seconds): that even the best lead is unreadable
    p_ventricular: Floats  # (segments, seconds): of ventricular tachycardia or fibrillation
    missing: Bools  # (segments, seconds): that for some of the second, no lead was recorded
    beat_views: Ints  # each beat's segment
    beat_samples: Floats  # and its place in that segment's view
    p_beat: Floats  # and how sure the screen is of it

    @property
    def lead_weights(self) -> Floats:
        return np.asarray(self.lead_quality / self.lead_quality.sum(axis=1, keepdims=True))


def screen(windows: Floats, network: Network) -> Screening:
    """Screen raw windows of shape (segments, leads, WINDOW)."""
    views = preprocess(windows)
    count, leads, length = views.ecg.shape
    beat_logits, states = network(screen_input(views.ecg.reshape(-1, length)))
    p_noise, p_ventricular = sigmoid(states).reshape(count, leads, 2, -1).transpose(2, 0, 1, 3)

    missing = views.missing.reshape(count, leads, -1, STATE_STRIDE).max(axis=-1)
    raw = windows[..., WINDOW_MARGIN : WINDOW_MARGIN + SEGMENT]
    swamped = views.swamped.reshape(count, leads, -1, STATE_STRIDE).max(axis=-1)
    dead = missing | swamped | is_dead(raw, views.scale_mv)[..., None]
    p_noise = np.where(dead, 1, p_noise)
    quality = np.square(np.square(1 - p_noise)) + np.float32(1e-9)
    weights = quality / quality.sum(axis=1, keepdims=True)
    lead_quality = _per_second(quality).mean(axis=(2, 3))

    voices = np.repeat(weights * ~dead, STATE_STRIDE // BEAT_STRIDE, axis=-1)
    p_beat = (sigmoid(beat_logits).reshape(count, leads, -1) * voices).sum(axis=1)
    beat_views, steps = np.nonzero(local_maxima(p_beat, _BEAT_REACH) & (p_beat > _BEAT_THRESHOLD))
    energy = qrs_energy(views.detail, lead_quality / lead_quality.sum(axis=1, keepdims=True))
    samples = centre_on_qrs(energy, beat_views, steps * float(BEAT_STRIDE))
    own = (samples >= VIEW_MARGIN - _OVERLAP) & (samples < VIEW_MARGIN + SEGMENT + _OVERLAP)
    return Screening(
        views=views,
        lead_quality=lead_quality,
        p_noise=_per_second(p_noise.min(axis=1)).mean(axis=-1),
        p_ventricular=_per_second((p_ventricular * weights * ~dead).sum(axis=1)).mean(axis=-1),
        missing=_per_second(missing.min(axis=1)).max(axis=-1),
        beat_views=beat_views[own],
        beat_samples=samples[own],
        p_beat=p_beat[beat_views, steps][own],
    )


def _per_second(steps: np.ndarray) -> np.ndarray:
    """(..., a view's steps) as (..., the segment's seconds, steps in a second)."""
    return steps.reshape(*steps.shape[:-1], -1, _STEPS_PER_S)[..., 1:-1, :]
