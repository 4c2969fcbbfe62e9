"""The equilibria of a user's flow, by a numerical search from many points."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.models.flow import Flow, Rest

_TRIES = 300
_MOST_FLAT = 12  # so many equilibria with a neutral direction must be points of a line
_ZERO, _SOLVED = 1e-9, 1e-13  # of the least parameter, a state that is zero; of a root, its error
_SAME = 1e-5  # a double root is found only to about half of its digits
_NEARBY, _AT_REST = 1e-3, 1e-6  # this far from a root, the rates must be far larger than at it
_STEP, _STEP_AT_ZERO = 1e-4, 1e-2  # of a state, for a difference; of a scale, standing in for 0
_NEUTRAL = 1e-7  # of the largest eigenvalue: differences resolve no smaller one


def find_rests(model: Flow, p: Floats) -> list[Rest]:
    """The equilibria that can be reached from near the parameters and their ratios."""
    if model.timed:
        raise InputError(f"The rates of {model.name} change with t, so it has no equilibria.")
    signed = np.array([model.quantities[name].low < 0 for name in model.starts])
    scales = np.append(np.abs(p[np.isfinite(p) & (p != 0)]), 1.0)
    found: list[Floats] = []
    with np.errstate(all="ignore"):
        for start in _starts(scales, signed):
            x = _root(model, p, start, _ZERO * scales.min())
            if x is None or ((x < 0) & ~signed).any():
                continue
            if not any(np.allclose(x, other, rtol=_SAME, atol=0) for other in found):
                found.append(x)
        rests = [(tuple(x.tolist()), _kind(model, p, x, scales.min())) for x in found]
    if sum(kind in ("neutral", "flat") for _, kind in rests) > _MOST_FLAT:
        raise InputError(
            f"The equilibria of {model.name} are not isolated: whole lines of states are at rest, "
            "as when a total is conserved. Simulate it to see where it ends."
        )
    return sorted((state, "unstable" if kind == "flat" else kind) for state, kind in rests)


def _starts(scales: Floats, signed: Floats) -> Floats:
    random, shape = np.random.default_rng(0), (_TRIES, signed.size)
    ratios = random.choice(scales, shape) / np.where(
        random.random(shape) < 0.7, 1, random.choice(scales, shape)
    )
    starts = ratios * 10 ** np.clip(random.normal(0, 0.8, shape), -3, 3)
    starts *= np.where(signed, random.choice([-1, 1], shape), 1) * (random.random(shape) > 0.15)
    return np.vstack([np.zeros(signed.size), starts])


def _root(model: Flow, p: Floats, start: Floats, least: float) -> Floats | None:
    from scipy.optimize import root

    x = root(lambda x: model.derivatives(0.0, x, p), start, tol=_SOLVED).x
    x = np.where(np.abs(x) < least, 0.0, x)
    # A rate that merely fades away is as small nearby; at a true root it is far smaller.
    nearby = [
        model.derivatives(0.0, x + step, p)
        for step in np.diag(_NEARBY * np.abs(x) + least / _NEARBY)
    ]
    largest = np.abs(nearby).max(axis=0)
    at_rest = largest.any() and (np.abs(model.derivatives(0.0, x, p)) <= _AT_REST * largest).all()
    return x if at_rest else None


def _kind(model: Flow, p: Floats, x: Floats, scale: float) -> str:
    steps = _STEP * np.where(x != 0, np.abs(x), _STEP_AT_ZERO * scale)
    above = np.array([model.derivatives(0.0, x + step, p) for step in np.diag(steps)])
    below = np.array([model.derivatives(0.0, x - step, p) for step in np.diag(steps)])
    # A population cannot be approached from below zero.
    walled = (x == 0) & np.array([model.quantities[name].low == 0 for name in model.starts])
    below = np.where(np.isfinite(below), below, -above)
    if x.size == 1:
        from_above, from_below = above[0, 0] < 0, below[0, 0] > 0
        if walled[0] or from_above == from_below:
            return "stable" if from_above else "unstable"
        return "half-stable"
    roots = np.linalg.eigvals(np.nan_to_num((above - below).T / (2 * steps)))
    small = _NEUTRAL * np.abs(roots).max()
    growing, fading = (roots.real > small).any(), roots.real < -small
    if growing:
        return (
            "flat" if (np.abs(roots) <= small).any() else "saddle" if fading.any() else "unstable"
        )
    return "stable" if fading.all() else "neutral"
