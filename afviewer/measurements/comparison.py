"""How far two reviews of one recording agree."""

import numpy as np
from sklearn.metrics import cohen_kappa_score

from afviewer.arrays import Ints
from afviewer.labels import LABELS, Label
from afviewer.review.state import State


def kappa(first: Ints, second: Ints) -> float:
    """Cohen's kappa; NaN if chance alone would give full agreement, or there is nothing to rate."""
    if len(np.union1d(first, second)) < 2:
        return np.nan
    return float(cohen_kappa_score(first, second))


def differences(first: State, second: State) -> list[tuple[float, float, Label, Label]]:
    """Each span in which the labels in force differ, with both labels."""
    return [
        (start_s, end_s, LABELS[one], LABELS[other])
        for a, b, one in first.labels.spans()
        for start_s, end_s, other in second.labels.spans(a, b)
        if one != other
    ]
