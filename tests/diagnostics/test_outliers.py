import numpy as np
import pytest
from known import columns, logistic

import verhulst as vh

AGES = np.arange(1.0, 15)


def has_outlier(t, y):
    return any(each.code == "outlier" for each in vh.analyze(t, y).findings)


def test_the_youngest_fish_is_no_outlier(data):
    assert not has_outlier(*columns(data / "cases/fish-length.csv"))


@pytest.mark.parametrize("rate", [0.2, 0.3, 0.45])
def test_a_wrong_shape_strands_no_reading(rate):
    random, mean = np.random.default_rng(0), 45 * -np.expm1(-rate * AGES)
    assert not any(has_outlier(AGES, random.normal(mean, 0.3)) for _ in range(15))


@pytest.mark.parametrize("row", [0, 6, 13])
def test_a_slip_is_still_found_at_either_end(row):
    y = np.random.default_rng(0).normal(logistic(AGES, 45, 0.8, 6), 0.3)
    y[row] += 9
    assert has_outlier(AGES, y)
