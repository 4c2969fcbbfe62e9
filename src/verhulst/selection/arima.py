"""ARIMA as a baseline: how well the series can be forecast with no idea of growth."""

import math
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError, InputError
from verhulst.fitting.data.dataset import Dataset, require_even_steps

Order = tuple[int, int, int]
# All are differenced once, with drift, so that their likelihoods can be compared.
_ORDERS = ((0, 1, 0), (1, 1, 0), (0, 1, 1), (1, 1, 1))
_FEWEST = 6  # their five differences leave one to spare for the largest order's four parameters


def require() -> None:
    if not find_spec("statsmodels"):
        raise InputError(
            'arima needs statsmodels. In the project\'s folder: pip install ".[arima]"'
        )


def choose(data: Dataset) -> tuple[Order, float]:
    """The order of least AICc, and the RSS of its forecasts one step ahead."""
    if data.y.size < _FEWEST:
        raise InputError(
            f"Too few points: arima needs at least {_FEWEST} readings, but has {data.y.size}."
        )
    require_even_steps(data, "arima")
    best = _best(data.y)
    if best is None:
        raise FitError("arima has no usable fit to these data.")
    return best[0], float(np.sum((best[1].resid[1:] * _scale(data.y)) ** 2))


def continued(y: Floats, known: Mask) -> Floats:
    """The known readings, which come first, and then their forecast. They alone pick its order."""
    best, count = _best(y[known]), int(np.count_nonzero(~known))
    later = best[1].forecast(count) * _scale(y[known]) + y[0] if best else np.full(count, np.nan)
    return np.append(y[known], later)


def _best(y: Floats) -> tuple[Order, Any] | None:
    fits = [(order, found) for order in _ORDERS if (found := _fit(y, order))]
    return min(fits, key=lambda each: np.nan_to_num(each[1].aicc, nan=math.inf), default=None)


def _scale(y: Floats) -> float:
    return float(np.abs(np.diff(y)).mean()) or 1.0


def _fit(y: Floats, order: Order) -> Any:
    with warnings.catch_warnings():
        from statsmodels.tsa.arima.model import ARIMA

        warnings.simplefilter("ignore")  # after the import, which sets filters of its own
        try:
            return ARIMA((y - y[0]) / _scale(y), order=order, trend="t").fit()
        except (ValueError, np.linalg.LinAlgError):
            return None
