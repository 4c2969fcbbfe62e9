"""Data and formulas that the tests share. The formulas are written apart from the product's."""

import numpy as np
import pandas as pd

YEARS = np.arange(1790.0, 1921, 10)
CENSUS = np.array([3.9, 5.3, 7.2, 9.6, 12.9, 17.1, 23.2, 31.4, 38.6, 50.2, 63.0, 76.2, 92.2, 106.0])
BEETLES = [4, 4, 25, 63, 147, 285, 345, 361, 405, 471, 420, 430, 420, 475, 435, 480]
HOSTILE = [
    "<script>alert(1)</script>",
    "$x_1$",
    "50% & up",
    "a|b",
    r"\input{x}",
    "[bold]_x^2#",
    "酵母",
]


def logistic(t, K, r, t_inflection):
    return K / (1 + np.exp(-r * (t - t_inflection)))


def gompertz(t, K, r, t_inflection):
    return K * np.exp(-np.exp(-r * (t - t_inflection)))


def richards(t, K, r, t_inflection, nu):
    return K * (1 + nu * np.exp(-r * (t - t_inflection))) ** (-1 / nu)


def baranyi(t, K, r, N0, lag):
    s = t - T[0]
    adjusted = s + np.log(np.exp(-r * s) + np.exp(-r * lag) - np.exp(-r * (s + lag))) / r
    return K / (1 + (K / N0 - 1) * np.exp(-r * adjusted))


def frechet(t, K, alpha, beta):
    return K * np.exp(-((t / beta) ** -alpha))


def bass(t, K, p, q):
    return K * (1 - np.exp(-(p + q) * t)) / (1 + q / p * np.exp(-(p + q) * t))


def exponential(t, N0, r):
    return N0 * np.exp(r * (t - T[0]))


def monod(t, mu_max, Ks):
    return mu_max * t / (Ks + t)


def von_bertalanffy(t, K, r, t0):
    return K * (1 - np.exp(-r * (t - t0)))


def log_logistic(t, bottom, top, ec50, hill):
    with np.errstate(divide="ignore"):
        return bottom + (top - bottom) / (1 + (ec50 / t) ** hill)


def waves(t, *p):
    return sum(logistic(t, *each) for each in np.reshape(p, (-1, 3)))


def two_waves(t, K1, r1, t_inflection1, K2, r2, t_inflection2):
    return waves(t, K1, r1, t_inflection1, K2, r2, t_inflection2)


T = np.arange(1.0, 41)  # one step before the first is zero, the origin of bass and frechet
_S_CURVE = {"K": (1, 500), "r": (0.15, 0.7), "t_inflection": (12, 26)}
RANGES = {
    logistic: _S_CURVE,
    gompertz: _S_CURVE,
    richards: _S_CURVE | {"nu": (0.2, 4)},
    baranyi: {"K": (50, 500), "r": (0.25, 0.7), "N0": (0.5, 5), "lag": (2, 10)},
    frechet: {"K": (1, 500), "alpha": (2, 8), "beta": (8, 20)},
    bass: {"K": (1, 500), "p": (0.002, 0.04), "q": (0.15, 0.5)},
    exponential: {"N0": (1, 50), "r": (-0.2, 0.2)},
    monod: {"mu_max": (0.1, 5), "Ks": (1, 20)},
    von_bertalanffy: {"K": (1, 500), "r": (0.04, 0.4), "t0": (-4, 0.8)},
    log_logistic: {"bottom": (1, 20), "top": (50, 200), "ec50": (4, 16), "hill": (1.2, 5)},
    two_waves: {"K1": (50, 300), "r1": (0.4, 1), "t_inflection1": (8, 15)}
    | {"K2": (50, 300), "r2": (0.4, 1), "t_inflection2": (24, 33)},
}


def drawn(curve, random):
    return {name: random.uniform(*ends) for name, ends in RANGES[curve].items()}


def noisy(seed, sd=2.0, t=T):
    """The logistic with K 100, r 0.4 and its inflection at 18."""
    return logistic(t, 100, 0.4, 18) + np.random.default_rng(seed).normal(0, sd, t.size)


def tidy(series, t=T):
    return pd.concat(
        [pd.DataFrame({"series": name, "t": t, "value": y}) for name, y in series.items()],
        ignore_index=True,
    )


def columns(path):
    return pd.read_csv(path).iloc[:, :2].to_numpy(float).T


def codes(analysis):
    return {finding.code for finding in analysis.findings}


def ar1(random, size, correlation):
    """Errors of variance 1, each correlated with the one before."""
    errors = random.normal(size=size)
    for i in range(1, size):
        errors[i] = correlation * errors[i - 1] + np.sqrt(1 - correlation**2) * errors[i]
    return errors


def running_total(random, mean, size=None):
    """Of Poisson counts, or with a size of negative binomial ones."""
    gains = np.diff(mean, prepend=0)
    return np.cumsum(
        random.poisson(gains * (random.gamma(size, 1 / size, gains.size) if size else 1))
    )


def name_of(curve):
    return "2-wave-logistic" if curve is two_waves else curve.__name__.replace("_", "-")
