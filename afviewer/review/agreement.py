"""How far two reviews of one recording agree."""

import numpy as np

from afviewer.arrays import Ints
from afviewer.labels import LABELS, Label
from afviewer.review.state import State


def kappa(first: Ints, second: Ints) -> float:
    """Cohen's kappa; NaN if chance alone would give full agreement, or there is nothing to rate."""
    if len(first) == 0:
        return np.nan
    by_chance = sum(np.mean(first == code) * np.mean(second == code) for code in np.unique(first))
    return (
        float((np.mean(first == second) - by_chance) / (1 - by_chance)) if by_chance < 1 else np.nan
    )


def differences(first: State, second: State) -> list[tuple[float, float, Label, Label]]:
    """Each span in which the labels in force differ, with both labels."""
    return [
        (start_s, end_s, LABELS[one], LABELS[other])
        for a, b, one in first.labels.spans()
        for start_s, end_s, other in second.labels.spans(a, b)
        if one != other
    ]
