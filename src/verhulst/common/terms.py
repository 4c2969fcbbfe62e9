"""What a reader calls the things that programs know by code names.

A name that is not listed keeps its symbol, such as K1, or has spaces for its underscores."""

import re
from collections.abc import Iterable

from verhulst.common.text import joined

_QUANTITIES = {
    "t_inflection": "inflection time",
    "N_inflection": "inflection level",
    "max_rate": "maximum growth rate",
    "t_10": "time to 10% of K",
    "t_90": "time to 90% of K",
    "share_of_limit": "share of the limit",
    "duration": "duration",
    "hill": "Hill slope",
    "msy": "maximum sustainable yield",
    "largest_yield": "maximum sustainable yield",
    "largest_quota": "largest sustainable quota",
    "r_tau": "rate × delay",
    "x_invasion": "invasion rate of x",
    "y_invasion": "invasion rate of y",
    "small_period": "period of small cycles",
    "herd_immunity": "herd immunity threshold",
    "long_run_mean": "long-run mean",
    "long_run_sd": "long-run standard deviation",
    "critical_sigma": "critical noise",
    "log_rate": "specific growth rate",
    "log_doubling_time": "shortest doubling time",
    "auc": "area under the curve",
}
_STATES = {
    "ok": "fitted",
    "too_few_points": "too few observations",
    "bad_values": "unusable values",
    "no_fit": "not fitted",
    "no_growth": "no clear trend",
    "at_bound": "at a bound",
    "one_way_trip": "one-way trip",
    "poor_shape": "lack of fit",
    "uneven_noise": "unequal variance",
    "overdispersed": "overdispersion",
    "rate_needs_blank": "rate needs a blank",
    "lag_needs_blank": "lag needs a blank",
    "sparse_readings": "sparse observations",
}
_COLUMNS = {
    "n": "observations",
    "se": "standard error",
    "sd": "standard deviation",
    "df": "degrees of freedom",
    "df_resid": "residual degrees of freedom",
    "rss": "RSS",
    "r2": "R²",
    "r_squared": "R²",
    "rmse": "RMSE",
    "mape": "MAPE",
    "aicc": "AICc",
    "weight": "Akaike weight",
    "backtest_error": "backtest RMSE",
    "log_likelihood": "log-likelihood",
    "p_adjusted": "adjusted p",
}
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {name: chr(ord("α") + i) for i, name in enumerate(_LETTERS.split())}
_SYMBOL = re.compile(rf"([A-Za-z]|{'|'.join(GREEK)})(?:_?(\d+)|_([A-Za-z0-9]+)|(?<=K)(s|m))?")
_EFFECTIVE_DOSE = re.compile(r"ec\d+(\.\d+)?")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def quantity(name: str) -> str:
    """Words, such as "inflection time 2", or a symbol as it is typed, such as "N0" or "nu"."""
    if name in _QUANTITIES:
        return _QUANTITIES[name]
    if symbol(name):
        return name
    stem, number = _stem_and_number(name)
    if stem in _QUANTITIES:
        return f"{_QUANTITIES[stem]} {number}"
    if _EFFECTIVE_DOSE.fullmatch(name):
        return name.upper()
    words = stem.replace("_", " ").strip()
    if number == "0" and words:  # how a flow names the start of a state
        return f"initial {words}"
    return f"{words} {number}".strip() if "_" in stem and words else name


def quantities(names: Iterable[str]) -> str:
    """As a list in a sentence."""
    return joined(quantity(str(name)) for name in names)


def symbol(name: str) -> tuple[str, str] | None:
    """The letter and its subscript, such as ("μ", "max"), if the quantity goes by a symbol."""
    parts = _SYMBOL.fullmatch(name)
    if not parts or name in _QUANTITIES or _stem_and_number(name)[0] in _QUANTITIES:
        return None
    return GREEK.get(parts[1], parts[1]), "".join(filter(None, parts.groups()[1:]))


def label(name: str) -> str:
    """A quantity for a figure, which has Greek letters and lowered digits: "ν" or "N₀"."""
    parts = symbol(name)
    return parts[0] + parts[1].translate(_LOWERED) if parts else quantity(name)


def phrase(name: str) -> str:
    """A quantity in a sentence: "K", but "the Hill slope"."""
    return name if symbol(name) else f"the {quantity(name)}"


def state(code: str) -> str:
    """A finding's code or a fit's status, such as "lack of fit" or "at a bound"."""
    return _STATES.get(code, code.replace("_", " "))


def column(name: str) -> str:
    """A column of statistics, such as "Akaike weight". For a parameter, use `quantity`: a model's
    r2 is no R²."""
    if name.endswith("_se"):
        return f"standard error of {quantity(name.removesuffix('_se'))}"
    return _COLUMNS.get(name) or quantity(name)


def _stem_and_number(name: str) -> tuple[str, str]:
    stem = name.rstrip("0123456789")
    return stem, name[len(stem) :]
