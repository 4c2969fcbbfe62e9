"""Whether each parameter differs between the groups, and whether the whole curve does."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import LARGEST_LOG, Floats, Mask
from verhulst.groups.estimation.scoring import Optimum
from verhulst.groups.estimation.search import with_shared
from verhulst.groups.estimation.starts import Starts
from verhulst.groups.inference.covariance import Covariance
from verhulst.groups.inference.quantities import ByGroup

WHOLE_CURVE = "all"
EXTRA_SQUARES, LIKELIHOOD_RATIO = "extra sum of squares", "likelihood ratio"
CENSORED_F = "approximate F"
WALD, WELCH, HOTELLING, SIMES = "Wald", "Welch", "Hotelling–Lawley", "Simes"
# Degrees of freedom for each parameter. With fewer, the individuals cannot show how the estimates
# are correlated, and a multivariate test would miss even a plain difference.
_MULTIVARIATE = 3
_NONE = 1e-30  # of the most information that any group has: less is only an underflow


class Test(NamedTuple):
    statistic: float  # F, or chi-squared where `df_resid` is infinite
    df: int
    df_resid: float
    p: float
    method: str


def tests(
    found: Optimum, starts: Starts, covariance: Covariance, quantities: Mapping[str, ByGroup]
) -> pd.DataFrame:
    """A row for each parameter that is free by group, with the others left free; then the curve."""
    names, own = found.model.design.problem.parameters.names, ~found.model.shared
    rows: dict[str, Test] = {}
    if found.model.design.group_count > 1 and own.any():
        for j in np.flatnonzero(own):
            rows[names[j]] = (
                _nested(found, starts, covariance, np.arange(own.size) == j)
                if covariance.by_likelihood
                else _wald(quantities[names[j]])
            )
        rows[WHOLE_CURVE] = (
            _nested(found, starts, covariance, own)
            if covariance.by_likelihood
            else _whole_curve(covariance, list(rows.values()))
        )
    frame = pd.DataFrame(list(rows.values()), columns=Test._fields)
    frame.insert(0, "parameter", list(rows))
    return frame


def _nested(found: Optimum, starts: Starts, covariance: Covariance, shared: Mask) -> Test:
    """Against the joint fit in which these parameters are shared."""
    from scipy.special import chdtrc

    null, counts = with_shared(found, starts, shared), found.model.likelihood.fixed_dispersion
    # A group that says nothing of a parameter, as an untreated one of EC50, adds no freedom.
    information = np.einsum("gjj->gj", found.model.design.by_group(found.point.information))
    telling = ~covariance.undetermined | (information > _NONE * information.max(axis=0))
    df = max(int(np.maximum(telling.sum(axis=0) - 1, 0)[shared].sum()), 1)
    rise = max(null.point.value - found.point.value, 0.0) if null.converged else math.nan
    if counts:
        return Test(rise, df, math.inf, float(chdtrc(df, rise)), LIKELIHOOD_RATIO)
    # As a share of the sum of squares. Bounds have none, but the same scale suits small samples.
    extra = math.expm1(min(rise / found.model.design.exact, LARGEST_LOG))
    method = CENSORED_F if found.model.known_dispersion else EXTRA_SQUARES
    return _f_test(extra * covariance.df_resid / df, df, covariance.df_resid, method)


def _wald(quantity: ByGroup) -> Test:
    """Among the groups in which it is determined."""
    known, df = quantity.known, int(quantity.known.sum()) - 1
    if df < 1:
        return Test(math.nan, 0, math.nan, math.nan, WALD)
    values, spread = quantity.between(quantity.logged)
    blocks = spread.covariance[known][:, None, known, None]
    statistic = _distance(values[known, None], blocks) / df
    if spread.is_pooled:
        return _f_test(statistic, df, float(spread.df[0]), WALD)
    places, k = np.flatnonzero(known), df + 1
    if k == 2:
        return _f_test(statistic, df, float(spread.df_between(places[:1], places[1:])[0]), WELCH)
    weights = 1 / np.diag(spread.covariance)[known]  # as in Welch's analysis of variance
    doubt = float(np.sum((1 - weights / weights.sum()) ** 2 / spread.df[known])) / (k**2 - 1)
    return _f_test(statistic / (1 + 2 * (k - 2) * doubt), df, 1 / (3 * doubt), WELCH)


def _whole_curve(covariance: Covariance, each: list[Test]) -> Test:
    model, made = covariance.model, [test for test in each if test.p >= 0]
    if not made:
        return each[0]
    k, df_resid = len(made), float(np.mean([test.df_resid for test in made]))
    if k == 1:
        return made[0]
    is_pooled = all(test.method == WALD for test in made)
    if is_pooled and round(df_resid) >= _MULTIVARIATE * k and not covariance.undetermined.any():
        try:
            typical = model.unpack(covariance.point.x)[0][:, ~model.shared]
            distance = _distance(typical, covariance.joint(~model.shared))
            return _hotelling_lawley(distance / df_resid, k, len(typical) - 1, df_resid)
        except np.linalg.LinAlgError:  # the individuals do not vary in every direction
            pass
    ordered = sorted(made, key=lambda test: test.p)
    p = min(k * test.p / rank for rank, test in enumerate(ordered, 1))
    return ordered[0]._replace(df=sum(test.df for test in made), p=p, method=SIMES)


def _hotelling_lawley(trace: float, k: int, hypothesis: int, error: float) -> Test:
    """By McKeon's (1974) approximation, which is exact for two groups."""
    df = k * hypothesis
    ratio = (error + hypothesis - k - 1) * (error - 1) / ((error - k - 3) * (error - k))
    df_resid = 4 + (df + 2) / (ratio - 1)
    unit = df * (df_resid - 2) / (df_resid * (error - k - 1))
    return _f_test(trace / unit, df, df_resid, HOTELLING)


def _distance(values: Floats, blocks: Floats) -> float:
    """Wald's chi-squared for equal rows of `values`, given their covariance in blocks."""
    differences = np.ravel(values[1:] - values[0])
    rows = blocks[1:] - blocks[0]
    covariance = (rows[:, :, 1:] - rows[:, :, :1]).reshape(differences.size, -1)
    if not np.isfinite(covariance).all():
        return math.nan
    return float(differences @ np.linalg.solve(covariance, differences))


def _f_test(statistic: float, df: int, df_resid: float, method: str) -> Test:
    from scipy.special import fdtrc

    return Test(statistic, df, df_resid, float(fdtrc(df, df_resid, statistic)), method)
