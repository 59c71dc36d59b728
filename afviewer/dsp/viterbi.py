"""Finds the likeliest sequence of states, by Viterbi's algorithm.

`sticky_viterbi` is the one to use: every change of state costs the same, which lets it decode
millions of beats side by side. `viterbi` takes learnt transitions of any order, as the published
cascade needs, and for that has to go one step at a time.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afviewer.arrays import Floats, Ints


def count_transitions(sequences: Iterable[Ints], states: int, order: int) -> Ints:
    """Count how often each run of `order + 1` states occurs. A negative state is unknown."""
    counts = np.zeros((states,) * (order + 1), np.int64)
    for sequence in sequences:
        if len(sequence) > order:
            histories = sliding_window_view(sequence, order + 1)
            np.add.at(counts, tuple(histories[(histories >= 0).all(axis=1)].T), 1)
    return counts


def transition_log_probabilities(counts: Ints, order: int) -> Floats:
    """Estimate log P(state | the `order` states before it), with add-one smoothing.

    `counts` may be of that order or a higher one.
    """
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


def sticky_viterbi(log_emissions: Floats, switch_cost: float) -> Ints:
    """Decode (steps, states) under a first-order chain in which every change costs the same.

    It is exact, and quick enough for millions of beats: all blocks of steps are decoded side by
    side, from each state that they could start in, and then chained.
    """
    steps, states = log_emissions.shape
    if steps == 0:
        return np.zeros(0, np.int8)
    length = math.isqrt(steps) + 1
    blocks = np.pad(log_emissions, ((0, -steps % length), (0, 0))).reshape(-1, length, states)
    blocks = np.ascontiguousarray(blocks.transpose(1, 2, 0))
    # By the state now, the state before the block, and the block.
    scores = np.repeat(np.where(np.eye(states), 0, -np.inf)[..., None], blocks.shape[2], axis=2)
    for emissions in blocks:
        scores = np.maximum(scores, scores.max(axis=0) - switch_cost) + emissions[:, None]
    before = np.zeros(blocks.shape[1:])
    for block in range(1, blocks.shape[2]):
        before[:, block] = (scores[..., block - 1] + before[:, block - 1]).max(axis=1)

    origins, same_state = np.zeros(blocks.shape, np.int8), np.arange(states)[:, None]
    for step, emissions in enumerate(blocks):
        switched = before.max(axis=0) - switch_cost
        origins[step] = np.where(before >= switched, same_state, before.argmax(axis=0))
        before = np.maximum(before, switched) + emissions
    paths = np.zeros(blocks.shape, np.int8)  # by the state in which a block ends
    current = np.repeat(same_state, blocks.shape[2], axis=1)
    for step in reversed(range(length)):
        paths[step], current = current, np.take_along_axis(origins[step], current, axis=0)
    ends = [int(before[:, -1].argmax())]
    for block in range(blocks.shape[2] - 1, 0, -1):
        ends.append(int(current[ends[-1], block]))
    return np.asarray(paths[:, ends[::-1], np.arange(len(ends))].T.ravel()[:steps])
