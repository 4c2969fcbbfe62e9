"""The analysis of many fits at once. A single analysis is a batch of one."""

import math
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from verhulst.analysis import logged
from verhulst.analysis.history import histories_of
from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import cached
from verhulst.diagnostics import findings
from verhulst.diagnostics.bounds import ends_saturated
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Flag, as_flag
from verhulst.diagnostics.outliers import Outliers, find_outliers
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.conditioning import Known
from verhulst.forecasting.limit import Limits
from verhulst.forecasting.outlook import Outlook


class Dropped(NamedTuple):
    """The outliers that one series was fitted again without."""

    data: Dataset  # with them
    which: Mask


class StackedAnalyses:
    """The limit and the findings of many fits. Each property has a row for each series, and is
    worked out when it is first read."""

    def __init__(self, fits: Fits, dropped: Dropped | None = None) -> None:
        self.fits, self.options, self.dropped = fits, fits.options, dropped

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "flags"}  # closures

    @cached
    def outliers(self) -> Outliers:
        return find_outliers(self.fits)

    @cached
    def descriptions(self) -> Descriptions:
        found = Descriptions(histories_of(self.fits, self.outliers.which))
        if self.fits.options.log_values:
            logs = logged.on_logs(found.histories.readings)
            found.courses, found.pace = logs.courses, logs.pace
        return found

    @cached
    def outlook(self) -> Outlook | None:
        """None where the data are not one series in time."""
        if not self.options.has_limit(self.fits.model):
            return None
        fits, described, changes = self.fits, self.descriptions, self.fits.changes
        unknown, endless = np.full(len(fits), np.nan), np.full(len(fits), np.inf)
        if not changes.any():
            never = changes, changes, changes, changes
            return Outlook(described.histories, Known(*never, unknown, -endless, endless, unknown))
        falling, name = described.courses.falling, fits.model.limit
        sustained = described.sustained | ends_saturated(fits)
        if fits.options.log_values:
            if falling.any():  # the forecaster cannot tell one tiny share of the start from another
                return None
            sustained |= logged.is_unchecked(fits, described)
        fixed = name is not None and name in (fits.options.fixed or ())
        known = Known(
            changes,
            changes & falling,
            changes & described.courses.turned,
            changes & sustained,
            np.where(changes & described.sustained & described.linear, described.slope, np.nan),
            np.where(changes, described.floor, -np.inf),
            np.where(changes, self.ceilings, np.inf),
            np.where(changes & ~falling, fits.value_or(str(name)) + fits.level_offset, np.nan)
            if fixed
            else unknown,
        )
        return Outlook(described.histories, known)

    @cached
    def limits(self) -> Limits | None:
        if self.outlook is None:
            return None
        fits, quantiles = self.fits, self.outlook.limit
        if fits.options.log_values:
            quantiles = logged.with_level_error(quantiles, fits.dispersion)
        return Limits(quantiles, self.options.level, fits.changes)

    @cached
    def upper_bounds(self) -> Floats:
        """The highest level that the user's bound on the model's limit allows."""
        name, parameters = self.fits.model.limit, self.fits.parameters
        if name not in (self.options.bounds or ()) or name not in parameters.names:
            return np.full(len(self.fits), math.inf)
        return np.asarray(parameters.high[parameters.names.index(name)] + self.fits.baseline)

    @cached
    def ceilings(self) -> Floats:
        """Infinite if there is none. A bound on K that a series has passed binds only the fit."""
        bounds, given = self.upper_bounds, self.options.plain_ceiling
        if (bounds < math.inf).any():
            bounds = np.where(self.descriptions.has_passed(bounds), math.inf, bounds)
        return bounds if given is None else np.minimum(bounds, given)

    @cached
    def until(self) -> Floats | None:
        """The end of the forecast that was asked for."""
        return None if self.options.until is None else self.fits.numbers_of(self.options.until)

    @cached
    def flags(self) -> list[Flag]:
        """Every finding that some series has, in the order in which they are told."""
        fits, changes = self.fits, self.fits.changes
        prior = []
        if self.dropped:
            prior = [as_flag(findings.about_dropped(*self.dropped, fits.model.x), np.ones(1, bool))]
        found = [Flag("no_growth", ~changes, lambda _, estimate: findings.no_growth(estimate))]
        if changes.any():
            future = (self.descriptions, self.limits) if self.limits else None
            rest = findings.about_fits(fits, self.outliers, future, self.until, self.options.level)
            prior = [findings.about_outliers(self.outliers.which & changes[:, None]), *prior]
            raised = (each for each in rest if np.count_nonzero(each.where))
            prior += [each._replace(where=each.where & changes) for each in raised]
        return [each for each in (*found, *prior) if np.count_nonzero(each.where)]

    @cached
    def codes(self) -> list[str]:
        """Each series' findings, as a table gives them."""
        marks = np.array([each.where for each in self.flags], bool).reshape(-1, len(self.fits))
        kinds = list(map(tuple, marks.T.tolist()))
        codes = [each.code for each in self.flags]
        texts = {kind: " ".join(dict.fromkeys(compress(codes, kind))) for kind in set(kinds)}
        return [texts[kind] for kind in kinds]
