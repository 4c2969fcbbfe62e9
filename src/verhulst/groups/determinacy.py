"""What the data of each group determine, and so what may be compared."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from verhulst.analysis.batch import analyse_table
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Mask
from verhulst.common.errors import FitError, InputError
from verhulst.common.rows import numbered
from verhulst.diagnostics.reach import is_extrapolated
from verhulst.fitting.data.columns import rows_of
from verhulst.fitting.estimate import Estimate, solve
from verhulst.fitting.fit import make_problem
from verhulst.uncertainty.confidence import normal_quantile
from verhulst.uncertainty.determinacy import is_tight
from verhulst.uncertainty.ranges import Ranges

if TYPE_CHECKING:
    from verhulst.groups.estimate import GroupEstimate

_OF_THE_LIMIT = "upper_asymptote", "t_inflection", "N_inflection"  # known no better than it
_SAMPLE = 20  # series of a group, which are enough to tell what most are like


@dataclass(frozen=True, eq=False)
class Determinacy:
    """Which estimates of a fit to groups the data pin down, and which are unbounded or rest on the
    curve's shape alone. Each result is a boolean array with a row for each group."""

    fit: "GroupEstimate"

    @cached_property
    def undetermined(self) -> Mask:
        """For each group and parameter, whether the data leave it open. That is decided as for one
        series: by the profile of the group's own data, unless the standard error settles it."""
        names, free = self.fit.problem.parameters.names, ~self.fit.model.shared
        undetermined = self.fit.covariance.undetermined.copy()
        errors = np.column_stack([self.fit.quantities[name].stderr for name in names])
        scales = np.array([self.fit.problem.scales(theta) for theta in self.fit.typical])
        loose = ~is_tight(errors, normal_quantile(self.fit.level), scales) & free & ~undetermined
        for group in np.flatnonzero(loose.any(axis=1)).tolist():
            if estimate := self._alone(group):
                ranges = Ranges(estimate, self.fit.level, "profile", correlated=False)
                for j in numbered(loose[group]):
                    undetermined[group, j] = ranges.is_undetermined(names[j])
        return undetermined

    @cached_property
    def extrapolated(self) -> Mask:
        """For each group, whether its fitted limit lies so far above the levels reached that it
        rests on the curve's shape and not on data. The rule is the one for a single series."""
        design, limit = self.fit.design, self.fit.quantities.get(self.fit.problem.model.limit or "")
        if not limit:
            return np.zeros(design.group_count, bool)
        typical = self.fit.model.unpack(self.fit.optimum.point.x)[0][design.group_of]
        fitted, size = np.abs(self.fit.model.means(typical)[design.rows]), np.abs(limit.values)
        reached = (np.add if self.fit.options.increments else np.maximum).reduceat(
            fitted, design.edges[:-1]
        )
        highest = np.maximum.reduceat(reached, np.cumsum(design.sizes) - design.sizes)
        far = is_extrapolated(size, highest)
        for group in numbered(is_extrapolated(size, highest, wrong_shape=True) & ~far):
            far[group] = _most([each.has_wrong_shape for each in self._sample[group]])
        return np.asarray(far & limit.known)

    @cached_property
    def peaked(self) -> Mask:
        """The groups in which most series fall from a peak, though the curve can only level off."""
        model = self.fit.problem.model
        if not (model.monotonic and self.fit.options.has_limit(model)):
            return np.zeros(self.fit.design.group_count, bool)
        falls = (
            [each.batch.descriptions.courses.peaked[each.row] for each in group if each.changes]
            for group in self._sample
        )
        return np.array([*map(_most, falls)])

    def is_open(self, name: str) -> Mask:
        """For each group, whether a quantity depends on an undetermined parameter."""
        quantity = self.fit.quantities[name]
        return np.asarray(
            ~quantity.known | (self.undetermined & (quantity.gradients != 0)).any(axis=1)
        )

    def is_determined(self, name: str) -> Mask:
        """For each group, whether the data determine a quantity well enough to compare it. A limit
        beyond the data, or after a peak, is not, and nor is what is measured against it."""
        found, limit = ~self.is_open(name), self.fit.problem.model.limit or ""
        if limit in self.fit.quantities and name in (limit, *_OF_THE_LIMIT):
            found &= ~(self.extrapolated | self.peaked | self.is_open(limit))
        return np.asarray(found)

    @cached_property
    def _sample(self) -> list[list[SeriesAnalysis]]:
        """For each group, the analyses of enough of its series to show their usual shape."""
        design = self.fit.design
        names = [
            each[:_SAMPLE]
            for each in np.split(design.series.to_numpy(), np.cumsum(design.sizes)[:-1])
        ]
        if design.sizes.max() <= _SAMPLE:
            fitted = self.fit.individuals.fitted
        else:
            table = self.fit.table.subset(self.fit.table.rows_in(np.concatenate(names)))
            fitted = analyse_table(
                table, self.fit.problem.usual_form, self.fit.problem.options, eager=False
            ).fitted
        return [[fitted[name] for name in own.tolist() if name in fitted] for own in names]

    def _alone(self, group: int) -> Estimate | None:
        """One group's curve through its own readings, with the shared parameters held."""
        problem, design = self.fit.problem, self.fit.design
        rows = self.fit.table.rows_in(design.series[design.group_of == group])
        values = zip(
            problem.parameters.names, self.fit.typical[group], self.fit.model.shared, strict=True
        )
        held = {name: problem.for_user(name, value) for name, value, shared in values if shared}
        options = replace(
            problem.options, fixed=held, columns=rows_of(self.fit.table.columns, rows)
        )
        try:
            frame = self.fit.table.frame[rows]
            return solve(make_problem(frame["t"], frame["value"], problem.usual_form, options))
        except (InputError, FitError):
            return None


def _most(answers: list[Any]) -> bool:
    return bool(2 * sum(answers) > len(answers))
