"""Findings on what the name of the values says, where the options say otherwise."""

from collections.abc import Iterator

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.diagnostics.finding import Finding, finding
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model
from verhulst.reading.cells.meanings import log_base_in, names_a_catch

_LARGEST_LOG = 50.0  # 2 to this power is 10¹⁵, more cells than any sample holds


def about_name(name: str | None, y: Floats, model: Model, options: FitOptions) -> Iterator[Finding]:
    if not name:
        return
    if names_a_catch(name) and model.name == "harvest":
        yield about_catch(name)
    base = log_base_in(name)
    if base and not options.log_values and not model.in_dose and np.nanmax(abs(y)) < _LARGEST_LOG:
        yield finding(
            "logged_values",
            f'By their name, "{name}", the values are logarithms, but they were fitted as they '
            "stand. The rate, the lag and the doubling time are then not those of the counts.",
            f"Give {{log_values:{base}}}.",
        )


def about_catch(column: str) -> Finding:
    return finding(
        "catch_series",
        f'"{column}" looks like a series of catches, but the harvest model takes the same quota '
        "every year from a stock that is counted.",
        "For yearly catches and an index of abundance, give {model:schaefer} and {catch}.",
    )
