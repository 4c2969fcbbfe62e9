"""The analysis of many fits at once. A single analysis is a batch of one."""

import math
from itertools import compress
from typing import Any

import numpy as np

from verhulst.analysis import logged
from verhulst.analysis.history import histories_of
from verhulst.analysis.request import Request
from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import cached
from verhulst.diagnostics import findings
from verhulst.diagnostics.bounds import ends_saturated
from verhulst.diagnostics.description import Descriptions, has_trend
from verhulst.diagnostics.finding import Finding, Flag, as_flag
from verhulst.diagnostics.outliers import Outliers, find_outliers
from verhulst.diagnostics.trend import try_fits
from verhulst.fitting.options import FitOptions
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.conditioning import Known
from verhulst.forecasting.limit import Limits
from verhulst.forecasting.outlook import Outlook
from verhulst.models.curve import Curve

_ORDERLY = 0.5  # a map that explains this share of a series' variance is not fitting noise


class Assessments:
    """Each property has a row for each series, and is worked out when it is first read.
    `prior_findings` are from before these fits, such as what was dropped."""

    def __init__(self, fits: Fits, request: Request, prior_findings: tuple[Finding, ...]) -> None:
        self.fits, self.request, self.prior_findings = fits, request, prior_findings

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "flags"}  # closures

    def judged(self, grows: Mask) -> "Assessments":
        """The same, with the question of which series grow settled."""
        if (grows == self.fits.grows).all():
            return self
        found = Assessments(self.fits.judged(grows), self.request, self.prior_findings)
        for name in vars(self).keys() & {"outliers", "descriptions"}:  # which it does not bear on
            setattr(found, name, getattr(self, name))
        return found

    @cached
    def grows(self) -> Mask:
        """The fit's own word on that, with a second opinion where a spike could have misled it."""
        fits, options, kind = self.fits, self.fits.options, self.fits.model.kind
        if options.increments or options.pairs or kind in ("flow", "stock"):
            return fits.grows
        tested = isinstance(fits.model, Curve) and not (fits.model.searches or options.robust)
        found = fits.grows & tested
        if found.all():
            return found
        readings = self.descriptions.histories.readings
        found[~found] = has_trend(readings.take(~found))
        if (left := ~found).any():
            logistic = try_fits(readings.take(left), "logistic", FitOptions())
            varies = readings.range[left] > 0
            # Chaos would pass for noise.
            orderly = varies & ((fits.r2[left] > _ORDERLY) | ~logistic.solved) & (kind == "map")
            found[left] = orderly | np.where(
                logistic.solved, logistic.grows, fits.grows[left] & varies
            )
        return found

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
        if not self.request.has_limit:
            return None
        fits, described, grows = self.fits, self.descriptions, self.fits.grows
        unknown, endless = np.full(len(fits), np.nan), np.full(len(fits), np.inf)
        if not grows.any():
            never = grows, grows, grows, grows
            return Outlook(described.histories, Known(*never, unknown, -endless, endless, unknown))
        falling, name = described.courses.falling, fits.model.limit
        sustained = described.sustained | ends_saturated(fits)
        if fits.options.log_values:
            if falling.any():  # the forecaster cannot tell one tiny share of the start from another
                return None
            sustained |= logged.is_unchecked(fits, described)
        fixed = name is not None and name in (fits.options.fixed or ())
        known = Known(
            grows,
            grows & falling,
            grows & described.courses.turned,
            grows & sustained,
            np.where(grows & described.sustained & described.linear, described.slope, np.nan),
            np.where(grows, described.floor, -np.inf),
            np.where(grows, self.ceilings, np.inf),
            np.where(grows & ~falling, fits.value_or(str(name)) + fits.baseline, np.nan)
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
        return Limits(quantiles, self.request.level, fits.grows)

    @cached
    def upper_bounds(self) -> Floats:
        """The highest level that the user's bound on the model's limit allows."""
        name, parameters = self.fits.model.limit, self.fits.parameters
        if name not in (self.request.options.bounds or ()):
            return np.full(len(self.fits), math.inf)
        return np.asarray(parameters.high[parameters.names.index(name)] + self.fits.baseline)

    @cached
    def ceilings(self) -> Floats:
        """Infinite if there is none. A bound on K that a series has passed binds only the fit."""
        bounds, given = self.upper_bounds, self.request.plain_ceiling
        if (bounds < math.inf).any():
            bounds = np.where(self.descriptions.has_passed(bounds), math.inf, bounds)
        return bounds if given is None else np.minimum(bounds, given)

    @cached
    def until(self) -> Floats | None:
        """The end of the forecast that was asked for."""
        return None if self.request.until is None else self.fits.numbers_of(self.request.until)

    @cached
    def flags(self) -> list[Flag]:
        """Every finding that some series has, in the order in which they are told."""
        fits, grows = self.fits, self.fits.grows
        prior = [as_flag(each, np.ones(len(fits), bool)) for each in self.prior_findings]
        found = [as_flag(findings.no_growth(self.fits.model), ~grows)]
        if grows.any():
            future = (self.descriptions, self.limits) if self.limits else None
            rest = findings.about_fits(fits, self.outliers, future, self.until, self.request.level)
            prior = [findings.about_outliers(self.outliers.which & grows[:, None]), *prior]
            raised = (each for each in rest if np.count_nonzero(each.where))
            prior += [each._replace(where=each.where & grows) for each in raised]
        return [each for each in (*found, *prior) if np.count_nonzero(each.where)]

    @cached
    def codes(self) -> list[str]:
        """Each series' findings, as a table gives them."""
        marks = np.array([each.where for each in self.flags], bool).reshape(-1, len(self.fits))
        kinds = list(map(tuple, marks.T.tolist()))
        codes = [each.code for each in self.flags]
        texts = {kind: " ".join(dict.fromkeys(compress(codes, kind))) for kind in set(kinds)}
        return [texts[kind] for kind in kinds]


def assess_fits(fits: Fits, request: Request, prior: tuple[Finding, ...] = ()) -> Assessments:
    found = Assessments(fits, request, prior)
    return found.judged(found.grows)
