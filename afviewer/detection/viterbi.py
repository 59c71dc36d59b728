"""The likeliest sequence of states under a Markov chain of any order."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Floats, Ints


def count_transitions(sequences: Iterable[Ints], states: int, order: int) -> Ints:
    """How often each run of `order + 1` states occurs. A negative state is unknown."""
    counts = np.zeros((states,) * (order + 1), np.int64)
    for sequence in sequences:
        if len(sequence) > order:
            seen = sliding_window_view(sequence, order + 1)
            np.add.at(counts, tuple(seen[(seen >= 0).all(axis=1)].T), 1)
    return counts


def transition_log_probabilities(counts: Ints, order: int) -> Floats:
    """log P(state | the `order` before it), from counts of that order or a higher one."""
    if not 0 < order < counts.ndim:
        raise ValueError(f"the order must be from 1 to {counts.ndim - 1}, not {order}")
    smoothed = counts.sum(axis=tuple(range(counts.ndim - order - 1))) + 1.0
    return np.asarray(np.log(smoothed / smoothed.sum(axis=-1, keepdims=True)))


def viterbi(log_emissions: Floats, log_transitions: Floats, block: int | None = None) -> Ints:
    """Decode (steps, states) in independent blocks of `block` steps; by default in one.

    The chain's order k is `log_transitions.ndim - 1`. A block starts in any state alike, and is
    taken to have been in it before.
    """
    block = block or max(len(log_emissions), 1)
    starts = range(0, len(log_emissions), block)
    paths = [_decode(log_emissions[start : start + block], log_transitions) for start in starts]
    return np.array([state for path in paths for state in path], np.int64)


def _decode(log_emissions: Floats, log_transitions: Floats) -> list[int]:
    # A history is the last k states as one number, the oldest as its leading digit.
    order, states = log_transitions.ndim - 1, log_emissions.shape[1]
    scores = np.full((states,) * order, -np.inf)
    scores[np.diag_indices(states, order)] = log_emissions[0]
    gains = log_transitions.reshape(states, -1, states) + log_emissions[1:, None, None, :]
    for gain in gains:  # each becomes the score of every (oldest, kept, new) path to its step
        gain += scores.reshape(states, -1, 1)
        scores = np.maximum.reduce(gain)
    history, path = int(scores.argmax()), []
    for oldest in reversed(gains.argmax(axis=1).reshape(len(gains), states**order).tolist()):
        path.append(history % states)
        history = oldest[history] * states ** (order - 1) + history // states
    return [history % states, *reversed(path)]
