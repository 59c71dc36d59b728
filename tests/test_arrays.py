import numpy as np

from afviewer.arrays import range_means


def test_range_means_skip_nan_and_give_nan_for_an_empty_range():
    means = range_means(np.array([1, np.nan, 3, np.nan, 8]), np.array([0, 3, 3, 4, 5, 5]))
    np.testing.assert_array_equal(means, [2, np.nan, np.nan, 8, np.nan])
