"""What the atria do: the network's view of each segment, and the P waves before the beats."""

from enum import IntEnum

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, sigmoid
from afviewer.detection.beat_classes import MARGIN_SEGMENTS, STRETCH_SEGMENTS
from afviewer.detection.beat_shapes import P_WAVE, BeatShapes
from afviewer.detection.inputs import MOST_BEATS, atria_inputs
from afviewer.detection.screening import Screening
from afviewer.detection.stages import sampled, useful_leads
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.intervals import padded_rows
from afviewer.inference.network import Network

_P_LEADS = 3
_P_TERMS = 6


class Atria(IntEnum):
    """The order is that of the atria network's outputs."""

    CONDUCTED = 0  # a P wave leads each beat
    FIBRILLATING = 1
    FLUTTERING = 2
    BLOCKED = 3  # P waves that no beat follows
    UNSEEN = 4  # no wave at all, as in a junctional rhythm or an SVT


def atrial_logits(found: Screening, own: slice, plain: Bools, network: Network) -> Floats:
    """Log-probabilities, (own segments, the mean over leads + the better of two, Atria)."""
    views, latest = sampled(plain, own)
    samples = padded_rows(found.beat_views, found.beat_samples, len(plain), MOST_BEATS)[views]
    samples = samples[:, : max(np.isfinite(samples).sum(axis=1).max(), 1)]
    weights = useful_leads(found, plain)[views, :, None]
    places, leads = np.nonzero(weights[..., 0])
    logits = np.zeros((*weights.shape[:2], len(Atria)), np.float32)
    (logits[places, leads],) = network(
        *atria_inputs(found.views.ecg[views[places], leads], samples[places])
    )
    log_p = logits - np.logaddexp.reduce(logits, axis=2, keepdims=True)
    most = _better_of_two(log_p, weights > 0.5 * weights.max(axis=1, keepdims=True))
    return np.asarray(np.stack([(log_p * weights).sum(axis=1), most], axis=1)[latest])


def _better_of_two(values: Floats, good: Bools) -> Floats:
    """Of (segments, leads, kinds): the higher value in a pair of good leads, averaged over pairs.

    The highest of all would rise with the number of leads, and training has two at most.
    """
    count, place = good.sum(axis=1, keepdims=True), np.arange(values.shape[1])[:, None]
    falling = -np.sort(np.where(good, -values, np.inf), axis=1)
    pairs_won = np.maximum(count - 1 - place, place == 0)
    total = (np.where(place < count, falling, 0) * pairs_won).sum(axis=1)
    return np.asarray(total / pairs_won.sum(axis=1))


def p_waves(beats: BeatShapes) -> Floats:
    """What comes before each QRS, in a few terms of a few leads, and over the QRS's height."""
    count, leads, _ = beats.shapes.shape
    used = np.unique(np.linspace(0, leads - 1, _P_LEADS).round().astype(int))
    length = P_WAVE.stop - P_WAVE.start
    # Without the two slowest cosines, which hold the baseline and the end of the last T wave.
    basis = np.cos(np.pi * np.outer(np.arange(length) + 0.5, 2 + np.arange(_P_TERMS)) / length)
    shapes = beats.shapes[:, used]
    terms = shapes[..., P_WAVE] @ basis.astype(np.float32)
    terms *= (beats.quality[:, used] / (np.ptp(shapes, axis=2) + 0.02))[..., None]
    return np.asarray(terms.reshape(count, len(used) * _P_TERMS).clip(-1, 1))


def likeness_to_own_p(
    times_s: Floats, waves: Floats, vote_b: Floats, first_s: float, stop_s: float
) -> Floats:
    """(beats from the start of a stretch, 3), against the surest P waves of each one's stretch.

    How much of that wave a beat has, how alike they are, and how many beats made the wave.
    """
    stretch_s, margin_s = STRETCH_SEGMENTS * SEGMENT_S, MARGIN_SEGMENTS * SEGMENT_S - 1
    trust, parts = np.nan_to_num(sigmoid(-2 - vote_b)), []
    for start_s in np.arange(first_s, stop_s, stretch_s):
        end_s = min(start_s + stretch_s, stop_s)
        own, around = (
            slice(*np.searchsorted(times_s, [start_s - s, end_s + s])) for s in (0, margin_s)
        )
        support = trust[around].sum()
        wave = trust[around] @ waves[around] / (support + TINY)
        shared, size = waves[own] @ wave, np.linalg.norm(wave) + TINY
        cosine = shared / (size * np.linalg.norm(waves[own], axis=1) + TINY)
        known = np.full(len(shared), support / (support + 5))
        parts.append(
            np.column_stack([(shared / size**2).clip(-2, 2) * known, cosine * known, known])
        )
    return np.concatenate(parts)
