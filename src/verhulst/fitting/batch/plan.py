"""A piece of a batch, from readings to rows of results. It can be sent to another process."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.clock import NUMBERS, Clock
from verhulst.common.errors import FitError, InputError, TooFewPoints
from verhulst.engine import layout as at
from verhulst.engine import solver
from verhulst.fitting.backends.compiled import derive_rows, make_job, rules_of
from verhulst.fitting.fit import fit_problem, make_problem
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import make_spec, parameter_names
from verhulst.fitting.problems.curve import form_to_fit, origin_of
from verhulst.fitting.result import estimate_of
from verhulst.models.base import Model
from verhulst.models.curve import Curve

# The first four are the engine's codes.
STATUSES = ("ok", "too_few_points", "bad_values", "no_fit", "no_growth", "undetermined")
_NO_GROWTH, _UNDETERMINED = 4, 5


def status_for(error: InputError | FitError) -> str:
    """The word for a series whose fit raised this."""
    if isinstance(error, FitError):
        return "no_fit"
    return "too_few_points" if isinstance(error, TooFewPoints) else "bad_values"


class Piece(NamedTuple):
    """Series i is y[edges[i]:edges[i + 1]], sorted by time."""

    t: Floats  # as long as y, or as one series if they share their times
    y: Floats
    weight: Floats  # like t, or empty
    edges: Integers


@dataclass(frozen=True)
class Plan:
    """What to do to every series."""

    model: Model
    options: FitOptions
    clock: Clock = NUMBERS

    @cached_property
    def reported(self) -> tuple[str, ...]:
        return parameter_names(self.model, self.options)

    @cached_property
    def columns(self) -> list[str]:
        estimates = [name + ending for name in self.reported for ending in ("", "_se")]
        size = ["size"] * self.options.likelihood.estimates_size
        return [*estimates, *(q.name for q in self.model.derived), *size, "rss", "r2", "status"]

    def check(self) -> None:
        """Raise for an option that is wrong for every series, and compile before threads start."""
        if repeated := [
            name for name in self.reported if [*self.columns, "series"].count(name) > 1
        ]:
            raise InputError(f"The table has its own column {repeated[0]}. Rename that parameter.")
        if isinstance(self.model, Curve):
            self.solve(Piece(np.empty(0), np.empty(0), np.empty(0), np.zeros(1, dtype=np.int64)))
        else:
            steps = np.arange(1.0, 9.0)
            make_problem(
                steps if self.options.pairs else self.clock.times(steps),
                steps,
                self.model,
                self.options,
            )

    def solve(self, piece: Piece) -> Floats:
        """A row for each of `columns` and a column for each series."""
        if not isinstance(self.model, Curve):
            ranges = zip(piece.edges[:-1], piece.edges[1:], strict=True)
            return np.array([self._alone(piece, slice(*ends)) for ends in ranges]).T
        form, options = form_to_fit(self.model, self.options), self.options
        rules = rules_of(make_spec(form, options, self.clock))
        job = make_job(form, options, origin_of(self.model, options, self.clock))
        out = np.ascontiguousarray(solver.solve_many(job, rules, *piece, form is not self.model).T)
        q, shift = job.parameters, out[at.SHIFT]
        own, errors = out[at.ESTIMATES : at.ESTIMATES + q], out[at.ESTIMATES + q :][:q]
        found = derive_rows(form, own.T, out[[at.FIRST, at.LAST]].T, shift)
        for j, name in enumerate(parameter_names(form, options)):
            found[name] = own[j] + shift if rules[at.IS_TIME, j] else own[j]
            found[f"{name}_se"] = errors[j]
        status = np.where(out[at.GROWS] == 0, _NO_GROWTH, out[at.CODE])
        status[out[at.LAST] <= (-np.inf if options.origin is None else 0)] = at.BAD_VALUES
        usable = status == at.SOLVED
        status[usable & np.isinf(errors).any(axis=0)] = _UNDETERMINED
        with np.errstate(all="ignore"):
            found |= {"size": out[at.SIZE], "r2": 1 - out[at.RSS] / out[at.TSS]}
            if form is not self.model:
                found |= _derived_errors(form, out, q)
        table = np.array(
            [found[name] for name in self.columns[:-3]] + [out[at.RSS], found["r2"], status]
        )
        table[:-3, ~usable] = np.nan
        table[-2, ~(out[at.TSS] > 0)] = np.nan
        return table

    def _alone(self, piece: Piece, part: slice) -> list[float]:
        """One series of a model that the engine does not take in batches."""
        t, y = piece.t[part] if piece.t.size == piece.y.size else piece.t, piece.y[part]
        weight = piece.weight[part] if piece.weight.size == piece.y.size else piece.weight
        sigma = 1 / weight if weight.size else None
        row: dict[str, Any]
        try:
            times = t if self.options.pairs else self.clock.times(t)
            fit = fit_problem(make_problem(times, y, self.model, self.options, sigma))
            row = {f"{name}_se": error for name, error in fit.stderr.items()} | estimate_of(
                fit
            ).values
            row = {} if fit.status == "no_growth" else row
            row |= {"rss": fit.rss, "r2": fit.r2}
            row |= (
                {"size": estimate_of(fit).likelihood.size}
                if self.options.likelihood.estimates_size
                else {}
            )
            row["status"] = STATUSES.index(fit.status)
        except (InputError, FitError) as error:
            row = {"status": STATUSES.index(status_for(error))}
        return [row.get(name, np.nan) for name in self.columns]


def _derived_errors(form: Curve, out: Floats, q: int) -> dict[str, Floats]:
    """Standard errors of the derived quantities, for a form that derives a usual parameter."""
    own, errors = out[at.ESTIMATES :][:q].T, out[at.ESTIMATES + q :][:q].T
    covariance, ends = out[at.ESTIMATES + 2 * q :].T.reshape(-1, q, q), out[[at.FIRST, at.LAST]].T
    slopes = []
    for direction in np.eye(q):
        step = 1e-6 * own * direction
        above, below = (derive_rows(form, own + sign * step, ends, 0.0) for sign in (1, -1))
        slopes.append([(above[name] - below[name]) / (2 * step.sum(axis=1)) for name in above])
    variances = np.einsum("jni,ijk,kni->ni", slopes, covariance, slopes)
    variances[:, np.isinf(errors).any(axis=1)] = np.inf
    return {f"{name}_se": np.sqrt(each) for name, each in zip(above, variances, strict=True)}
