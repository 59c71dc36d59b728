"""Classifies beats a stretch at a time, each with some of the stretches around it."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.beat_shapes import BeatShapes, network_inputs
from afviewer.dsp.grid import SEGMENT_S
from afviewer.inference.network import Network
from afviewer.labels import BeatClass

NETWORK_CLASSES = tuple(c for c in BeatClass if c is not BeatClass.UNKNOWN)
STRETCH_SEGMENTS = 10  # a chunk is a whole number of these, so that chunks cannot matter
MARGIN_SEGMENTS = 1


def class_probabilities(
    beats: BeatShapes, first_s: float, stop_s: float, network: Network
) -> Floats:
    """(beats, NETWORK_CLASSES) for those from the start of a stretch up to some time."""
    stretch_s, margin_s = STRETCH_SEGMENTS * SEGMENT_S, MARGIN_SEGMENTS * SEGMENT_S
    edges_s = np.append(np.arange(first_s, stop_s, stretch_s), stop_s)
    own = np.searchsorted(beats.times_s, edges_s)
    if own[0] == own[-1]:
        return np.zeros((0, len(NETWORK_CLASSES)), np.float32)
    # Short of the margin's far end, where a beat may be seen from one side only.
    firsts = np.searchsorted(beats.times_s, edges_s[:-1] - margin_s + 1)
    stops = np.searchsorted(beats.times_s, edges_s[1:] + margin_s - 1)
    table = firsts[:, None] + np.arange(max((stops - firsts).max(), 2))
    logits, _ = network(*network_inputs(beats, np.where(table < stops[:, None], table, -1)))
    odds = np.exp(logits[(table >= own[:-1, None]) & (table < own[1:, None])].clip(-30, 30))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
