"""The error models: what values they allow, their likelihood, and random draws from them."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.engine.objective import LEAST_COUNT, LEAST_MEAN
from verhulst.fitting.dataset import Series
from verhulst.fitting.options import FitOptions


def require_possible(series: Series, options: FitOptions) -> None:
    """Raise if the error model cannot produce one of the readings."""
    if options.errors == "lognormal" and np.any(series.y <= 0):
        raise InputError(
            f"Lognormal errors need positive values, but the value is zero or negative in "
            f"{series.name_rows(series.y <= 0)}. Leave those readings out, or use normal errors, "
            "or poisson or negbin errors for counts."
        )
    if options.counts and np.any(series.y < 0):
        raise InputError(
            f"{options.errors.capitalize()} errors need counts of zero or more, but the value is "
            f"negative in {series.name_rows(series.y < 0)}, as after a revision of the data. "
            "Correct those readings or mark them missing, or use normal errors."
        )
    refuse_sigma(options, series.weight.size > 0)


def refuse_sigma(options: FitOptions, given: bool) -> None:
    if options.counts and given:
        raise InputError(
            f"sigma does not apply to {options.errors} errors: a count's mean sets it."
        )


def floored(errors: str, y: Floats, mean: Floats) -> Floats:
    """The mean, kept positive where the error model takes its log."""
    if errors == "normal":
        return mean
    least = LEAST_MEAN if errors == "lognormal" else LEAST_COUNT
    return np.maximum(mean, least * (np.abs(y).max() or 1.0))


def misses(errors: str, y: Floats, mean: Floats) -> Floats:
    """Residuals: on logs under lognormal errors, and plain otherwise."""
    return np.log(y / floored(errors, y, mean)) if errors == "lognormal" else y - mean


def variance(errors: str, mean: Floats, size: float) -> Floats:
    """The variance of a reading, up to the dispersion."""
    if errors == "normal":
        return np.ones_like(mean)
    return mean**2 if errors == "lognormal" else mean + mean**2 / size


def standardised(errors: str, y: Floats, mean: Floats, size: float) -> Floats:
    """Residuals of equal variance. Below a mean of 1, a single count would look like an outlier."""
    if errors in ("normal", "lognormal"):
        return misses(errors, y, mean)
    return (y - mean) / np.sqrt(np.maximum(variance(errors, mean, size), 1))


def deviance_residuals(errors: str, y: Floats, mean: Floats, size: float) -> Floats:
    """Residuals whose sum of squares is the deviance."""
    if errors in ("normal", "lognormal"):
        return misses(errors, y, mean)
    mean = floored(errors, y, mean)
    miss = y - mean
    own = y * np.log1p(np.where(y > 1e-9 * mean, miss / mean, 0))
    rest = miss if size == math.inf else (y + size) * np.log1p(miss / (mean + size))
    return np.asarray(np.copysign(np.sqrt(2 * np.maximum(own - rest, 0)), miss))


def log_likelihood(errors: str, series: Series, mean: Floats, size: float) -> float:
    """Of the readings as they are, so that normal and lognormal errors can be compared."""
    used = series.weights > 0
    y, weights, mean = series.y[used], series.weights[used], floored(errors, series.y, mean)[used]
    if errors in ("normal", "lognormal"):
        # Below rounding error one exact fit is no better than another.
        least = 1e-14 * (1.0 if errors == "lognormal" else np.abs(y).max()) * weights.mean()
        spread = max(np.mean((weights * misses(errors, y, mean)) ** 2), least**2, 1e-300)
        stretch = np.log(weights / y if errors == "lognormal" else weights).sum()
        return float(stretch - y.size / 2 * (math.log(2 * math.pi * spread) + 1))
    from scipy.special import gammaln

    total = y * np.log(mean) - gammaln(y + 1)
    if size == math.inf:
        return float(np.sum(total - mean))
    total += gammaln(y + size) - gammaln(size) - y * np.log(size + mean)
    return float(np.sum(total - size * np.log1p(mean / size)))


def draw_counts(mean: Floats, size: float, random: np.random.Generator) -> Floats:
    """Poisson or negative binomial readings."""
    rates = np.clip(mean, 0, 1e15)
    if size < math.inf:
        rates = rates * random.gamma(size, 1 / size, rates.shape)
    return random.poisson(rates).astype(float)
