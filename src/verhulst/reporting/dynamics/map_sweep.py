"""A sweep of a map's parameter, in words and as a table."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from verhulst.common.errors import InputError
from verhulst.dynamics.bifurcation.cycles import ESCAPED
from verhulst.dynamics.bifurcation.diagram import Bifurcation, run_of
from verhulst.dynamics.bifurcation.doubling import period_doublings

_CHAOS, _ESCAPED = "chaos, with narrow windows of cycles", "goes negative or diverges"
_NARROW = 0.005  # of the values swept
_DOUBLINGS = 8
_ROWS_AT_ONCE = 200_000


def sweep_lines(result: Bifurcation) -> list[str]:
    """What the orbit does along a sweep, in ranges, and the doublings solved for within it."""
    order = np.argsort(result.values, kind="stable")
    values, name = result.values[order], result.parameter
    pairs = zip(
        run_of(result).periods[order].tolist(), result.lyapunov[order].tolist(), strict=True
    )
    digits = 4 + max(0, int(np.log10(np.abs(values).max() / np.ptp(values)) + 0.5))
    lines = [repr(result), ""]
    for regime, first, last in _ranges([_regime(*pair) for pair in pairs]):
        span = " to ".join(dict.fromkeys(f"{values[i]:#.{digits}g}" for i in (first, last)))
        lines.append(f"{name} = {span:<{2 * digits + 8}} {regime}")
    try:
        ends = {name: (values[0], values[-1])}
        found = period_doublings(
            run_of(result).sweep.model, _DOUBLINGS, **run_of(result).given, **ends
        )
    except InputError:  # there are none, which the ranges show
        return lines
    lines += ["", "The period doubles"]
    for period, value in zip(found.periods, found.values, strict=True):
        lines.append(f"  to {period:<4} at {name} = {value:#.10g}")
    if found.values.size >= 5 and not math.isnan(found.accumulation):
        lines.append(
            f"The gaps shrink by a ratio of {found.ratio:.4f} (Feigenbaum's is 4.6692), and run "
            f"out at {name} = {found.accumulation:.8g}."
        )
    return lines


def _regime(period: int, exponent: float) -> str:
    if period == ESCAPED:
        return _ESCAPED
    if period:
        return "equilibrium" if period == 1 else f"period {period}"
    return _CHAOS if exponent > 0 else "a long cycle"


def _ranges(regimes: list[str]) -> list[tuple[str, int, int]]:
    """Runs of one regime, with the narrow windows inside chaos counted as part of it."""
    found: list[tuple[str, int, int]] = []
    first = 0
    for regime, run in groupby(regimes):
        last = first + len(list(run)) - 1
        narrow = last - first < _NARROW * len(regimes) and regime != _ESCAPED
        if found and found[-1][0] == _CHAOS and (narrow or regime == _CHAOS):
            found[-1] = (_CHAOS, found[-1][1], last)
        else:
            found.append((regime, first, last))
        first = last + 1
    return found


def sweep_tables(result: Bifurcation) -> Iterator[pd.DataFrame]:
    """A row for each point of the orbits, in parts that are small beside the orbits themselves."""
    keep = result.orbit.shape[1]
    for first in range(0, result.orbit.size, _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, result.orbit.size)
        which, step = np.divmod(np.arange(first, last), keep)
        yield pd.DataFrame(
            {
                result.parameter: result.values[which],
                "t": run_of(result).discard + step,
                "N": result.orbit[which, step],
                "period": result.period[which],
                "lyapunov": result.lyapunov[which],
            }
        )
