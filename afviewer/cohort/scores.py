"""How well scores tell an outcome, with intervals bootstrapped over patients."""

import numpy as np
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from afviewer.arrays import Bools, Floats, Ints
from afviewer.evaluation.figures import Figure, bootstrap_weights, figure_of


def score_figures(scores: Floats, outcomes: Bools, patients: Ints) -> dict[str, Figure]:
    """Per record. A score above a half counts as yes. Both outcomes have to occur."""
    found, patients = np.unique(patients, return_inverse=True)
    right, values = (scores > 0.5) == outcomes, []
    for counts in bootstrap_weights(len(found)):
        weights = counts[patients]
        if weights[outcomes].any() and weights[~outcomes].any():
            rates = [
                np.average(right[side], weights=weights[side]) for side in (outcomes, ~outcomes)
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
    """To Wilson's interval at least: with few errors or none, the bootstrap's is too narrow."""
    low, high = binomtest(round(share.value * patients), patients).proportion_ci(method="wilson")
    return Figure(share.value, min(share.low, low), max(share.high, high))
