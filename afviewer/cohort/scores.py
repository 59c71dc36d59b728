"""Measures how well scores predict an outcome, with intervals bootstrapped over patients."""

import numpy as np
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from afviewer.arrays import Bools, Floats, Ints
from afviewer.evaluation.figures import Figure, bootstrap_weights, figure_of


def score_figures(scores: Floats, outcomes: Bools, patients: Ints) -> dict[str, Figure]:
    """Return AUC, sensitivity and specificity over records, each with its 95% interval.

    A score above a half counts as yes. Both outcomes have to occur.
    """
    distinct_patients, patients = np.unique(patients, return_inverse=True)
    correct, values = (scores > 0.5) == outcomes, []
    for counts in bootstrap_weights(len(distinct_patients)):
        weights = counts[patients]
        if weights[outcomes].any() and weights[~outcomes].any():
            rates = [
                np.average(correct[side], weights=weights[side]) for side in (outcomes, ~outcomes)
            ]
            values.append([roc_auc_score(outcomes, scores, sample_weight=weights), *rates])
    columns = np.array(values).T
    auc, sensitivity, specificity = map(figure_of, columns)
    return {
        "AUC": auc,
        "Sensitivity": _widened(sensitivity, len(set(patients[outcomes]))),
        "Specificity": _widened(specificity, len(set(patients[~outcomes]))),
    }


def _widened(share: Figure, patients: int) -> Figure:
    """Widen an interval to Wilson's at least, as with few errors the bootstrap's is too narrow."""
    low, high = binomtest(round(share.value * patients), patients).proportion_ci(method="wilson")
    return Figure(share.value, min(share.low, low), max(share.high, high))
