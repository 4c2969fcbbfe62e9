"""The classroom method for the logistic: assume K, and the rest is a straight line."""

from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import as_number
from verhulst.common.errors import FitError, InputError
from verhulst.fitting.data.dataset import make_dataset, require_points
from verhulst.fitting.estimate import solve
from verhulst.fitting.fit import make_problem
from verhulst.fitting.options import Options
from verhulst.fitting.result import Fit

HEADROOM = 1.2  # K over the highest reading, where the user assumes none


def linearize(t: Any, y: Any, K: float | None, options: Options) -> Fit:
    """The logistic from regressing ln(K/N − 1) on t, as a fit with every parameter fixed."""
    data = make_dataset(t, y)
    require_points(data, "the linearized logistic", 1)
    K = HEADROOM * float(data.y.max()) if K is None else as_number(K, "K")
    inside = (data.y > 0) & (data.y < K)
    times, values = data.t[inside], data.y[inside]
    if np.unique(times).size < 2:
        raise InputError(
            f"The linearized method needs readings between 0 and K = {K:g} at two or more times."
        )
    if not np.ptp(values):
        raise FitError("The series does not grow: its readings between 0 and K are all equal.")
    logs, centred = np.log(K / values - 1), times - times.mean()
    r = -(centred @ logs) / (centred @ centred)
    middle = data.clock.time(times.mean() + logs.mean() / r)
    fixed = {"K": K, "r": r, "t_inflection": middle}
    return Fit(solve(make_problem(t, y, "logistic", replace(options, fixed=fixed))))
