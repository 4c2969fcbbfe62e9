"""How closely a fit follows its data, in the usual measures."""

import math

from verhulst.common import numbers
from verhulst.common.text import counted
from verhulst.fitting.change import explains_change
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.result import Fit, estimate_of
from verhulst.fitting.stacked.fits import fits_of
from verhulst.reporting.voice import Voice
from verhulst.selection.accuracy import accuracy
from verhulst.uncertainty.correlation import correlation_in


def measures_of_fit(fit: Fit, voice: Voice) -> dict[str, str]:
    """Whichever apply, as text. R² has as many digits as tell it from 1."""
    estimate = estimate_of(fit)
    digits = min(max(3, 1 - math.floor(math.log10(max(1 - fit.r2, 1e-9)))), 7) if fit.r2 < 1 else 0
    scale, errors = " on logs" * estimate.likelihood.logarithmic, accuracy(estimate)
    rmse, base = numbers.number(errors.rmse, 3, trim=False), estimate.options.log_values
    zeros = f" without {counted(errors.zeros, 'zero')}" * bool(errors.zeros)
    measures = {
        "R²": (fit.r2, f"{fit.r2:.{digits}f}{scale}"),
        "RSS": (fit.rss, numbers.number(fit.rss) + scale),
        "RMSE": (errors.rmse, f"{rmse} on logs" if base else voice.amount(rmse)),
        "MAPE": (errors.mape, f"{numbers.number(errors.mape, 3, trim=False)}%{zeros}"),
        "AICc": (fit.aicc if estimate.model.has_likelihood else math.nan, f"{fit.aicc:.1f}"),
    }
    return {name: text for name, (value, text) in measures.items() if math.isfinite(value)}


def goodness(fit: Fit, voice: Voice) -> str:
    """The measures of fit, and for a weak one its test against a constant, where that holds."""
    told = ", ".join(f"{name} = {text}" for name, text in measures_of_fit(fit, voice).items()) + "."
    estimate = estimate_of(fit)
    is_weak = fit.r2 > 0 and not explains_change(fit.r2)
    by_squares = isinstance(estimate.likelihood, Normal) and not estimate.options.robust
    is_of_series = estimate.problem.explains == "the series"
    if is_weak and by_squares and is_of_series and not correlation_in(fits_of(estimate)).widened[0]:
        told += f" An F test against a constant gives p = {numbers.number(estimate.chance, 2)}."
    return told
