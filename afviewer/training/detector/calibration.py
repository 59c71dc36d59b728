"""Turns the networks' logits into probabilities, and counts Viterbi's transitions."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize

from afviewer.arrays import Floats, Ints, sigmoid
from afviewer.detection.evidence import Evidence
from afviewer.detection.models import Models
from afviewer.detection.pipeline import examine
from afviewer.detection.viterbi import count_transitions
from afviewer.dsp.grid import FS, segment_edges
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm
from afviewer.records.memory import recording_of
from afviewer.training.data.records import Specimen

_HIGHEST_ORDER = 4
# Rounded from fits on cross-validated predictions, which cover far more subjects than `valid`.
# The bias is 0.3 above theirs, since a miss costs more than a second look.
_USUAL = {"a": 0.55, "context": 0.55, "b": 0.2, "bias": -0.15}
_WRONG_LABELS = 0.01  # allowed for, or a few of them would flatten every probability
_PULL = 60.0  # towards the starting weights, which decides when there is little to fit on


def transitions(references: Sequence[Reference]) -> Ints:
    """Counts of runs of not AF (0) and AF (1), from which any lower order can be summed."""
    edges = (segment_edges(reference.rhythm.edges_s[-1]) for reference in references)
    states = (_states(r.rhythm.prevailing(e)) for r, e in zip(references, edges, strict=True))
    return count_transitions(states, 2, _HIGHEST_ORDER)


def calibrate_a(
    specimens: Sequence[Specimen], models: Models, start: Mapping[str, float] = _USUAL
) -> dict[str, float]:
    """The weights that join stage A, the RR context, and whether B sees P waves."""
    features, states, shares = [np.zeros((0, 4))], [np.zeros(0, int)], [np.zeros(0)]
    for specimen in specimens:
        e = _evidence(specimen, models)
        usable = (_states(specimen.rhythms) >= 0) & ~e.unreadable
        features.append(
            np.column_stack(
                [e.logit_a, e.logit_context, np.nan_to_num(e.logit_b), np.ones(len(usable))]
            )[usable]
        )
        states.append(_states(specimen.rhythms)[usable])
        # A record's segments err together, so a long one counts for less than its length.
        shares.append(np.full(usable.sum(), max(usable.sum(), 1) ** -0.5))
    weights = _logistic(
        np.concatenate(features),
        np.concatenate(states),
        [start[k] for k in _USUAL],
        np.concatenate(shares),
    )
    return dict(zip(_USUAL, weights, strict=True))


def calibrate_b(constructed: Sequence[Specimen], models: Models) -> dict[str, float]:
    """Stage B's slope, on constructed regular-RR AF and as many controls.

    No bias is fitted: no corpus tells how common real regular-RR AF is.
    """
    seen = [(e, s) for s in constructed if (e := _evidence(s, models)).b_can_see[0]]
    features = np.array([e.logit_b[0] - e.doubt_b[0] for e, _ in seen]).reshape(-1, 1)
    return {"b": _logistic(features, np.array([_states(s.rhythms)[0] for _, s in seen]), [1.0])[0]}


def _evidence(specimen: Specimen, models: Models) -> Evidence:
    return examine(recording_of(specimen.signal, FS), models)


def _states(rhythms: Ints) -> Ints:
    return np.select([rhythms == Rhythm.AF, np.isin(rhythms, NOT_AF)], [1, 0], -1)


def _logistic(
    features: Floats, is_af: Ints, start: list[float], shares: Floats | float = 1.0
) -> list[float]:
    def cost(weights: Floats) -> float:
        right = sigmoid((2 * is_af - 1) * (features @ weights))
        losses = -np.log(_WRONG_LABELS + (1 - 2 * _WRONG_LABELS) * right)
        return float((shares * losses).sum() + _PULL * np.square(weights - start).sum())

    return [round(float(weight), 4) for weight in minimize(cost, start).x]
