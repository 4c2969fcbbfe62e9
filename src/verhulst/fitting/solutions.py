"""The table of fits: one model's optima, with a row for each series.

A single fit is a row of it, the frame of a batch is its columns, and groups take their starts from
it. `Solutions` is the only reader of the engine's output."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import FitError
from verhulst.common.rows import Named, Rows, Stacked, cached, padded_places
from verhulst.engine.settings import BAD_VALUES, NOT_CONVERGED, SOLVED
from verhulst.engine.solver import Batch, Results, record_of
from verhulst.fitting.change import chance_against_constant, has_change
from verhulst.fitting.labelling import relabel
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import ParameterSpec, parameter_names
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.curve import Formula

# The first four are the engine's codes.
STATUSES = ("ok", "too_few_points", "bad_values", "no_fit", "no_growth", "undetermined")
NO_GROWTH, UNDETERMINED = 4, 5
UPPER_ASYMPTOTE = Quantity("upper_asymptote", "the top of the curve", Unit.VALUE)
_SUGGESTIVE = 0.05  # against a constant: the usual bar, though too low to call a trend clear
_STEP = 1e-6  # of a parameter, for a central difference


class Algorithm(Enum):
    """How an optimum was found."""

    LEVENBERG_MARQUARDT = auto()
    TRUST_REGION = auto()
    REGRESSION = auto()
    NONE = auto()  # every parameter was fixed


class Solution(NamedTuple):
    """An optimum. `theta` holds every parameter, fixed or free, with times as numbers."""

    theta: Floats
    stderr: Floats  # zero if fixed, infinite if the data do not determine it
    covariance: Floats  # finite, and meaningless where `stderr` is infinite
    deviance: float
    rss: float
    r2: float
    dispersion: float  # a rise in deviance, divided by this, is on the chi-squared scale
    likelihood: Likelihood  # with its size as fitted
    weights: Floats  # on each squared residual: 1/sigma², times any robust weight
    changes: bool  # whether the series changes by more than its noise
    method: Algorithm = Algorithm.LEVENBERG_MARQUARDT
    drifts: bool = False  # whether any change is known to be an instrument's, and no growth


def status_codes(changes: Any, stderr: Floats) -> Any:
    """The place in `STATUSES` of each solved fit. `stderr` has its parameters on the last axis."""
    determined = np.ascontiguousarray((stderr < np.inf).T).all(axis=0)
    return np.where(changes, np.where(determined, SOLVED, UNDETERMINED), NO_GROWTH)


def keeps_estimates(model: Model, chance: Any, drifts: Any) -> Any:
    """Whether to report estimates for a series with no clear trend. A constant series gets none. A
    growth curve in time gets them only if its F test against a constant, with p value `chance`, is
    suggestive, and the change is not put down to drift. Other models always do."""
    needs_sign = model.monotonic and model.x.is_time
    return np.isfinite(chance) & (
        (not needs_sign) | ((chance < _SUGGESTIVE) & np.logical_not(drifts))
    )


def has_raised_top(model: Model, options: Options) -> bool:
    """Whether the curve's limit is only a height above a baseline, and the top is their sum."""
    return bool(options.baseline and model.limit)


def derive_rows(
    model: Formula, options: Options, own: Floats, ends: Floats, shift: Floats | float
) -> dict[str, Floats]:
    """The derived quantities for each row of parameters. `own` and the first and last x in `ends`
    are on the series' own clock, which starts at `shift`; the result is on the user's."""
    derived = model.derive_all(own[:, : len(model.parameters)], ends, shift)
    derived |= {q.name: derived[q.name] + shift for q in model.derived if q.unit is Unit.TIME}
    if not has_raised_top(model, options):
        return derived
    height = (derived | dict(zip(model.names, own.T, strict=False)))[str(model.limit)]
    return {UPPER_ASYMPTOTE.name: height + own[:, -1], **derived}


def result_names(model: Model, options: Options, censored: bool) -> list[str]:
    """The columns of a batch's results. They end with the RSS, R² and the status."""
    reported = parameter_names(model, options)
    names = [name + ending for name in reported for ending in ("", "_se")]
    names += [each.name for each in model.derived]
    names += [UPPER_ASYMPTOTE.name] * has_raised_top(model, options)
    names += [*options.likelihood.estimates, *["sigma"] * (censored and "sigma" not in reported)]
    # A second wave's rate has R²'s usual name.
    return [*names, "rss", "r_squared" if "r2" in reported else "r2", "status"]


class FitTable(Stacked, ABC):
    """Fits of one model. Each array has a row for each series."""

    model: Model
    options: Options
    parameters: ParameterSpec
    theta: Floats
    stderr: Floats
    rss: Floats
    r2: Floats
    size: Floats  # the negative binomial's
    sigma: Floats  # the noise of censored observations
    changes: Mask
    drifts: Mask | bool = False
    df_resid: Integers

    @abstractmethod
    def value(self, name: str) -> Floats | None:
        """A parameter or a derived quantity, if the model has it."""

    @abstractmethod
    def error(self, name: str) -> Floats:
        """The standard error of a parameter or a derived quantity."""

    @cached
    def status(self) -> Integers:
        """Each fit's place in `STATUSES`."""
        return np.asarray(status_codes(self.changes, self.stderr))

    @cached
    def chance(self) -> Floats:
        """The p value of each fit's F test against a constant."""
        free = self.parameters.free_count
        return np.asarray(chance_against_constant(self.r2, self.df_resid, free))

    @property
    def has_estimates(self) -> Mask:
        solved = (self.status == SOLVED) | (self.status >= NO_GROWTH)
        kept = solved & self.changes
        if (doubted := solved & ~kept).any():
            kept |= doubted & keeps_estimates(self.model, self.chance, self.drifts)
        return np.asarray(kept)

    @np.errstate(all="ignore")
    def results(self, names: Sequence[str]) -> Floats:
        """A row for each of `result_names`, and a column for each series."""
        unit, table = self.options.scale.unit, np.full((len(names), len(self.rss)), np.nan)
        noise, kept = {"size": self.size, "sigma": self.sigma / unit}, self.has_estimates
        for row, name in enumerate(names[:-3] if kept.any() else ()):
            if (values := self.value(name)) is not None:
                table[row] = values
            elif name.endswith("_se") and self.value(name[:-3]) is not None:
                table[row] = self.error(name[:-3])
            elif name in noise:
                table[row] = noise[name]
        table[:-3, ~kept] = np.nan
        table[-3:] = self.rss / unit**2, self.r2, self.status
        return table


def _field(name: str) -> Any:
    """A property that reads one field of the engine's records."""
    return property(lambda solutions: solutions.series[name])


class Solutions(FitTable):
    """What the engine found. `batch` is what it was given, in case a series needs a second look."""

    model: Formula

    def __init__(
        self,
        model: Formula,
        options: Options,
        parameters: ParameterSpec,
        results: Results,
        batch: Batch | None = None,
    ) -> None:
        self.model, self.options, self.parameters, self._batch = model, options, parameters, batch
        self.series, self.own, self.stderr = results.series, results.theta, results.stderr
        q = self.own.shape[1]
        self.covariance = results.covariance.reshape(
            len(self.own), results.covariance.shape[1] // q, q
        )
        self.misnaming: FitError | None = None
        if model.labelling:
            self._put_in_order(model.labelling.rule)

    def row(self, row: int, likelihood: Likelihood, weights: Floats) -> Solution | None:
        """One series' optimum, if it has one. Whether it changes is only what its fit shows."""
        series = record_of(self.series, row)
        if series.status != SOLVED:
            return None
        return Solution(
            self.own[row] + series.shift * self.parameters.is_time,
            self.stderr[row],
            self.covariance[row],
            series.deviance,
            series.rss,
            1 - series.rss / series.tss if series.tss else math.nan,
            series.dispersion,
            likelihood.as_fitted(series),
            weights,
            series.changes,
        )

    def reject(self, rows: Mask) -> None:
        """Mark these series as having values that the model cannot take."""
        self.series["status"][rows] = BAD_VALUES

    def value(self, name: str) -> Floats | None:
        if name in self.parameters.names:
            return self.theta[:, self.parameters.names.index(name)]
        return vars(self.derived).get(name)

    def error(self, name: str) -> Floats:
        """That of a derived quantity is by the delta method, and needs the covariance."""
        if name in self.parameters.names:
            errors = self.stderr[:, self.parameters.names.index(name)]
            return np.where(errors >= 0, errors, np.inf)
        steps = _STEP * np.where(self.own == 0, 1, np.abs(self.own))
        moves = np.eye(steps.shape[1])[:, None] * steps
        up, down = ([self._derive(self.own + s * each)[name] for each in moves] for s in (1, -1))
        slopes = np.subtract(up, down).T / (2 * steps)
        variances = np.einsum("ij,ijk,ik->i", slopes, self.covariance, slopes)
        return np.where((self.status != UNDETERMINED) & (variances >= 0), variances**0.5, np.inf)

    @cached
    def df_resid(self) -> Integers:
        return np.asarray(self.series["n"] - self.parameters.free_count)

    @cached
    def solved(self) -> Mask:
        return np.asarray(self.series["status"] == SOLVED)

    @cached
    def changes(self) -> Mask:
        changes = self.series["changes"].astype(bool)
        if (doubted := self.solved & ~changes).any():
            changes[doubted] = has_change(self._observations(doubted), self.chance[doubted])
        return np.asarray(changes)

    @cached
    def status(self) -> Integers:
        codes = status_codes(self.changes, self.stderr)
        return np.asarray(np.where(self.solved, codes, self.series["status"]))

    @cached
    def shift(self) -> Floats:
        """The time at which each series' own clock starts."""
        return np.array(self.series["shift"])

    @cached
    def theta(self) -> Floats:
        return np.asarray(self.own + self.shift[:, None] * self.parameters.is_time)

    @cached
    def derived(self) -> Named:
        return Named(self._derive(np.asfortranarray(self.own)))

    @cached
    def r2(self) -> Floats:
        return np.asarray(
            1 - self.rss / np.where(self.series["tss"] > 0, self.series["tss"], np.nan)
        )

    rss, size, sigma = _field("rss"), _field("negbin_size"), _field("sigma")
    deviance, dispersion = _field("deviance"), _field("dispersion")

    def _derive(self, own: Floats) -> dict[str, Floats]:
        ends = np.column_stack([self.series["first"], self.series["last"]])
        return derive_rows(self.model, self.options, own, ends, self.shift)

    def _observations(self, rows: Mask) -> Rows:
        assert self._batch is not None
        t, y, _, edges, _ = self._batch
        starts, n = edges[:-1][rows], np.diff(edges)[rows]
        places = padded_places(starts, n)
        times = t[places if t.size == y.size else places - starts[:, None]]
        return Rows(times, y[places], n).kept(~np.isnan(y[places]))

    def _put_in_order(self, rule: str) -> None:
        covariance = self.covariance if self.covariance.size else None
        wrong = relabel(self.model, self.parameters, self.own, self.stderr, covariance, self.shift)
        wrong &= self.series["changes"] & (self.series["status"] == SOLVED)
        if wrong.any():
            self.series["status"][wrong] = NOT_CONVERGED
            self.misnaming = FitError(
                f"In the {self.model.name} model {rule}. The data go against that under these "
                "fixed values or bounds: check which parameter each belongs to, and its sign."
            )
