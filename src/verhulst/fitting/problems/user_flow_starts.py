"""Candidates for a user's flow, of whose parameters nothing is known."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models.flow import Flow
from verhulst.models.starts.flows import CANDIDATES, Clues

# The powers of a rate and of a level that a parameter's units commonly have.
_UNITS = np.array([(1, 0), (1, 0), (0, 1), (0, 1), (0, 0), (1, -1), (1, 1), (0, -1)])
_SLOPES = 24  # how many of the readings' slopes are matched
_REFINED = 24


def guess_blindly(model: Flow, clues: Clues, given: Floats, began: float) -> Floats:
    """Rows of parameters. Each parameter is tried in each of the usual units. Where every state
    is observed, the best are tuned to the readings' slopes, which needs no solving."""
    rate, level = clues.rates(), max(clues.highest(state) for state in clues.levels)
    columns = []
    for each in model.parameters[: -len(model.states)]:
        powers = _UNITS[clues.random.integers(len(_UNITS), size=CANDIDATES)].T
        sign = clues.either(1, -1) if each.low < 0 else 1
        columns.append(sign * rate ** powers[0] * level ** powers[1] * clues.spread(0.1, 3))
    for state in model.states:
        seen = state in clues.levels and not clues.summed
        first = clues.first(state)
        columns.append(clues.either(clues.levels[state][0], first) if seen else first)
    cloud = np.where(np.isnan(given), np.column_stack(columns), given)
    if len(clues.levels) < len(model.states) or clues.summed:
        return cloud
    return _matching_slopes(model, clues, cloud, np.isnan(given), began)


def _matching_slopes(
    model: Flow, clues: Clues, cloud: Floats, free: Floats, began: float
) -> Floats:
    from scipy.optimize import least_squares

    levels = np.column_stack([clues.levels[state] for state in model.states])
    ends = np.unique(np.linspace(0, clues.s.size - 1, 4 * _SLOPES).astype(int))
    stride = -(-ends.size // _SLOPES)
    left, right = ends[: -min(stride, 2) : stride], ends[min(stride, 2) :: stride]
    times = began + (clues.s[left] + clues.s[right]) / 2
    middles = (levels[left] + levels[right]) / 2
    slopes = (levels[right] - levels[left]) / (clues.s[right] - clues.s[left])[:, None]
    scale = np.abs(slopes).max(axis=0) + 1e-300
    moving = np.flatnonzero(free[: -len(model.states)])

    def residuals(logs: Floats, theta: Floats) -> Floats:
        theta = theta.copy()
        theta[moving] *= np.exp(logs)
        rates = [model.derivatives(t, x, theta) for t, x in zip(times, middles, strict=True)]
        return np.ravel(np.clip(np.nan_to_num((rates - slopes) / scale, nan=1e6), -1e6, 1e6))

    still = np.zeros(moving.size)
    best = cloud[np.argsort([np.sum(residuals(still, theta) ** 2) for theta in cloud])[:_REFINED]]
    tuned = best.copy()
    for theta in tuned if moving.size else ():
        logs = least_squares(residuals, still, args=(theta,), ftol=1e-3, max_nfev=20).x
        theta[moving] *= np.exp(logs)
    return np.vstack([tuned, best, cloud[:_REFINED]])
