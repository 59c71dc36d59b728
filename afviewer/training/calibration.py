"""Turns the networks' logits into probabilities, and counts Viterbi's transitions."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from afviewer.arrays import Floats, Ints
from afviewer.detection.evidence import Evidence
from afviewer.detection.models import Models
from afviewer.detection.pipeline import examine
from afviewer.detection.viterbi import count_transitions
from afviewer.dsp.grid import FS, segment_edges
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm
from afviewer.records.memory import recording_of
from afviewer.training.specimens import Specimen

_HIGHEST_ORDER = 4
_PULL = 10.0  # towards the starting weights, which decides when there is little to fit on


def transitions(references: Sequence[Reference]) -> Ints:
    """Counts of runs of not AF (0) and AF (1), from which any lower order can be summed."""
    edges = (segment_edges(reference.rhythm.edges_s[-1]) for reference in references)
    states = (_states(r.rhythm.prevailing(e)) for r, e in zip(references, edges, strict=True))
    return count_transitions(states, 2, _HIGHEST_ORDER)


def calibrate_a(specimens: Sequence[Specimen], models: Models) -> dict[str, float]:
    """The weights that join stage A and the RR context."""
    features, states = [np.zeros((0, 3))], [np.zeros(0, int)]
    for specimen in specimens:
        e = _evidence(specimen, models)
        usable = (_states(specimen.rhythms) >= 0) & ~e.unreadable
        features.append(np.column_stack([e.logit_a, e.logit_context, np.ones(len(usable))])[usable])
        states.append(_states(specimen.rhythms)[usable])
    weights = _logistic(np.concatenate(features), np.concatenate(states), [0.5, 0.5, 0.0])
    return dict(zip(("a", "context", "bias"), weights, strict=True))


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


def _logistic(features: Floats, is_af: Ints, start: list[float]) -> list[float]:
    def cost(weights: Floats) -> float:
        losses = np.logaddexp(0, (1 - 2 * is_af) * (features @ weights))
        return float(losses.sum() + _PULL * np.square(weights - start).sum())

    return [round(float(weight), 4) for weight in minimize(cost, start).x]
