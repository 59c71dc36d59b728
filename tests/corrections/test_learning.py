import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from afviewer.corrections.learning import gaussian_process, k_means
from afviewer.corrections.places import Places, packed
from afviewer.errors import Cancelled


def test_the_posterior_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    prior = rng.random((5000, 3))
    places = Places(packed(rng.normal(0, 0.5, (5000, 6))), prior, prior.argmax(axis=1))
    points = places.points(slice(None))
    examples, values = np.arange(0, 5000, 125), rng.integers(3, size=40)
    peer = GaussianProcessRegressor(
        0.7 * RBF(2**0.5) + 0.3 * RBF(0.5**0.5), alpha=0.2, optimizer=None
    )
    expected = peer.fit(points[examples], np.eye(3)[values] - prior[examples]).predict(points)
    learnt = gaussian_process(places, examples, values)
    assert learnt - prior == pytest.approx(expected, abs=1e-3)


def test_learning_stops_part_of_the_way_once_it_is_cancelled():
    prior = np.full((10_000, 2), 0.5)
    places = Places(packed(np.zeros((10_000, 6))), prior, prior.argmax(axis=1))
    with pytest.raises(Cancelled):
        gaussian_process(places, np.array([0]), np.array([1]), iter([False, True]).__next__)


def test_points_that_are_all_the_same_are_one_group():
    assert set(k_means(np.ones((50, 4), np.float32), 3)) == {0}
