"""Normal and lognormal errors where some readings are only bounds."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from verhulst.common.arrays import TINY, Floats, Integers
from verhulst.common.errors import TooFewPoints
from verhulst.common.text import counted
from verhulst.engine.settings import Noise
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.likelihoods import Likelihood, Lognormal, Normal
from verhulst.fitting.options import Options

_SAFE = 25.0  # standard deviations inside its bound: a reading there says nothing, to 137 digits


@dataclass(frozen=True, eq=False, kw_only=True)
class Censored(Normal):
    """It belongs to one dataset, and its methods take a value for each of that one's readings.
    `engine.censoring` has the same deviance, and finds `sigma`."""

    criterion = "maximum likelihood for censored observations, with normal errors"

    data: Dataset = field(repr=False)
    sides: Integers  # -1 where the truth is below the reading, 1 where above, and otherwise 0
    sigma: float = math.nan  # by maximum likelihood, of a reading of weight 1

    @property
    def estimates(self) -> dict[str, float]:
        return {"sigma": self.sigma}

    def as_fitted(self, series: Any) -> Self:
        return replace(self, sigma=float(series.sigma))

    def noise(self, robust: bool) -> Noise:
        return super().noise(robust)._replace(sigma=self.sigma)

    def residuals(self, y: Floats, mean: Floats) -> Floats:
        """Zero where the mean is on the side of a bound that the reading is."""
        found = super().residuals(y, mean)
        return np.where(self.sides * found < 0, 0.0, found)

    def deviance_residuals(self, y: Floats, mean: Floats) -> Floats:
        own = self.sides * self._spreads * np.sqrt(-2 * self._log_chances(y, mean)[1])
        return np.where(self.sides != 0, own, super().residuals(y, mean))

    def deviation(self, y: Floats, mean: Floats) -> Any:
        """A censored reading's is how far the mean must move to change its deviance residual as
        much as an exact reading's would."""
        z, log_chance = self._log_chances(y, mean)
        slowness = np.sqrt(-2 * log_chance) / _inverse_mills(z)
        return super().deviation(y, mean) * np.where(self.sides != 0, slowness, 1.0)

    def log_likelihood(self, y: Floats, mean: Floats, weights: Floats) -> float:
        exact = self.sides == 0
        if not self.sigma:
            plain = Lognormal() if self.logarithmic else Normal()
            return plain.log_likelihood(y[exact], mean[exact], weights[exact])
        spreads = self._spreads[exact]
        scores = self.residuals(y, mean)[exact] / spreads
        spreads = spreads * y[exact] if self.logarithmic else spreads
        densities = -(scores**2 + math.log(2 * math.pi)) / 2 - np.log(spreads)
        return float(densities.sum() + self._log_chances(y, mean)[1][~exact].sum())

    def imputed(self, mean: Floats) -> Floats:
        """The readings, with each bound replaced by what is to be expected beyond it."""
        y = self.data.y
        errors = self.sides * self._spreads * _inverse_mills(self._log_chances(y, mean)[0])
        return np.where(self.sides != 0, self.displaced(self.floored(y, mean), errors), y)

    def as_recorded(self, readings: Floats) -> tuple[Floats, Floats]:
        """Rows of other readings as the same instrument would give them, and their censoring."""
        low, high = self._limits
        return np.clip(readings, low, high), 1.0 * (readings >= high) - (readings <= low)

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """What could be measured at each reading. That is known only where it was passed, so the
        others take the nearest such bound, unless their own value shows it to be wrong."""
        y, limits = self.data.y, []
        for side in (-1, 1):
            known, limit = np.flatnonzero(self.sides == side), np.full(y.size, side * math.inf)
            if known.size:
                nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, np.arange(y.size))]
                holds = (side * (y[nearest] - y) > 0) | (self.sides == side)
                limit[holds] = y[nearest][holds]
            limits.append(limit)
        return limits[0], limits[1]

    @property
    def _spreads(self) -> Floats:
        """The standard deviation of each error. Exact data have next to none."""
        least = math.ulp(1.0 if self.logarithmic else float(np.abs(self.data.y).max()))
        return np.maximum(self.sigma / self.data.weights, max(least, TINY))

    def _log_chances(self, y: Floats, mean: Floats) -> tuple[Floats, Floats]:
        """How far each mean is inside its bound, in standard deviations, and ln Φ of that."""
        from scipy.special import log_ndtr

        z = np.minimum(-self.sides * super().residuals(y, mean) / self._spreads, _SAFE)
        return z, log_ndtr(z)


class CensoredLognormal(Censored, Lognormal):
    criterion = "maximum likelihood for censored observations, with lognormal errors"


def _inverse_mills(z: Floats) -> Floats:
    """φ(z)/Φ(z), without the underflow of either."""
    from scipy.special import erfcx

    return np.asarray(math.sqrt(2 / math.pi) / erfcx(-z / math.sqrt(2)))


def likelihood_for(data: Dataset, options: Options) -> Likelihood:
    if data.censoring is None:
        return options.likelihood
    kind = CensoredLognormal if options.likelihood.logarithmic else Censored
    return kind(data=data, sides=data.censoring)


def require_exact(data: Dataset, model: str, free: int) -> None:
    """Raise unless enough readings are exact to fix this many parameters and show the noise."""
    exact = int(np.count_nonzero(data.exact))
    if not exact:
        raise TooFewPoints(
            f"All {data.y.size:,} readings are censored, so they bound the curve but do not place "
            "it. Add readings within the range that can be measured."
        )
    if exact <= free:
        raise TooFewPoints(
            f"Too few exact readings: {model} has {counted(free, 'free parameter')} and needs at "
            f"least {free + 1}, but all except {exact} are censored. Add data, or fix a parameter."
        )
