"""Tells fusion beats from fully paced ones, by their shape."""

import numpy as np

from afviewer.arrays import TINY, Bools, Floats, Ints
from afviewer.detection.templates import CODE_LENGTH

_JUDGED_S = 900  # at a time, since the paced shape changes with the posture
_SAMPLE = 300
_PACED_SHAPE = 0.93  # correlation


def are_fusions(paced_s: Floats, shape_codes: Ints) -> Bools:
    """Mark the paced beats that are unlike the commonest paced shape of their time."""
    firsts = np.searchsorted(paced_s, np.arange(_JUDGED_S, paced_s.max(initial=0), _JUDGED_S))
    return np.concatenate([_unlike_commonest(codes) for codes in np.split(shape_codes, firsts)])


def _unlike_commonest(codes: Ints) -> Bools:
    if len(codes) == 0:
        return np.zeros(0, bool)
    shapes = codes.astype(np.float32) / CODE_LENGTH
    sample = shapes[:: len(shapes) // _SAMPLE + 1]
    is_alike = sample @ sample.T > _PACED_SHAPE
    usual = sample[is_alike[is_alike.sum(axis=1).argmax()]].sum(axis=0)
    return np.asarray(shapes @ usual < _PACED_SHAPE * (np.linalg.norm(usual) + TINY))
