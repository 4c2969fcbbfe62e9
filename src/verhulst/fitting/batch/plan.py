"""A piece of a batch, from readings to rows of results. It can be sent to another process."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.clock import NUMBERS, Clock
from verhulst.common.errors import FitError, InputError, TooFewPoints
from verhulst.engine import solver
from verhulst.engine.jit import ledger
from verhulst.engine.multistart import seconds_in_python
from verhulst.engine.settings import BAD_VALUES, SOLVED
from verhulst.engine.solver import EMPTY_BATCH, Batch
from verhulst.fitting.backends.compiled import derive_rows, make_settings
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.fit import fit_problem, make_problem
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import make_spec, parameter_names
from verhulst.fitting.problems.curve import (
    UPPER_ASYMPTOTE,
    form_to_fit,
    has_raised_top,
    hold_to_model,
    origin_of,
)
from verhulst.fitting.result import estimate_of
from verhulst.models.base import Model
from verhulst.models.curve import Curve

# The first four are the engine's codes.
STATUSES = ("ok", "too_few_points", "bad_values", "no_fit", "no_growth", "undetermined")
_NO_GROWTH, _UNDETERMINED = 4, 5
_STEP = 1e-6  # of a parameter, for a central difference


def status_for(error: InputError | FitError) -> str:
    """The word for a series whose fit raised this."""
    if isinstance(error, FitError):
        return "no_fit"
    return "too_few_points" if isinstance(error, TooFewPoints) else "bad_values"


@dataclass(frozen=True)
class Plan:
    """What to do to every series."""

    model: Model
    options: FitOptions
    clock: Clock = NUMBERS
    censored: bool = False

    @cached_property
    def reported(self) -> tuple[str, ...]:
        return parameter_names(self.model, self.options)

    @property
    def r2_column(self) -> str:
        """Where R² goes. A second wave's rate has the usual name."""
        return "r_squared" if "r2" in self.reported else "r2"

    @cached_property
    def columns(self) -> list[str]:
        estimates = [name + ending for name in self.reported for ending in ("", "_se")]
        noise = [*self.options.likelihood.estimates]
        noise += ["sigma"] * (self.censored and "sigma" not in self.reported)
        derived = [each.name for each in self.model.derived]
        if has_raised_top(self.model, self.options):
            derived.append(UPPER_ASYMPTOTE.name)
        return [*estimates, *derived, *noise, "rss", self.r2_column, "status"]

    def check(self, edges: Integers | None = None) -> None:
        """Raise for an option that is wrong for every series. Compile if that will pay for series
        with these edges; a batch of unknown size is taken to be large."""
        if repeated := [
            name for name in self.reported if [*self.columns, "series"].count(name) > 1
        ]:
            raise InputError(f"The table has its own column {repeated[0]}. Rename that parameter.")
        if isinstance(self.model, Curve):
            seconds = math.inf if edges is None else seconds_in_python(self.model.attempts, edges)
            with ledger.expecting(seconds):
                self.solve(EMPTY_BATCH._replace(censoring=np.zeros(int(self.censored))))
        else:
            steps = np.arange(1.0, 9.0)  # any sound series will do
            make_problem(self._times(steps), steps, self.model, self.options)

    def solve(self, piece: Batch) -> Floats:
        """A row for each of `columns` and a column for each series."""
        if not isinstance(self.model, Curve):
            return np.array([self._alone(piece, slice(*ends)) for ends in pairwise(piece.edges)]).T
        form, options = form_to_fit(self.model, self.options), self.options
        spec = make_spec(form, options, self.clock)
        settings = make_settings(form, options, origin_of(self.model, options, self.clock))
        piece, unit = piece._replace(y=options.scale.plain(piece.y)), options.scale.unit
        results = solver.solve(settings, spec.table, piece, covariance=form is not self.model)
        hold_to_model(form, spec, results)
        series, theta, stderr = results.series, np.asfortranarray(results.theta), results.stderr
        ends, shift = np.column_stack([series["first"], series["last"]]), series["shift"].copy()
        found = derive_rows(form, theta, ends, shift)
        for j, name in enumerate(spec.names):
            found |= {name: theta[:, j] + shift * spec.is_time[j], f"{name}_se": stderr[:, j]}
        if has_raised_top(form, options):
            found[UPPER_ASYMPTOTE.name] = found[str(form.limit)] + found["baseline"]
        status = np.where(series["grows"], series["status"], _NO_GROWTH)
        status[series["last"] <= (-np.inf if options.origin is None else 0)] = BAD_VALUES
        usable = status == SOLVED
        status[usable & np.isinf(stderr.T.copy()).any(axis=0)] = _UNDETERMINED
        with np.errstate(all="ignore"):
            r2 = np.where(series["tss"] > 0, 1 - series["rss"] / series["tss"], np.nan)
            found |= {
                "size": series["negbin_size"],
                "sigma": found.get("sigma", series["sigma"] / unit),
                "rss": series["rss"] / unit**2,
                self.r2_column: r2,
                "status": status,
            }
            found |= {} if form is self.model else _derived_errors(form, results, ends)
        table = np.array([found[name] for name in self.columns])
        table[: self.columns.index("rss"), ~usable] = np.nan
        return table

    def _times(self, t: Floats) -> Any:
        return t if self.options.pairs else self.clock.times(t)

    def _alone(self, piece: Batch, part: slice) -> list[float]:
        """One series of a model that the engine does not take in batches."""
        t, y, weight = (each[part] if each.size == piece.y.size else each for each in piece[:3])
        columns = Columns(
            1 / weight if weight.size else None,
            piece.censoring[part] if piece.censoring.size else None,
        )
        try:
            fit = fit_problem(make_problem(self._times(t), y, self.model, self.options, columns))
            row = {f"{name}_se": se for name, se in fit.stderr.items()} | estimate_of(fit).values
            row = {} if fit.status == "no_growth" else row
            row |= {"rss": fit.rss, self.r2_column: fit.r2, "status": STATUSES.index(fit.status)}
            row = fit.derived | row  # for what was estimated of the noise
        except (InputError, FitError) as error:
            row = {"status": STATUSES.index(status_for(error))}
        return [row.get(name, np.nan) for name in self.columns]


def _derived_errors(form: Curve, results: solver.Results, ends: Floats) -> dict[str, Floats]:
    """Standard errors of the derived quantities, for a form that derives a usual parameter."""
    theta, q, gradients = results.theta, results.theta.shape[1], []
    for direction in np.eye(q):
        step = _STEP * theta * direction
        above, below = (derive_rows(form, theta + sign * step, ends, 0.0) for sign in (1, -1))
        gradients.append([(above[name] - below[name]) / (2 * step.sum(axis=1)) for name in above])
    variances = np.einsum(
        "jni,ijk,kni->ni", gradients, results.covariance.reshape(-1, q, q), gradients
    )
    variances[:, np.isinf(results.stderr).any(axis=1)] = np.inf
    return {f"{name}_se": np.sqrt(each) for name, each in zip(above, variances, strict=True)}
