"""Where a search begins: from fits to all the readings, to each group's and to each series."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import TINY, Floats, Integers, Mask
from verhulst.engine import solver
from verhulst.fitting.backends.settings import make_settings
from verhulst.fitting.solutions import Solution, Solutions
from verhulst.groups.design import Design
from verhulst.models.base import Unit

_CLEARLY = 3.0  # standard errors above zero: such a parameter is taken to be a positive one


class SeparateFits(NamedTuple):
    """A row for each group or individual. One that could not be fitted has the overall fit."""

    theta: Floats
    stderr: Floats
    dispersion: Floats
    determined: Mask
    flat: Mask  # whether its readings change no more than their noise


@dataclass(frozen=True, eq=False)
class Starts:
    design: Design
    overall: Solution  # one curve for all the readings

    @cached_property
    def pooled(self) -> SeparateFits:
        """A curve for each group, through the readings of all its individuals."""
        design = self.design
        groups = np.repeat(np.arange(design.group_count), np.diff(design.group_edges))
        return self._separately(design.rows[np.lexsort((design.rows, groups))], design.group_edges)

    @cached_property
    def own(self) -> SeparateFits:
        return self._separately(self.design.rows, self.design.edges)

    @cached_property
    def typical(self) -> Floats:
        """Each group's median individual, if most have a fit. Pooling individuals that rise at
        different times would flatten the curve."""
        design, own = self.design, self.own
        usable = pd.DataFrame(np.where(own.determined[:, None], own.theta, np.nan))
        medians = usable.groupby(design.group_of).median().to_numpy()
        enough = 2 * design.by_group(own.determined.astype(float)) > design.sizes
        pooled = np.where(self.pooled.determined[:, None], self.pooled.theta, self.overall.theta)
        return np.where(enough[:, None], medians, pooled)

    @cached_property
    def dispersion(self) -> float:
        """About an individual's own curve."""
        own = self.own.dispersion[self.own.determined]
        return max(float(np.median(own)) if own.size else self.overall.dispersion, TINY)

    @cached_property
    def positive(self) -> Mask:
        """The parameters that are positive by their nature, or clearly so in these data."""
        spec, pooled = self.design.problem.parameters, self.pooled
        rates = np.array([each.unit is Unit.RATE for each in spec.quantities])
        known = pooled.determined & ~pooled.flat
        theta, stderr = pooled.theta[known], pooled.stderr[known]
        if not known.any():
            theta, stderr = self.overall.theta[None], self.overall.stderr[None]
        clear = (theta > np.where(rates | (spec.low > 0), 0, _CLEARLY * stderr)).all(axis=0)
        above = (self.typical[~pooled.flat] > 0).all(axis=0) & (self.overall.theta > 0)
        return np.asarray(above & (spec.logged | clear) & (spec.is_time == 0))

    def _separately(self, rows: Integers, edges: Integers) -> SeparateFits:
        problem, overall = self.design.problem, self.overall
        data, table = problem.data, problem.parameters.table.copy()
        table["start"] = overall.theta
        weights = data.inverse_sigma[rows] if data.inverse_sigma.size else data.inverse_sigma
        settings = make_settings(problem.model, problem.options, problem.shift)
        batch = solver.Batch(
            data.t[rows], data.y[rows], weights, edges, self.design.censoring(rows)
        )
        results = solver.solve(settings, table, batch)
        fits = Solutions(problem.model, problem.options, problem.parameters, results, batch)
        theta = np.where(fits.solved[:, None], fits.theta, overall.theta)
        flat = fits.solved & ~fits.has_estimates
        determined = fits.has_estimates & np.isfinite(fits.stderr).all(axis=1)
        return SeparateFits(theta, fits.stderr, fits.dispersion, determined, flat)
