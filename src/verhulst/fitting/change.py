"""Whether a series changes by more than its noise. Every verb's "no_growth" is decided here."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.common.clock import NUMBERS
from verhulst.common.rows import Rows, changes, dot, pick, ranks
from verhulst.engine import solver
from verhulst.engine.robust.spikes import running_median
from verhulst.engine.settings import SOLVED
from verhulst.fitting.backends.settings import make_settings
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import make_spec

_ORDERLY = 0.5  # of the variance: a model that explains more is not fitting noise
_TREND_CHANCE = 0.005  # that noise passes for a trend
_FEWEST = 5  # observations, with fewer of which neither ranks nor a logistic can show a change


def explains_change(r2: float) -> bool:
    """Whether a fit shows a change by itself, where the engine's test does not apply."""
    return r2 > _ORDERLY


def chance_against_constant(r2: Any, df_resid: Any, free: int) -> Any:
    """The p value of the F test of a fit with this many free parameters against a constant."""
    from scipy.special import betainc

    return betainc(df_resid / 2, max(free - 1, 1) / 2, np.clip(1 - r2, 0, 1))


@np.errstate(all="ignore")
def has_change(rows: Rows, chance: Any) -> Mask:
    """Whether each series changes, given that this is not obvious from its own fit, which has this
    `chance_against_constant`. A spike or a wrong model can hide a change, so this also asks the
    ranks, and then a logistic that ignores spikes."""
    tested = (rows.n >= _FEWEST) & (rows.range > 0)
    changed = tested & (chance < _TREND_CHANCE)
    if (tested := tested & ~changed).any():
        changed[tested] = _has_trend(rows.take(tested))
    if (left := tested & ~changed).any():
        changed[left] = _follows_logistic(rows.take(left))
    return np.asarray(changed)


def gross_spikes(rows: Rows) -> Mask:
    """The observations that are further from a running median of three than its whole range."""
    columns = np.minimum(np.maximum(rows.columns - 1, 0), rows.n[:, None] - 3)
    median = pick(running_median(rows.y.T).T, columns)
    return np.asarray((np.abs(rows.y - median) > np.ptp(median, axis=1)[:, None]) & rows.valid)


def _has_trend(rows: Rows) -> Mask:
    """By Spearman's rank correlation, or because the series never falls, as a running total."""
    from scipy.special import betainc

    t, y = (rows.centred(ranks(each, rows.valid)) for each in (rows.t, rows.y))
    unexplained = np.maximum(1 - dot(t, y) ** 2 / (dot(t, t) * dot(y, y)), 0)
    is_total = (changes(rows.y) >= 0).all(axis=1) & (rows.n > _FEWEST + 1)
    return np.asarray(is_total | (betainc((rows.n - 2) / 2, 0.5, unexplained) < _TREND_CHANCE))


def _follows_logistic(rows: Rows) -> Mask:
    from verhulst.models.curves.logistic import MODEL

    y = np.where(rows.valid & ~gross_spikes(rows), rows.y, np.nan)
    batch = solver.Batch(rows.t.ravel(), y.ravel(), np.empty(0), np.arange(len(y) + 1) * y.shape[1])
    table = make_spec(MODEL, Options(), NUMBERS).table
    series = solver.solve(make_settings(MODEL, Options(), None), table, batch).series
    return np.asarray((series["status"] == SOLVED) & (series["n"] >= _FEWEST) & series["changes"])
