import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from afviewer.corrections.learning import gaussian_process, k_means


def test_the_posterior_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    points, prior = rng.normal(0, 0.5, (5000, 6)), rng.random((5000, 3))
    examples, values = np.arange(0, 5000, 125), rng.integers(3, size=40)
    peer = GaussianProcessRegressor(
        0.7 * RBF(2**0.5) + 0.3 * RBF(0.5**0.5), alpha=0.2, optimizer=None
    )
    expected = peer.fit(points[examples], np.eye(3)[values] - prior[examples]).predict(points)
    learnt = gaussian_process(points, prior, examples, values)
    assert learnt - prior == pytest.approx(expected, abs=1e-3)


def test_points_that_are_all_the_same_are_one_group():
    assert set(k_means(np.ones((50, 4), np.float32), 3)) == {0}
