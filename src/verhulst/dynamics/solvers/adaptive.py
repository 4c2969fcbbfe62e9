"""SciPy's solvers on a flow, watched so that they neither hang nor warn."""

import math
import warnings

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.models.flow import Flow

_LOWEST, _HIGHEST = 1e-250, 1e120  # a state is kept between these, so that its rates are finite
_WINDOW = 50_000  # evaluations between two looks at the solver's progress
_STALLED = 1e-15  # of the time: steps that no longer move it mean a singularity
_RADAU_TOLERANCE, _RADAU_BUDGET = 1e-9, {True: 400_000, False: 20_000}  # by whether it is built in
_LEAST_STEPS = 200  # where rates depend on the time, so that no pulse is stepped over
# The absolute error, as a share of the least start; for a user's flow, times the tolerance.
_BUILT_IN_FLOOR, _TIMED_FLOOR, _USER_FLOOR = 1e-60, 100, 1e-4


class StoppedError(Exception):
    """The solver cannot go on. The arguments are the time reached and whether it blew up."""


class _System:
    """Several copies of a flow as one system. It stops the solver when the budget is spent, or
    sooner if `end` is given and would not be reached at the present pace."""

    def __init__(self, model: Flow, thetas: Floats, shift: float, end: float, budget: int) -> None:
        self.model, self.thetas, self.shift, self.end = model, thetas, shift, end
        self.first = thetas[:, -len(model.states) :].ravel()
        self.left, self.calls, self.now, self.looked = budget, 0, 0.0, 0.0

    def rates(self, s: float, x: Floats) -> Floats:
        self.left, self.calls, self.now = self.left - 1, self.calls + 1, s
        if self.left < 0 or (self.end and self.calls % _WINDOW == 0):
            pace, self.looked = abs(s - self.looked) / _WINDOW, s
            if pace * self.left <= abs(self.end - s):
                raise StoppedError(s, pace < _STALLED * abs(s))
        t, derivatives = self.shift + s, self.model.derivatives
        if len(self.thetas) == 1:
            found = derivatives(t, x, self.thetas[0])
        else:
            pairs = zip(x.reshape(len(self.thetas), -1), self.thetas, strict=True)
            found = np.concatenate([derivatives(t, own, p) for own, p in pairs])
        if not math.isfinite(found.sum()):
            raise StoppedError(s, True)
        return found

    def rates_of_logs(self, s: float, z: Floats) -> Floats:
        # Growth per head does not depend on how near to zero a vanishing state has come; and a
        # trial step that overflows has only to be rejected.
        x = np.minimum(np.maximum(self.first * np.exp(z), _LOWEST), _HIGHEST)
        return np.where(self.first > 0, self.rates(s, x) / x, 0.0)


def by_lsoda(
    model: Flow, thetas: Floats, s: Floats, shift: float, tolerance: float, budget: int
) -> Floats:
    """States by row of `thetas`, time and state, within `budget` evaluations of the rates."""
    from scipy.integrate import odeint

    system, n = _System(model, thetas, shift, s[-1], budget), len(model.states)
    first, built_in = system.first, model.is_compiled
    if s[-1] == 0:
        return np.repeat(first.reshape(-1, 1, n), s.size, axis=1)
    floor = _floor(model, first, tolerance)
    band = n - 1 if len(thetas) > 1 else None
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        found, report = odeint(
            system.rates_of_logs if model.per_head else system.rates,
            0 * first if model.per_head else first,
            np.append(0.0, s),
            tfirst=True,
            rtol=tolerance,
            atol=floor,
            tcrit=s[-1:],
            ml=band,
            mu=band,
            mxstep=budget,
            hmax=_longest_step(model, thetas[0], abs(s[-1])),
            full_output=True,
        )
        found = first * np.exp(found[1:]) if model.per_head else found[1:]
    if "successful" not in report["message"]:
        raise StoppedError(system.now, True)
    sound = (np.abs(found) < (_HIGHEST if model.per_head else np.inf)).all(axis=1)
    if not sound.all():
        raise StoppedError(s[sound.argmin()], True)
    found = found.reshape(s.size, -1, n).swapaxes(0, 1)
    return np.where(found < floor, 0.0, found) if built_in and not model.per_head else found


def by_radau(model: Flow, p: Floats, s: Floats, shift: float) -> Floats:
    """A second try by an implicit method. LSODA can miss the stiffness of a flow that is all but
    at rest, and crawl. A user's flow may be truly endless, so it is given up on sooner."""
    from scipy.integrate import solve_ivp

    built_in = model.is_compiled
    system = _System(model, p[None], shift, 0.0, _RADAU_BUDGET[built_in])
    floor = _floor(model, system.first, _RADAU_TOLERANCE)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        longest = _longest_step(model, p, s[-1]) or np.inf
        found = solve_ivp(
            system.rates,
            (0, s[-1]),
            system.first,
            "Radau",
            s,
            rtol=_RADAU_TOLERANCE,
            atol=floor,
            max_step=longest,
        )
    if not found.success:
        raise StoppedError(system.now, False)
    return np.asarray(np.where(found.y < floor, 0.0, found.y) if built_in else found.y).T


def _longest_step(model: Flow, p: Floats, span: float) -> float:
    """Zero for no limit. After a quiet stretch a long step could leap over the next event: a
    pulse in a user's flow, or the return of a cycle whose logarithms have run straight."""
    if model.per_head:
        return 1 / float(p[0])
    return span / _LEAST_STEPS if model.timed else 0.0


def _floor(model: Flow, first: Floats, tolerance: float) -> float:
    """The absolute error allowed. A built-in flow keeps its relative accuracy as it nears zero; a
    user's may pass through zero, or be switched on there at some time."""
    if model.per_head:
        return tolerance
    least = float(np.abs(first[first != 0]).min()) if first.any() else 1.0
    share = tolerance * (_TIMED_FLOOR if model.timed else _USER_FLOOR)
    share = _BUILT_IN_FLOOR if model.is_compiled else share
    return max(least * share, TINY)
