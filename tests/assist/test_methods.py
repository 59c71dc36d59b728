import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from afviewer.assist.methods import k_means, linear


@pytest.mark.parametrize("scale", [0.3, 10])
def test_the_linear_method_is_scikit_learns_logistic_regression(scale):
    rng = np.random.default_rng(0)
    classes = (np.arange(300) % 9 == 0).astype(int)
    points = scale * (rng.normal(size=(300, 40)) + 0.5 * classes[:, None])
    weights = np.append(rng.uniform(0.2, 5, 200), np.zeros(100))
    peer = LogisticRegression(C=0.3, tol=1e-9, max_iter=9999)
    expected = peer.fit(points[:200], classes[:200], weights[:200]).predict_proba(points)
    assert linear(points, classes, weights) == pytest.approx(expected, abs=1e-3)


def test_points_that_are_all_the_same_are_one_group():
    assert set(k_means(np.ones((50, 4), np.float32), 3)) == {0}
