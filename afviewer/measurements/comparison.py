"""These measures say how far two reviews of one recording agree."""

import numpy as np
from sklearn.metrics import cohen_kappa_score

from afviewer.arrays import Ints
from afviewer.labels import LABELS, Label
from afviewer.review.state import State


def kappa(first: Ints, second: Ints) -> float:
    """Return Cohen's kappa of two series of codes.

    It is NaN if chance alone would give full agreement, or if there is nothing to rate.
    """
    if len(np.union1d(first, second)) < 2:
        return np.nan
    return float(cohen_kappa_score(first, second))


def differences(first: State, second: State) -> list[tuple[float, float, Label, Label]]:
    """Return the start, the end and both labels of each span in which two reviews differ."""
    return [
        (start_s, end_s, LABELS[first_code], LABELS[second_code])
        for from_s, to_s, first_code in first.labels.spans()
        for start_s, end_s, second_code in second.labels.spans(from_s, to_s)
        if first_code != second_code
    ]
