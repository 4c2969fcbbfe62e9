"""How far a fit lies from its data, on a scale that any model and any error model share."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.fitting.estimate import Estimate


class Accuracy(NamedTuple):
    """Unweighted, and without censored readings. NaN where a measure has no meaning."""

    rmse: float  # in the units that the values were given in
    mape: float  # in percent
    zeros: int  # readings that the MAPE leaves out


def accuracy(estimate: Estimate) -> Accuracy:
    data, base = estimate.data, estimate.options.scale.base
    used = data.weights > 0
    if data.censoring is not None:
        used &= data.censoring == 0
    y, fitted = data.y[used], estimate.fitted[used]
    if not y.size:
        return Accuracy(math.nan, math.nan, 0)
    with np.errstate(all="ignore"):
        errors = np.log(y / fitted) / math.log(base) if base else y - fitted
        shares = np.abs(1 - fitted[y != 0] / y[y != 0])
    # A series that crosses zero has no size for an error to be a share of.
    sized = shares.size and not y.min() < 0 < y.max()
    mape = 100 * float(shares.mean()) if sized else math.nan
    rmse = float(np.hypot.reduce(np.abs(errors))) / math.sqrt(y.size)  # no square can overflow
    return Accuracy(rmse, mape, y.size - shares.size)
