"""Spikes count as a pacemaker's only if they behave like one."""

import numpy as np
import pytest

from afviewer.detection.spikes import pacemaker_spikes

REGULAR_S = np.arange(1, 60, 0.85)
UNEVEN_S = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 70))


@pytest.mark.parametrize(
    ("spikes_s", "beats_s"),
    [
        pytest.param(REGULAR_S - 0.06, REGULAR_S, id="VVI"),
        pytest.param(UNEVEN_S - 0.06, UNEVEN_S, id="tracking the atria"),
        pytest.param(np.union1d(UNEVEN_S - 0.24, UNEVEN_S - 0.06), UNEVEN_S, id="DDD"),
        pytest.param(REGULAR_S, np.zeros(0), id="no capture"),
        pytest.param(np.union1d(REGULAR_S, REGULAR_S + 0.18), np.zeros(0), id="DDD, no capture"),
    ],
)
def test_a_pacemakers_spikes_are_kept(spikes_s, beats_s):
    assert len(pacemaker_spikes(spikes_s, beats_s)) >= len(spikes_s) - 2


@pytest.mark.parametrize("hertz", [2, 3, 4, 10])
def test_a_nerve_stimulator_is_no_pacemaker(hertz):
    assert len(pacemaker_spikes(np.arange(0, 50, 1 / hertz), UNEVEN_S)) == 0


def test_crackle_is_no_pacemaker():
    crackle_s = np.sort(np.random.default_rng(1).uniform(0, 50, 60))
    assert len(pacemaker_spikes(crackle_s, REGULAR_S)) == 0
