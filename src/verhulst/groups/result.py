"""The result of a fit to groups, as the user sees it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError, unknown
from verhulst.common.frozen import FrozenDict
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.batch.sources import beside
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.findings import findings
from verhulst.models.base import Unit
from verhulst.plates.controls import label_text


@dataclass(frozen=True, eq=False, repr=False)
class GroupFit(Displayed):
    """Curves fitted to groups together, as `fit_groups` returns them. It cannot be changed.

    Examples:
        >>> import pandas as pd, verhulst as vh
        >>> rows = {"A": [5, 12, 27, 50, 73, 88, 95, 98], "B": [7, 19, 40, 76, 109, 131, 143, 147]}
        >>> tidy = pd.DataFrame(rows).reset_index(names="t").melt("t", var_name="series")
        >>> fit = vh.fit_groups(tidy, by="series")
        >>> fit.table["K"].round().tolist(), round(fit.predict(3, group="B"))
        ([100.0, 150.0], 75)
    """

    _found: GroupEstimate

    @property
    def model(self) -> str:
        """The model's name."""
        return self._found.problem.model.name

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group: each parameter with its `_se` and its confidence interval, `_low`
        to `_high`, and the derived quantities. With random effects, of the typical individual."""
        found, design = self._found, self._found.design
        columns: dict[str, Any] = {"group": design.names}
        for name in found.parameters:
            each = found.quantities[name]
            low, high = (self._for_user(name, end) for end in each.interval(found.level))
            columns |= {name: self._for_user(name, each.values), f"{name}_se": each.stderr}
            columns |= {f"{name}_low": low, f"{name}_high": high}
        for name, each in found.quantities.items():
            columns.setdefault(name, self._for_user(name, each.values))
        if found.model.likelihood.estimates_size:
            columns["size"] = found.model.likelihood.size
        columns |= {"individuals": design.sizes, "observations": np.diff(design.group_edges)}
        table = pd.DataFrame(columns)
        if len(design.by) > 1:
            table = beside(design.labels, table)
            table.insert(0, "group", table.pop("group"))
        table.attrs["time_unit"] = self.time_unit
        return table

    @property
    def tests(self) -> pd.DataFrame:
        """Whether each `parameter` differs between groups with the others left free, and "all" for
        the whole curve: the `statistic` on `df` and `df_resid`, `p`, and the `method`."""
        return self._found.tests.copy()

    @property
    def contrasts(self) -> pd.DataFrame:
        """Each `group` against its `control`, in each `quantity`: the `difference` and the `ratio`,
        each with `_low` and `_high`, then `p`, `p_adjusted`, and whether the data have
        `determined` the quantity in both groups, without which the row is not to be quoted."""
        return self._found.contrasts.copy()

    @property
    def random_sd(self) -> dict[str, float]:
        """The standard deviation between individuals of each random parameter, or of its logarithm
        if it is lognormal."""
        return FrozenDict(self._found.random_sd)

    @property
    def individuals(self) -> pd.DataFrame:
        """A row for each `series`: its `group`, its own parameters, and what follows from them."""
        found, design = self._found, self._found.design
        values = found.problem.values(found.individual)
        groups = pd.Series(design.names).array.take(design.group_of)
        own = {name: self._for_user(name, values[name]) for name in found.quantities}
        return pd.DataFrame({"series": design.series, "group": groups} | own)

    @property
    def sigma(self) -> float:
        """The standard deviation of a reading about its own curve; of its logarithm under
        lognormal errors, and NaN for counts."""
        return self._found.sigma

    @cached_property
    def rss(self) -> float:
        """The sum of squared residuals about each individual's own curve."""
        found, data = self._found, self._found.problem.data
        residuals = found.model.likelihood.residuals(data.y, found.fitted) / data.scale.unit
        return float(np.sum((residuals * data.weights) ** 2))

    @property
    def log_likelihood(self) -> float:
        """Of the readings as they are, with any random effects integrated out."""
        return -self._found.optimum.point.value / 2

    @property
    def aicc(self) -> float:
        """Akaike's criterion for small samples, counting the noise and each variance as a
        parameter. Infinite if there are too few readings for it."""
        found, n = self._found, self.n
        k = found.design.exact - found.covariance.df_resid + len(found.random_sd)
        k += found.model.likelihood.noise_parameters
        return 2 * k * n / (n - k - 1) - 2 * self.log_likelihood if n > k + 1 else math.inf

    @property
    def n(self) -> int:
        """How many readings were fitted."""
        return self._found.design.readings

    @property
    def time_unit(self) -> str | None:
        """The unit of time, "day", "year" or "hour", where the times were not plain numbers."""
        return self._found.problem.data.clock.unit

    @property
    def findings(self) -> list[Finding]:
        """What bears on the result, such as which parameters were found to vary."""
        return findings(self._found)

    def predict(self, t: Any, group: Any = None, series: Any = None) -> Any:
        """The expected readings of a group's typical individual, or of one series, at these times:
        an array, or a float for one time."""
        found, design = self._found, self._found.design
        if series is not None:
            place = _place("series", series, design.series.tolist())
            if group is not None and _place("group", group, design.names) != design.group_of[place]:
                raise InputError(f'The series "{series}" is not in the group "{group}".')
            theta = found.individual[place]
        elif group is None and design.group_count > 1:
            raise InputError(
                "Each group has its own curve.", "Choose one with {group} or {series}."
            )
        else:
            theta = found.typical[0 if group is None else _place("group", group, design.names)]
        values = found.problem.predict(theta, found.problem.data.clock.numbers(t))
        values = found.problem.data.scale.shown(values)
        return float(values[0]) if np.ndim(t) == 0 else values

    def _for_user(self, name: str, values: Floats) -> Any:
        problem = self._found.problem
        is_time = problem.quantities[name].unit is Unit.TIME
        return problem.data.clock.exact.times(values) if is_time else values


def _place(kind: str, name: Any, names: list[Any]) -> int:
    """A file's labels may have been read as numbers or as text, so either form finds one."""
    if name in names:
        return names.index(name)
    texts = list(map(label_text, names))
    if label_text(name) not in texts:
        raise unknown(kind, name, texts)
    return texts.index(label_text(name))


def group_estimate_of(fit: GroupFit, verb: str = "This") -> GroupEstimate:
    """What is behind a GroupFit. `verb` names the function, in case a user passed another thing."""
    if not isinstance(fit, GroupFit):
        raise InputError(f"{verb} takes the result of fit_groups, not {type(fit).__name__}.")
    return fit._found
