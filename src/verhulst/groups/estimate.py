"""Groups as fitted, as the package sees them. `GroupFit` is the user's view of this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.batch import BatchAnalysis, analyse_table
from verhulst.common.arrays import Floats, Integers
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.data.table import SeriesTable
from verhulst.fitting.options import Options
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.groups.design import Design
from verhulst.groups.determinacy import Determinacy
from verhulst.groups.effects import Effects
from verhulst.groups.estimation.laplace import MixedModel
from verhulst.groups.estimation.scoring import Optimum
from verhulst.groups.estimation.starts import Starts
from verhulst.groups.inference import contrasts, hypotheses
from verhulst.groups.inference.covariance import Covariance
from verhulst.groups.inference.noise import SeriesNoise
from verhulst.groups.inference.quantities import ByGroup, by_group
from verhulst.groups.outliers import OutlyingRows, find_outlying_rows
from verhulst.uncertainty.confidence import student_quantiles

_STEP = 1e-5  # of a parameter's scale, for a central difference


@dataclass(frozen=True, eq=False)
class GroupEstimate:
    """Times are numbers here, never dates."""

    optimum: Optimum
    starts: Starts
    effects: Effects
    pairs: Integers  # a row for each comparison: a group, and its control
    options: Options  # as they were given
    table: SeriesTable  # the individuals that were fitted, less any blank
    notes: tuple[str, ...]  # on the blank
    left_out: tuple[Finding, ...]
    dropped: OutlyingRows | None  # those that were left out, if the options ask for that

    @property
    def level(self) -> float:
        return self.options.level

    @property
    def about(self) -> Mapping[Any, Any]:
        return self.table.about

    @property
    def model(self) -> MixedModel:
        return self.optimum.model

    @property
    def design(self) -> Design:
        return self.model.design

    @property
    def problem(self) -> CurveProblem:
        return self.design.problem

    @cached_property
    def covariance(self) -> Covariance:
        # Individuals stay the replicates even if none of their variances was kept.
        clustered = bool(self.effects.random.any())
        determined = self.design.by_group(self.starts.own.determined.astype(float))
        flat = self.starts.pooled.flat & (determined < 1)
        noise, design = None, self.design
        if len(design.series) == design.group_count > 1 and design.exact == design.readings:
            noise = SeriesNoise([self.individuals.fitted.get(name) for name in design.series])
            noise = noise if noise.correlated or noise.unequal else None
        return Covariance(self.model, self.optimum.point, clustered, flat, noise)

    @cached_property
    def determinacy(self) -> Determinacy:
        return Determinacy(self)

    @cached_property
    def individuals(self) -> BatchAnalysis:
        """Each individual fitted by itself, for the checks that a series gets."""
        return analyse_table(self.table, self.problem.usual_form, self.problem.options, eager=False)

    @cached_property
    def outliers(self) -> OutlyingRows:
        """The outlying observations: those that were dropped, if the options ask for that, and
        otherwise those that the fit still includes."""
        if self.dropped is not None:
            return self.dropped
        groups = pd.Series(self.design.group_of, self.design.series)
        return find_outlying_rows(
            self.table, self.individuals, groups[self.table.frame["series"]].to_numpy()
        )

    @cached_property
    def quantities(self) -> dict[str, ByGroup]:
        return by_group(self.covariance)

    @property
    def parameters(self) -> list[str]:
        """Those that the user knows the model by, and any that took their place in the fit."""
        names = dict.fromkeys([*self.problem.reported, *self.problem.parameters.names])
        return [name for name in names if name in self.quantities]

    @cached_property
    def tests(self) -> pd.DataFrame:
        return hypotheses.tests(self.optimum, self.starts, self.covariance, self.quantities)

    @cached_property
    def contrasts(self) -> pd.DataFrame:
        frame = contrasts.contrasts(self.design, self.quantities, self.pairs, self.level)
        known = [
            self.determinacy.is_determined(name)[self.pairs].all(axis=1)
            for name in frame["quantity"].unique()
        ]
        return frame.assign(determined=np.ravel(known).astype(bool))

    @cached_property
    def typical(self) -> Floats:
        """Each group's parameters."""
        return self.model.to_theta(self.model.unpack(self.optimum.point.x)[0])

    @cached_property
    def individual(self) -> Floats:
        return self.model.to_theta(self.optimum.point.phi)

    @cached_property
    def random_sd(self) -> dict[str, float]:
        point, names = self.optimum.point, self.problem.parameters.names
        deviations = np.sqrt(self.model.unpack(point.x)[1] * point.dispersion)
        return {names[j]: float(deviations[j]) for j in np.flatnonzero(self.model.random)}

    @cached_property
    def sigma(self) -> float:
        """As least squares gives it, or with random effects or bounds by maximum likelihood."""
        if self.model.likelihood.fixed_dispersion:
            return math.nan
        likeliest = self.model.random.any() or self.model.known_dispersion
        variance = self.optimum.point.dispersion if likeliest else self.covariance.dispersion
        return math.sqrt(variance) / self.problem.data.scale.unit

    @cached_property
    def fitted(self) -> Floats:
        """Each individual's own curve at its readings, in the order of the problem's data."""
        return self.model.means(self.optimum.point.phi)

    @cached_property
    def residuals(self) -> Floats:
        """About `fitted`, scaled to equal variance, and in the order of the design's rows."""
        found = self.model.likelihood.pearson_residuals(self.problem.data.y, self.fitted)
        return np.asarray(found * self.problem.data.weights)[self.design.rows]

    def band(self, t: Floats) -> tuple[Floats, Floats]:
        """The ends of pointwise confidence intervals for each group's typical curve."""
        model, q = self.model, self.model.logged.size
        steps = np.diag(_STEP * model.scales * self.problem.free)
        points = model.unpack(self.optimum.point.x)[0][:, None] + np.vstack([steps, -steps])
        curves = self.problem.predict_many(model.to_theta(points).reshape(-1, q), t)
        above, below = np.moveaxis(curves.reshape(-1, 2, q, t.size), 1, 0)
        known = np.asarray(~self.covariance.undetermined.any(axis=1))
        slopes = (above - below) / (2 * _STEP * model.scales[:, None]) * known[:, None, None]
        centre, half = self.problem.predict_many(self.typical, t), np.empty((len(known), t.size))
        # One choice serves the whole band, which would otherwise jump where the choice changes.
        spreads = [self.covariance.of(slopes[..., i], False) for i in range(t.size)]
        if not all(each.is_pooled for each in spreads):
            spreads = [self.covariance.of(slopes[..., i], False, True) for i in range(t.size)]
        for i, (covariance, df, _) in enumerate(spreads):
            half[:, i] = student_quantiles(self.level, df) * np.sqrt(np.abs(np.diag(covariance)))
        half[~known] = math.nan
        if not (self.model.likelihood.lowest >= 0 and (centre > 0).all()):
            return centre - half, centre + half
        with np.errstate(over="ignore"):
            return centre / np.exp(half / centre), centre * np.exp(half / centre)
