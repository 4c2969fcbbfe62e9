import numpy as np
import pytest
from numpy.testing import assert_array_equal

import verhulst as vh
from verhulst.fitting.data.dataset import make_dataset

T, Y = [7, 1, np.nan, 4, 2], [70, 10, 99, np.nan, 20]


def test_every_column_follows_its_reading_into_order():
    data = make_dataset(
        T,
        Y,
        {
            "sigma": [5, 1, 1, 1, 2],
            "censored": [1, -1, 0, np.nan, 0],
            "catch": [0.7, 0.1, 9, 0.4, 0.2],
        },
    )
    assert_array_equal([data.t, data.y, data.rows], [[1, 2, 7], [10, 20, 70], [1, 4, 0]])
    assert_array_equal(data.weights, [1, 0.5, 0.2])
    assert_array_equal(data.censoring, [-1, 0, 1])
    assert_array_equal([data.all_t, data.catch], [[1, 2, 4, 7], [0.1, 0.2, 0.4, 0.7]])


def test_a_missing_reading_still_ends_a_period():
    data = make_dataset(T, Y)
    assert_array_equal(data.missing_t, [4])
    assert_array_equal(data.period_lengths(data.t), [1, 1, 3])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"censored": [0, 2, 0, 0, 0]}, "must be -1, 0 or 1. It is not in row 2"),
        ({"catch": [1, 2]}, "t has 5 values and catch has 2"),
    ],
)
def test_a_wrong_column_is_named(columns, cause):
    with pytest.raises(vh.InputError, match=cause):
        make_dataset(T, Y, columns)
