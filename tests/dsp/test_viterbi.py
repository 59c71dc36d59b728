from itertools import product

import numpy as np
import pytest

from afviewer.dsp.viterbi import (
    count_transitions,
    sticky_viterbi,
    transition_log_probabilities,
    viterbi,
)


def brute_force(emissions, transitions):
    order = transitions.ndim - 1

    def score(path):
        longer = path[:1] * (order - 1) + path
        steps = sum(transitions[longer[i : i + order + 1]] for i in range(len(path) - 1))
        return steps + emissions[range(len(path)), path].sum()

    return list(max(product(range(emissions.shape[1]), repeat=len(emissions)), key=score))


@pytest.mark.parametrize(("states", "order"), [(2, 1), (2, 2), (2, 4), (3, 1), (3, 3)])
@pytest.mark.parametrize("block", [None, 1, 3, 5])
def test_it_finds_what_brute_force_finds(states, order, block):
    rng = np.random.default_rng(states * order)
    for length in range(1, 8):
        emissions = rng.normal(size=(length, states))
        transitions = np.log(rng.dirichlet([0.5] * states, size=(states,) * order))
        size = block or length
        blocks = [brute_force(emissions[i : i + size], transitions) for i in range(0, length, size)]
        assert list(viterbi(emissions, transitions, block)) == [s for part in blocks for s in part]


def test_transitions_are_counted_within_sequences_and_not_across_unknown_time():
    counts = count_transitions([np.array([0, 0, 1, -1, 1, 1]), np.array([0, 0, 0])], 2, 1)
    assert counts.tolist() == [[3, 1], [0, 1]]
    np.testing.assert_allclose(np.exp(transition_log_probabilities(counts, 1))[0], [4 / 6, 2 / 6])


def test_a_lower_order_follows_from_the_counts_of_a_higher():
    sequence = (np.random.default_rng(0).random(20_000) < 0.3).astype(int)
    lowered = transition_log_probabilities(count_transitions([sequence], 2, 4), 1)
    direct = transition_log_probabilities(count_transitions([sequence], 2, 1), 1)
    np.testing.assert_allclose(lowered, direct, atol=0.002)


@pytest.mark.parametrize("length", [1, 2, 15, 16, 17, 1000])
@pytest.mark.parametrize("cost", [0, 2.5])
def test_the_quick_form_for_beats_finds_the_same_path(length, cost):
    emissions = np.random.default_rng(length).normal(size=(length, 4))
    assert list(sticky_viterbi(emissions, cost)) == list(viterbi(emissions, cost * (np.eye(4) - 1)))
