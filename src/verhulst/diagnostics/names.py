"""Findings on what the name of the values says, where the options say otherwise."""

from collections.abc import Iterator

import numpy as np

from verhulst.diagnostics.finding import Flag
from verhulst.fitting.stacked.fits import Fits
from verhulst.models.base import Model
from verhulst.reading.cells.meanings import log_base_in, names_a_catch

LARGEST_LOG = 50.0  # 2 to this power is 10¹⁵, more cells than any sample holds


def about_names(fits: Fits) -> Iterator[Flag]:
    names, data = [name or "" for name in fits.value_names], fits.data
    if has_quota(fits.model):
        named = np.array([*map(names_a_catch, names)])
        yield Flag("catch_series", named, lambda row, _: of_a_catch(names[row]))
    if takes_logs(fits.model) and not (fits.options.log_values or fits.options.increments):
        small = (np.maximum(data.top, -data.bottom) < LARGEST_LOG).tolist()
        named = np.array([it and bool(log_base_in(n)) for n, it in zip(names, small, strict=True)])
        yield Flag("logged_values", named, lambda row, _: of_logs(names[row]))


def has_quota(model: Model) -> bool:
    """Whether the model takes a constant harvest, which a user may confuse with yearly catches."""
    return "largest_quota" in model.quantities


def takes_logs(model: Model) -> bool:
    """Whether this is a built-in curve in time. A formula may have been written for logarithms."""
    return model.is_curve and model.monotonic and model.x.is_time


def of_logs(name: str) -> tuple[str, str]:
    return (
        f'By their name, "{name}", the values are logarithms, but they were fitted as they stand. '
        "The rate, the lag and the doubling time are then not those of the counts.",
        f"Give {{log_values:{log_base_in(name)}}}.",
    )


def of_a_catch(column: str) -> tuple[str, str]:
    return (
        f'"{column}" looks like a series of catches, but the harvest model takes the same quota '
        "every year from a stock that is counted.",
        "For yearly catches and an index of abundance, give {model:schaefer} and {catch}.",
    )
