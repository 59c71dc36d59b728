"""Defines the detector's time grid: its rate, its segments, and the margins around each."""

import math

import numpy as np

from afviewer.arrays import Floats

FS = 128
SEGMENT_S = 10

SEGMENT = SEGMENT_S * FS
# A view is a filtered segment with a second on each side, so that beats at its ends are whole.
VIEW_MARGIN = FS
VIEW = SEGMENT + 2 * VIEW_MARGIN
# A window is the raw signal from which one view is filtered.
WINDOW_MARGIN = 3 * FS
WINDOW = SEGMENT + 2 * WINDOW_MARGIN

SEGMENT_IN_VIEW = slice(VIEW_MARGIN, VIEW_MARGIN + SEGMENT)


def segment_edges(duration_s: float) -> Floats:
    """Return the segments' boundaries in seconds. The last segment may be short."""
    count = max(math.ceil(duration_s / SEGMENT_S - 1e-9), 1)
    return np.append(np.arange(count, dtype=np.float64) * SEGMENT_S, duration_s)
