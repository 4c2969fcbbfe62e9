"""Problems that the compiled engine solves."""

import math
from collections.abc import Mapping

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine import layout as at
from verhulst.engine import solver
from verhulst.engine.irls import screen, settle
from verhulst.engine.levenberg_marquardt import descend
from verhulst.fitting.dataset import Series
from verhulst.fitting.options import ERRORS, FitOptions
from verhulst.fitting.problems.base import Problem, Solution
from verhulst.models.base import Unit
from verhulst.models.curve import Formula


def make_job(model: Formula, options: FitOptions, origin: float | None) -> at.Job:
    """The engine's description of this model under these options."""
    return at.Job(
        model.kernel.address,
        model.guess.address,
        descend.address,
        screen.address if options.robust else 0,
        settle.address if options.robust or options.errors == "negbin" else 0,
        model.attempts,
        len(model.parameters) + bool(options.baseline),
        ERRORS.index(options.errors),
        bool(options.increments),
        bool(options.baseline),
        bool(options.robust),
        model.anchor if origin is None else at.FROM_ZERO,
        origin or 0.0,
        math.nan,
    )


def derive_rows(
    model: Formula, p: Floats, ends: Floats, shift: Floats | float
) -> dict[str, Floats]:
    """Derived quantities from parameters on the series' own clock, with times on the user's."""
    found = model.derive_all(p[:, : len(model.parameters)], ends, shift)
    timed = [each.name for each in model.derived if each.unit is Unit.TIME]
    return found | {name: found[name] + shift for name in timed}


class CompiledProblem(Problem):
    """y as a compiled formula of x, where x is `series.t`."""

    model: Formula

    def __init__(
        self, model: Formula, series: Series, options: FitOptions, origin: float | None = None
    ) -> None:
        super().__init__(model, series, options)
        self.origin = origin
        self.shift = origin or 0.0  # the time at which x is zero; the engine sets it

    def level(self, thetas: Floats, t: Floats) -> Floats:
        """The formula at t for each row of parameters, baseline included."""
        own = thetas - self.shift * self.rules[at.IS_TIME]
        levels = solver.values(self.model.kernel, t - self.shift, own)
        return levels + thetas[..., -1:] if self.options.baseline else levels

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        if self.options.increments:
            return self.level(thetas, t) - self.level(thetas, self.series.period_starts(t))
        return self.level(thetas, t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        return np.asarray(self.predict_many(theta[None], t)[0])

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(CompiledProblem.predict_many(self, theta[None], self.series.t)[0])

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        own, t = theta - self.shift * self.rules[at.IS_TIME], self.series.t
        slopes = solver.jacobian(self.model.kernel, t - self.shift, own)
        if self.options.increments:
            before = self.series.period_starts(t) - self.shift
            slopes -= solver.jacobian(self.model.kernel, before, own)
        if self.options.baseline:
            slopes[:, -1] = 1
        return slopes[:, wanted]

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        own = thetas - self.shift * self.rules[at.IS_TIME]
        return derive_rows(self.model, own, self.series.t[[0, -1]] - self.shift, self.shift)

    def solve(self) -> Solution:
        job = make_job(self.model, self.options, self.origin)
        out, weights = solver.solve_one(job, self.rules, *self._arrays(self.series.y))
        head, q = out[: at.ESTIMATES].tolist(), job.parameters
        if head[at.CODE] != at.SOLVED:
            raise FitError(
                f"The model {self.model.name} has no usable fit to these data: the search did not "
                "settle. Check any fixed values and bounds, or try another model."
            )
        self.shift = head[at.SHIFT]
        rss, tss = head[at.RSS], head[at.TSS]
        return Solution(
            out[at.ESTIMATES : at.ESTIMATES + q] + self.shift * self.rules[at.IS_TIME],
            out[at.ESTIMATES + q : at.ESTIMATES + 2 * q],
            out[at.ESTIMATES + 2 * q :].reshape(q, q),
            head[at.COST],
            rss,
            1 - rss / tss if tss else math.nan,
            head[at.DISPERSION],
            head[at.SIZE],
            weights[: self.series.y.size],
            head[at.GROWS] > 0 or self.model.kind != "curve",
        )

    def refit(
        self, like: Solution, start: Floats, held: Mapping[int, float]
    ) -> tuple[Floats, float]:
        job = make_job(self.model, self.options, self.shift)
        job = job._replace(attempts=0, screen=0, settle=0, robust=False, size=like.size)
        rules = self._starting(start)
        rules[at.HELD, list(held)] = list(held.values())
        out, _ = solver.solve_one(job, rules, *self._arrays(self.series.y, np.sqrt(like.weights)))
        cost = float(out[at.COST])
        return self._estimates(out), math.inf if math.isnan(cost) else cost

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        job = make_job(self.model, self.options, self.shift)
        # This leaves an error of a few thousandths of a standard error, and saves a step in three.
        job = job._replace(attempts=job.attempts * search, tolerance=1e-7)
        rules = self._starting(start)
        t, y, weight = self._arrays(readings)
        edges = np.arange(len(readings) + 1) * t.size
        out = solver.solve_many(job, rules, t, y.ravel(), weight, edges)
        usable = (out[:, at.CODE] == at.SOLVED) & (out[:, at.TSS] > 0)
        return np.where(usable[:, None], self._estimates(out), np.nan)

    def _starting(self, start: Floats) -> Floats:
        rules = self.rules.copy()
        rules[at.START] = start
        return rules

    def _estimates(self, out: Floats) -> Floats:
        own = out[..., at.ESTIMATES : at.ESTIMATES + len(self.parameters)]
        return np.asarray(own + self.shift * self.rules[at.IS_TIME])

    def _arrays(self, y: Floats, weight: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """t, y and weights for the engine. Increments need the times without a reading too."""
        series = self.series
        weight = series.weight if weight is None else weight
        if not self.options.increments or series.every_t.size == series.t.size:
            return series.t, y, weight
        extra = np.setdiff1d(series.every_t, series.t)
        places = np.searchsorted(series.t, extra)
        weight = np.insert(weight, places, 1.0) if weight.size else weight
        return np.insert(series.t, places, extra), np.insert(y, places, np.nan, axis=-1), weight
