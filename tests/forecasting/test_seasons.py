import numpy as np
import pytest
from known import logistic

from verhulst.common.rows import Rows
from verhulst.forecasting.seasons import find_seasons


def find_season(t, y):
    return find_seasons(Rows.single(t, y))[0]


@pytest.mark.parametrize(("period", "points"), [(4, 24), (7, 60), (12, 60), (52, 200)])
@pytest.mark.parametrize("relative", [False, True])
def test_the_period_and_the_pattern_are_found(period, points, relative):
    t = np.arange(points)
    trend, wave = logistic(t, 100, 8 / points, points / 3), np.cos(2 * np.pi * t / period)
    clean = trend * (1 + 0.15 * wave) if relative else trend + 10 * wave
    y = clean + np.random.default_rng(0).normal(0, 0.3, points)
    season = find_season(0.25 * t + 2000, y)
    assert (season.period, season.relative) == (0.25 * period, relative)
    assert np.std(season.removed(0.25 * t + 2000, y) - trend) < 1.5


@pytest.mark.parametrize("points", [12, 40, 150])
def test_noise_and_wandering_have_none(points):
    random, t = np.random.default_rng(0), np.arange(points)
    noise = random.normal(0, 2, (200, points))
    series = [*(logistic(t, 100, 8 / points, points / 2) + noise), *noise.cumsum(axis=1)]
    assert sum(find_season(t, y) is not None for y in series) <= 2


def test_gaps_are_borne_and_uneven_times_are_not():
    t = np.delete(np.arange(70.0), [10, 11, 40])
    y = 50 + t + 9 * (t % 7 == 0)
    assert find_season(t, y).period == 7
    assert find_season(t**1.2, y) is None
