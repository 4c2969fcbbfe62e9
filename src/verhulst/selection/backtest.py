"""Forecasting each later part of a series from what came before it."""

import math
from collections.abc import Callable

import numpy as np

from verhulst.common.arrays import Floats, Mask

_ORIGINS, _FEWEST = 5, 5  # forecasts; known times, one more than any usual curve's parameters
_REACH = 1 / 8  # of the series: far enough for curves to part, near enough for several origins


def splits(when: Floats) -> list[tuple[Mask, Mask]]:
    """What is known and what is to be forecast, at origins through the second half of the series.
    Each forecast covers an eighth of it."""
    times = np.unique(when)
    reach = max(round(times.size * _REACH), 1)
    first, last = max(times.size // 2, _FEWEST), times.size - reach
    counts = (
        np.unique(np.linspace(first, last, _ORIGINS).round().astype(int)) if first <= last else ()
    )
    return [(when < times[n], (when >= times[n]) & (when <= times[n + reach - 1])) for n in counts]


def backtest_error(
    when: Floats, y: Floats, predict: Callable[[Mask], Floats], scored: Mask
) -> float:
    """The root mean square error, over the readings that are `scored`. `predict` gives a value for
    every reading from the known ones."""
    tests = [(known, wanted & scored) for known, wanted in splits(when)]
    residuals = [(y - predict(known))[wanted] for known, wanted in tests if wanted.any()]
    with np.errstate(over="ignore"):
        return math.sqrt(np.mean(np.concatenate(residuals) ** 2)) if residuals else math.nan
