"""Suggestions show where the reviewer's latest correction seems due too."""

from collections.abc import Collection, Iterator

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.assist.groups.group import Group, Segments
from afviewer.assist.methods import Methods
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.labels import LABELS
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import TITLES

_FEWEST_CORRECTED = 2  # segments
_CALLS = 4
# The weight of those calls together, in corrected segments: so that a slip does not spread.
_LEAST_TRUST, _TRUST = 1.0, 0.5
_SWITCH = 3.0  # the log odds that it takes to split a run


def suggestions(
    state: State, points: Floats, methods: Methods, declined: Collection[int] = ()
) -> list[Group]:
    """Return one group of segments that are like those last corrected, or no group.

    The surest come first. The `declined` segments count as rightly called.
    """
    segments, detected = Segments.of(state), state.analysis.detected
    decided = state.reviewed_labels.prevailing(state.analysis.edges_s)
    wrong, right = next(_corrections(state, decided), (-1, -1))
    refused = np.isin(np.arange(len(detected)), list(declined))
    asked = np.flatnonzero(segments.free & (segments.codes == wrong) & ~refused)
    corrected = np.flatnonzero((detected == wrong) & (decided == right))
    if len(corrected) < _FEWEST_CORRECTED or len(asked) == 0:
        return []
    upheld = np.flatnonzero((decided == wrong) | (refused & (detected == wrong)))
    # Corrections alone would be one class, so a few of the detector's calls stand against them.
    calls = asked[:: len(asked) // _CALLS + 1]
    trust = _LEAST_TRUST + _TRUST * len(corrected)
    parts = (corrected, upheld, calls, asked)
    weights = np.repeat([1.0, 1.0, trust / len(calls), 0], list(map(len, parts)))
    classes = (np.arange(len(weights)) < len(corrected)).astype(int)
    fitted = points[np.concatenate(parts)].astype(np.float32)
    probabilities = methods.learn(fitted, classes, weights)[-len(asked) :]
    due = _smoothed(probabilities, asked)
    called, meant = TITLES[LABELS[wrong]], TITLES[LABELS[right]]
    name = f"Called {called}, but like what you relabelled as {meant}"
    return (
        [Group(name, asked[due][np.argsort(probabilities[due, 0])], LABELS[right])]
        if due.any()
        else []
    )


def _smoothed(p: Floats, segments: Ints) -> Bools:
    """Decide each segment by Viterbi within its run, or a correction would fragment an episode."""
    runs = np.split(np.log(p.clip(0.02)), np.flatnonzero(np.diff(segments) > 1) + 1)
    return np.concatenate([sticky_viterbi(run, _SWITCH) for run in runs]).astype(bool)


def _corrections(state: State, decided: Ints) -> Iterator[tuple[int, int]]:
    """Yield the detector's label code and the one that a person gave instead, the latest first."""
    detected = state.analysis.detected
    for change in reversed(state.changes(Action.RELABEL)):
        inside = slice(int(change.start_s / SEGMENT_S + 0.5), int(change.end_s / SEGMENT_S + 0.5))
        wrong = detected[inside][(decided[inside] != detected[inside]) & (decided[inside] >= 0)]
        if len(wrong) and change.label:
            yield int(np.bincount(wrong).argmax()), change.label.code
