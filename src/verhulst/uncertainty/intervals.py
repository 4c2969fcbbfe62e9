"""Intervals for parameters and derived quantities, if the model is right."""

import logging
import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import Any, Literal, get_args

import numpy as np

from verhulst.common.arrays import as_count
from verhulst.common.errors import FitError, InputError, unknown
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.options import SEED, checked_level
from verhulst.fitting.result import Fit, estimate_of
from verhulst.uncertainty.confidence import quantile_for
from verhulst.uncertainty.ranges import Ends, Ranges, shown_ranges
from verhulst.uncertainty.sampling import bootstrap

Method = Literal["profile", "wald", "bootstrap"]
_REPLICATES = {True: 2000, False: 200}  # by whether the engine refits, which is far quicker
_FEWEST_REPLICATES = 20  # fewer have no 5% to cut off


class Intervals(dict[str, tuple[Any, Any]]):
    """{name: (low, high)}. After a bootstrap, `failed` of its `replicates` had no fit."""

    replicates = 0
    failed = 0


def intervals(
    fit: Fit,
    method: Method = "profile",
    level: float = 0.95,
    seed: int = SEED,
    *,
    names: Iterable[str] | None = None,
    replicates: int | None = None,
    correlated: bool | Literal["auto"] = False,
) -> Intervals:
    """An interval for each parameter and derived quantity, supposing that the model is right.

    Args:
        fit: From `fit`, or an analysis's `.fit`.
        method: "profile" follows the likelihood, "wald" is the estimate ± t standard errors, and
            "bootstrap" refits to simulated data.
        level: The confidence level.
        seed: For the bootstrap.
        names: Only these quantities.
        replicates: For the bootstrap: 2,000 on the compiled engine, and otherwise 200.
        correlated: Allow for errors that carry over from one reading to the next, as in a running
            total, and for noise that grows with the level. "auto" does so where the printed
            intervals do. Not for the bootstrap.

    Returns:
        (low, high) by name. An open end is infinite, or zero for a quantity that must be positive.

    Examples:
        >>> import verhulst as vh
        >>> low, high = vh.intervals(vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98]))["K"]
        >>> 99 < low < 100 < high < 101
        True
    """
    estimate = estimate_of(fit, "intervals")
    if method not in get_args(Method):
        raise unknown("method", method, get_args(Method))
    level = checked_level(level)
    wanted = list(fit.stderr if names is None else [names] if isinstance(names, str) else names)
    for name in wanted:
        if name not in fit.stderr:
            raise unknown("quantity", name, fit.stderr)
    problem, found = estimate.problem, Intervals()
    if correlated == "auto":
        correlated = shown_ranges(estimate, level).correlated
    if method == "bootstrap":
        if correlated:
            raise InputError('The bootstrap supposes independent errors. Use method="profile".')
        count = _REPLICATES[problem.compiled] if replicates is None else replicates
        found.replicates = as_count(count, "replicates", _FEWEST_REPLICATES)
        ends, found.failed = _bootstrap(estimate, wanted, level, found.replicates, seed)
    else:
        ranges = Ranges(estimate, level, method, bool(correlated))
        ends = {name: ranges.of(name) for name in wanted}
    for name, (low, high) in ends.items():
        found[name] = problem.for_user(name, float(low)), problem.for_user(name, float(high))
    return found


def _bootstrap(
    estimate: Estimate, names: list[str], level: float, replicates: int, seed: int
) -> tuple[dict[str, Ends], int]:
    problem = estimate.problem
    thetas = bootstrap(estimate, replicates, np.random.default_rng(as_count(seed, "seed", 0)))
    thetas = thetas[~np.isnan(thetas).any(axis=1)]
    failed = replicates - len(thetas)
    if failed > replicates / 2:
        raise FitError(f'{failed:,} of {replicates:,} replicates had no fit. Use method="profile".')
    if failed:
        logging.getLogger("verhulst").warning(
            "%d of %d bootstrap replicates had no fit, and were left out.", failed, replicates
        )
    # Counts are drawn at the estimated size, so its own uncertainty is added here.
    widened = quantile_for(problem, level) * math.sqrt(estimate.solution.dispersion)
    tail = NormalDist().cdf(-widened) if problem.likelihood.discrete else (1 - level) / 2
    values, ends = problem.values(thetas), {}
    for name in names:
        drawn = np.sort(values[name][~np.isnan(values[name])])
        if drawn.size and estimate.stderr[name] < math.inf:
            skip = max(round(tail * (drawn.size + 1)) - 1, 0)
            ends[name] = drawn[skip], drawn[-1 - skip]
        else:
            # The replicates of an undetermined quantity show only where each search stopped.
            ends[name] = -math.inf, math.inf
    return ends, failed
