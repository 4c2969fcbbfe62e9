"""The lasting cycle of the delayed logistic. Its shape depends on r·tau alone, called the lag."""

import functools
import math
from typing import NamedTuple

import numpy as np

from verhulst.dynamics.solvers.integrate import solve_quickly
from verhulst.models.flows import delay

LONGEST_LAG = 9  # a cycle lasts about e to this power, and takes as many steps to follow
_SLOW_LAG, _SLOW_WAIT = 2, 2000  # a smaller cycle draws its neighbours in slowly
_A_UNIT = 100  # times at which the cycle is read, in each 1/r


class Cycle(NamedTuple):
    low: float  # over K
    high: float
    period: float  # in units of 1/r


@functools.lru_cache(maxsize=8)  # so that the sentences and the numbers share one solution
def lasting_cycle(lag: float) -> Cycle:
    """For a lag above π/2, and at most LONGEST_LAG."""
    # A small cycle is approached slowly, so the start is put on it: its size is known in the limit.
    start = np.exp(min(np.sqrt(40 * (lag - np.pi / 2) / (3 * np.pi - 2)), 1.0))
    longest = max(5 * lag, 1.2 * np.exp(lag))  # that a period can be
    wait = _SLOW_WAIT if lag < _SLOW_LAG else 4 * longest
    s = wait + np.linspace(0, 2 * longest, int(2 * _A_UNIT * longest))
    N = solve_quickly(delay.MODEL, np.array([[1, 1, lag, start]]), s, 0, 1e-8, 200_000)[0, :, 0]
    rising = np.flatnonzero((N[:-1] < 1) & (N[1:] >= 1))
    crossings = [np.interp(1, N[i : i + 2], s[i : i + 2]) for i in rising[-2:]]
    period = crossings[1] - crossings[0] if rising.size > 1 else math.nan
    return Cycle(float(N.min()), float(N.max()), float(period))


def period_of(r: float, tau: float) -> float:
    """NaN where there is no lasting cycle, or one too long to follow."""
    return lasting_cycle(r * tau).period / r if np.pi / 2 < r * tau <= LONGEST_LAG else math.nan
