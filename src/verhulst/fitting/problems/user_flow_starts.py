"""Candidates for a user's flow, of whose parameters nothing is known."""

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.models.flow import Flow
from verhulst.models.starts.flows import CANDIDATES, Clues

# The powers of a rate and of a state that a parameter's units commonly have.
_UNITS = np.array([(1, 0), (1, 0), (0, 1), (0, 1), (0, 0), (1, -1), (1, 1), (0, -1)])
_MATCHED = 24  # how many of the readings' rates of change are matched
_REFINED = 24  # how many candidates are tuned to them
_WORST = 1e6  # residual, which also stands for a rate that is not finite
_ROUGHLY = {"ftol": 1e-3, "max_nfev": 20}  # a descent on the solution follows


def guess_blindly(model: Flow, clues: Clues, given: Floats, began: float) -> Floats:
    """Rows of parameters. Each parameter is tried in each of the usual units. Where every state
    is observed, the best are tuned to the readings' rates, which needs no solving."""
    rate, height = clues.rates(), max(clues.highest(state) for state in clues.observed)
    columns = []
    for each in model.parameters[: -len(model.states)]:
        powers = _UNITS[clues.random.integers(len(_UNITS), size=CANDIDATES)].T
        sign = clues.either(1, -1) if each.low < 0 else 1
        columns.append(sign * rate ** powers[0] * height ** powers[1] * clues.spread(0.1, 3))
    for state in model.states:
        seen = state in clues.observed and not clues.summed
        first = clues.first(state)
        columns.append(clues.either(clues.observed[state][0], first) if seen else first)
    cloud = np.where(np.isnan(given), np.column_stack(columns), given)
    if len(clues.observed) < len(model.states) or clues.summed:
        return cloud
    return _matching_rates(model, clues, cloud, np.isnan(given), began)


def _matching_rates(model: Flow, clues: Clues, cloud: Floats, free: Floats, began: float) -> Floats:
    from scipy.optimize import least_squares

    path = np.column_stack([clues.observed[state] for state in model.states])
    ends = np.unique(np.linspace(0, clues.s.size - 1, 4 * _MATCHED).astype(int))
    stride = -(-ends.size // _MATCHED)
    left, right = ends[: -min(stride, 2) : stride], ends[min(stride, 2) :: stride]
    times = began + (clues.s[left] + clues.s[right]) / 2
    middles = (path[left] + path[right]) / 2
    seen = (path[right] - path[left]) / (clues.s[right] - clues.s[left])[:, None]
    scale = np.abs(seen).max(axis=0) + TINY
    moving = np.flatnonzero(free[: -len(model.states)])

    def residuals(logs: Floats, theta: Floats) -> Floats:
        theta = theta.copy()
        theta[moving] *= np.exp(logs)
        rates = [model.derivatives(t, x, theta) for t, x in zip(times, middles, strict=True)]
        return np.ravel(np.clip(np.nan_to_num((rates - seen) / scale, nan=_WORST), -_WORST, _WORST))

    still = np.zeros(moving.size)
    best = cloud[np.argsort([np.sum(residuals(still, theta) ** 2) for theta in cloud])[:_REFINED]]
    tuned = best.copy()
    for theta in tuned if moving.size else ():
        logs = least_squares(residuals, still, args=(theta,), **_ROUGHLY).x
        theta[moving] *= np.exp(logs)
    return np.vstack([tuned, best, cloud[:_REFINED]])
