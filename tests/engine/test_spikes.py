import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal

from verhulst.engine.robust.spikes import median_and_range, running_median


@pytest.mark.parametrize("width", [3, 5])
def test_the_running_median_is_numpys(width):
    y = np.random.default_rng(0).integers(0, 9, 2000).astype(float)
    expected = np.median(sliding_window_view(y, width), axis=1)
    assert_array_equal(running_median(y, five=width == 5), expected)


def test_only_a_reading_far_beyond_the_range_is_gross():
    y = np.array([1, 2, 90, 4, 5, 9, 7, 8, -60.0])
    extent = median_and_range(y, median := np.empty(y.size))
    assert np.flatnonzero(np.abs(y - median) > extent).tolist() == [2, 8]
