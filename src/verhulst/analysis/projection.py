"""A stock's biomass in its record, and after it under the catch that was planned."""

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.problems.stock import StockProblem
from verhulst.uncertainty.sampling import draw_parameters

_DRAWS = 1000


def stock_problem(estimate: Estimate) -> StockProblem:
    assert isinstance(estimate.problem, StockProblem)
    return estimate.problem


def projection(estimate: Estimate, t: Floats, level: float, seed: int) -> pd.DataFrame:
    """The bands hold the uncertainty of the parameters, and suppose no chance in the stock's
    growth. They are from the same draws as the forecast of the index."""
    problem, theta = stock_problem(estimate), estimate.theta
    thetas = draw_parameters(estimate, _DRAWS, np.random.default_rng(seed))
    own, drawn = problem.biomass(theta[None], t)[0], problem.biomass(thetas, t)
    columns = {"catch": problem.catch_at(t)}
    shares = "depletion", own / theta[1], drawn / thetas[:, 1:2]
    for name, middle, draws in (("biomass", own, drawn), shares):
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        ends = {f"{name}_low": np.minimum(low, middle), f"{name}_high": np.maximum(high, middle)}
        columns |= {name: middle, **ends}
    return pd.DataFrame(columns | {"chance_collapsed": (drawn == 0).mean(axis=0)})
