"""The error models: how readings scatter about their mean."""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, cast

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.common.errors import InputError
from verhulst.engine.deviance import deviance_kernel
from verhulst.engine.jit.compiler import shared
from verhulst.engine.jit.kernels import Kernel
from verhulst.engine.robust.irls import size_terms
from verhulst.engine.settings import Noise
from verhulst.fitting.data.dataset import Dataset

ErrorModel = Literal["normal", "lognormal", "poisson", "negbin"]


class Unchosen(str):
    """The default of `errors`. It reads as "normal", and yields to a model that has its own."""


USUAL_ERRORS = cast(ErrorModel, Unchosen("normal"))

_ROUNDING = 1e-14  # of a reading: below it, one exact fit is no better than another
_LARGEST_LOG = 100.0  # of a drawn error: with few readings the tails would overflow
_LARGEST_RATE = 1e15  # NumPy draws no Poisson count much above it
_NEGLIGIBLE_COUNT = 1e-9  # of its mean: y ln(y/mean) is then zero, and log1p would give -inf
_NEAR_MEAN = 1e-4  # a smaller deviance residual is too blurred by rounding to divide by
_UNCENSORED = np.empty(0)


@dataclass(frozen=True)
class Likelihood(ABC):
    """`variance` and `deviance` serve both NumPy and the compiled engine, so they hold only
    arithmetic and NumPy's elementwise functions. They take logs where `logarithmic` is set."""

    name: ClassVar[str]
    criterion: ClassVar[str]  # what a fit is by, in a report's words
    logarithmic: ClassVar[bool] = False  # residuals are differences of logs
    fixed_dispersion: ClassVar[bool] = False  # the mean sets the variance, with no free scale
    discrete: ClassVar[bool] = False  # observations are whole numbers
    column: ClassVar[str | None] = None  # one that it needs beside the values, for `weighted`
    estimates_size: ClassVar[bool] = False
    lowest: ClassVar[float] = -math.inf  # reading that can occur
    least_mean: ClassVar[float] = -math.inf  # as a share of the readings, so that its log exists
    least_variance: ClassVar[float] = 0.0  # by which a residual is judged
    refusal: ClassVar[str] = ""  # for readings below `lowest`, which are named at {rows}

    size: float = math.inf  # the negative binomial's, as fitted

    @staticmethod
    @abstractmethod
    def variance(mean: Any, size: float) -> Any:
        """Of a residual, up to the dispersion: an array like `mean`, or else 1."""

    @staticmethod
    @abstractmethod
    def deviance(y: Any, mean: Any, size: float) -> Any:
        """Twice the fall in log-likelihood from a mean of y to `mean`, at a dispersion of 1."""

    @abstractmethod
    def log_likelihood(self, y: Floats, mean: Floats, weights: Floats) -> float:
        """Of the readings as they are, so that error models can be compared. `weights` is
        1/sigma."""

    @property
    def noise_parameters(self) -> int:
        """How many numbers are estimated to describe the noise."""
        return int(not self.fixed_dispersion) + self.estimates_size

    def at_size(self, size: float) -> Self:
        return self if size == self.size else replace(self, size=size)

    @property
    def estimates(self) -> dict[str, float]:
        """What was fitted of the noise, and is reported among the derived quantities."""
        return {"size": self.size} if self.estimates_size else {}

    def as_fitted(self, series: Any) -> Self:
        """With what the engine's record of a series says of its noise."""
        return self.at_size(series.negbin_size)

    def as_recorded(self, readings: Floats) -> tuple[Floats, Floats]:
        """Readings as an instrument would give them, and their censoring, if it has limits."""
        return readings, _UNCENSORED

    def noise(self, robust: bool) -> Noise:
        """The traits above, as the engine takes them."""
        traits = self.logarithmic, self.fixed_dispersion, self.estimates_size
        floors = float(self.lowest), float(self.least_mean), float(self.least_variance)
        return Noise(isinstance(self, Normal), *traits, *floors, self.size, robust)

    @classmethod
    @functools.cache
    def kernel(cls) -> Kernel:
        name = f"{cls.__module__}:{cls.__name__}"
        return deviance_kernel(name, cls.variance, cls.deviance, cls.logarithmic)

    def check(self, data: Dataset) -> None:
        """Raise if these errors cannot have produced the readings."""
        if self.lowest > -math.inf and (impossible := data.y < self.lowest).any():
            rows = data.name_rows(impossible)
            raise InputError(self.refusal.format(name=self.name.capitalize(), rows=rows))

    def weighted(self, y: Floats, column: Floats) -> tuple[Floats, Floats]:
        """The values to fit and their relative standard deviations, from the observations and the
        column that this error model takes with them, such as sigma or the numbers of trials."""
        return y, column

    def reading_range(self, mean: float, reach: float, level: float) -> Floats:
        """The central interval that holds one new observation with probability `level`, if its mean
        is known. By default its limits are the values with Pearson residuals of ±`reach`."""
        return self.displaced(np.full(2, mean), np.array([-reach, reach]))

    def outlier_variance(self, mean: Floats) -> Any:
        """The least variance of a Pearson residual by which an outlier is judged."""
        return 0.0

    def draw(self, mean: Floats, random: np.random.Generator) -> Floats:
        """A random observation for each mean. Only a `discrete` likelihood needs this."""
        raise NotImplementedError

    def floored(self, y: Floats, mean: Floats) -> Floats:
        """The mean, kept positive where it must be."""
        if self.least_mean < 0:
            return mean
        peak = np.abs(y).max(axis=-1, keepdims=True)  # of each series, where y has rows of them
        return np.asarray(np.maximum(mean, self.least_mean * (peak + (peak == 0))))

    def residuals(self, y: Floats, mean: Floats) -> Floats:
        return np.log(y / self.floored(y, mean)) if self.logarithmic else y - mean

    def pearson_residuals(self, y: Floats, mean: Floats) -> Floats:
        """Residuals of equal variance."""
        variance = np.maximum(self.variance(mean, self.size), self.least_variance)
        return np.asarray(self.residuals(y, mean) / np.sqrt(variance))

    def deviance_residuals(self, y: Floats, mean: Floats) -> Floats:
        """Residuals whose sum of squares is the deviance."""
        mean = self.floored(y, mean)
        y, mean = (np.log(y), np.log(mean)) if self.logarithmic else (y, mean)
        return np.asarray(
            np.copysign(np.maximum(self.deviance(y, mean, self.size), 0) ** 0.5, y - mean)
        )

    def residual_slopes(self, y: Floats, mean: Floats) -> Any:
        """The derivative of each deviance residual by its mean."""
        mean = self.floored(y, mean)
        slopes, residuals = 1 / self.deviation(y, mean), self.deviance_residuals(y, mean)
        return -np.where(np.abs(residuals) > _NEAR_MEAN, (y - mean) / residuals * slopes**2, slopes)

    def deviation(self, y: Floats, mean: Floats) -> Any:
        """The standard deviation of each reading, in its own units and up to the dispersion."""
        mean = self.floored(y, mean)
        return np.sqrt(self.variance(mean, self.size)) * (mean if self.logarithmic else 1.0)

    def displaced(self, mean: Floats, errors: Floats) -> Floats:
        """The readings that have these Pearson residuals, which are overwritten."""
        if np.ndim(variance := self.variance(mean, self.size)):
            errors *= np.sqrt(variance)
        if self.logarithmic:
            return np.asarray(mean * np.exp(np.minimum(errors, _LARGEST_LOG)))
        return np.add(errors, mean, out=errors)


class Normal(Likelihood):
    name, criterion = "normal", "least squares"

    @staticmethod
    @shared
    def variance(mean: Any, size: float) -> Any:
        return 1.0

    @staticmethod
    @shared
    def deviance(y: Any, mean: Any, size: float) -> Any:
        return (y - mean) * (y - mean)

    def deviance_residuals(self, y: Floats, mean: Floats) -> Floats:
        return self.residuals(y, mean)  # the same, with no root to take

    def residual_slopes(self, y: Floats, mean: Floats) -> Any:
        return -1 / self.deviation(y, mean)

    def log_likelihood(self, y: Floats, mean: Floats, weights: Floats) -> float:
        least = _ROUNDING * (1.0 if self.logarithmic else np.abs(y).max()) * weights.mean()
        variance = max(np.mean((weights * self.residuals(y, mean)) ** 2), least**2, TINY)
        jacobian = np.log(weights / y if self.logarithmic else weights).sum()
        return float(jacobian - y.size / 2 * (math.log(2 * math.pi * variance) + 1))


class Lognormal(Normal):
    name, criterion = "lognormal", "least squares on logarithms"
    logarithmic, lowest, least_mean = True, math.ulp(0.0), 1e-100
    refusal = (
        "{name} errors need positive values, but the value is zero or negative in {rows}. Leave "
        "those readings out, or use normal errors, or poisson or negbin errors for counts."
    )


class Counts(Likelihood):
    """The negative binomial, which at an infinite size is the Poisson."""

    fixed_dispersion, discrete, lowest = True, True, 0.0
    least_mean = 1e-13  # an increment is a difference, and below this it is rounding error
    least_variance = 1.0  # or a single count under a small mean would look like a wild outlier
    refusal = (
        "{name} errors need counts of zero or more, but the value is negative in {rows}, as after "
        "a revision of the data. Correct those readings or mark them missing, or use normal errors."
    )

    @staticmethod
    @shared
    def variance(mean: Any, size: float) -> Any:
        return mean + mean * mean / size

    @staticmethod
    @shared
    def deviance(y: Any, mean: Any, size: float) -> Any:
        excess = y - mean
        own = y * np.log1p(excess / mean * (y > _NEGLIGIBLE_COUNT * mean))
        rest = excess if size == math.inf else (y + size) * np.log1p(excess / (mean + size))
        return 2 * (own - rest)

    def log_likelihood(self, y: Floats, mean: Floats, weights: Floats) -> float:
        from scipy.special import gammaln

        mean, size = self.floored(y, mean), self.size
        total = y * np.log(mean) - gammaln(y + 1)
        if size == math.inf:
            return float(np.sum(total - mean))
        return float(total.sum() + size_terms(y, mean, weights, size))

    def reading_range(self, mean: float, reach: float, level: float) -> Floats:
        from scipy.stats import nbinom, poisson

        if not self.discrete:
            return super().reading_range(mean, reach, level)
        mean, size = min(max(mean, 0.0), _LARGEST_RATE), self.size
        law = poisson(mean) if size == math.inf else nbinom(size, size / (size + mean))
        return np.asarray(law.interval(level))

    def outlier_variance(self, mean: Floats) -> Any:
        # Small counts are skewed, and overdispersed ones at any mean.
        return 1 + 2 / np.maximum(mean, 1) + 4 / self.size

    def draw(self, mean: Floats, random: np.random.Generator) -> Floats:
        rates = np.clip(mean, 0, _LARGEST_RATE)
        if self.size < math.inf:
            rates = rates * random.gamma(self.size, 1 / self.size, rates.shape)
        return random.poisson(rates).astype(float)


class Poisson(Counts):
    name, criterion = "poisson", "maximum likelihood with Poisson errors"


class NegativeBinomial(Counts):
    name, criterion = "negbin", "maximum likelihood with negative binomial errors"
    estimates_size = True


LIKELIHOODS = {each.name: each for each in (Normal(), Lognormal(), Poisson(), NegativeBinomial())}
