"""A user's Python function as the step of a map."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit import ledger
from verhulst.engine.jit.kernels import Kernel, curve_kernel

_WORTH_COMPILING = 20_000  # steps; fewer are over before the compiler would be
_NUDGE, _LEAST_NUDGE = 6e-6, 1e-150  # of a central difference


class UserStep:
    """f(N, *parameters), compiled once there is enough work, and run by Python if Numba cannot
    compile it. Its slope is a central difference."""

    def __init__(self, function: Callable[..., Any], parameters: int) -> None:
        self._function = function
        self._parameters = parameters
        self._work = 0
        self._takes_arrays = True

    def compiles_for(self, work: int) -> bool:
        """Whether to do this many more steps in compiled code."""
        with ledger.LOCK:
            self._work += work
            worth = self._work > _WORTH_COMPILING and ledger.mode() != "never"
            return worth and self._compiled is not None

    @property
    def address(self) -> int:
        return int(self._compiled.address)

    def iterate(
        self, p: Floats, N: Floats, discard: int, states: Floats, derivatives: Floats
    ) -> Floats:
        """What `orbits.iterate` does, in Python."""
        with np.errstate(all="ignore"):
            for k in range(-discard, max(len(states), len(derivatives))):
                following = self._next(N, p)
                if 0 <= k < len(states):
                    states[k] = N
                if 0 <= k < len(derivatives):
                    nudge = _NUDGE * np.maximum(np.abs(N), np.abs(following)) + _LEAST_NUDGE
                    above = self._next(N + nudge, p)
                    slope = (above - self._next(N - nudge, p)) / (2 * nudge)
                    derivatives[k] = np.where(np.isnan(slope), (above - following) / nudge, slope)
                N = following
        return N

    def _next(self, N: Floats, p: Floats) -> Floats:
        if N.size > 1 and self._takes_arrays:
            try:
                return np.asarray(self._function(N.copy(), *p), dtype=float).reshape(N.shape)
            except (TypeError, ValueError):
                self._takes_arrays = False
        return np.array([self._one(*each) for each in zip(N, *p, strict=True)])

    def _one(self, *arguments: float) -> float:
        try:
            return float(self._function(*arguments))
        except (ArithmeticError, ValueError):  # the math module raises where NumPy gives NaN
            return math.nan

    @functools.cached_property
    def _compiled(self) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return _compile(self._function, self._parameters)
        except Exception:  # Numba has no one error for code that it cannot compile
            return None


def _compile(function: Callable[..., Any], count: int) -> Kernel:
    import numba
    from numba.np.unsafe.ndarray import to_fixed_tuple

    f = numba.njit(error_model="numpy")(getattr(function, "py_func", function))

    def step(N: Floats, slope: Floats, p: Floats) -> None:
        for i in range(N.size):
            now, own = N[i], to_fixed_tuple(p[:, i], count)
            N[i] = f(now, *own)
            if slope.size:
                nudge = _NUDGE * max(abs(now), abs(N[i])) + _LEAST_NUDGE
                above = f(now + nudge, *own)
                central = (above - f(now - nudge, *own)) / (2 * nudge)
                slope[i] = (above - N[i]) / nudge if math.isnan(central) else central

    kernel = curve_kernel(step, "a user's step", _nrt=True, fastmath=False)
    kernel.compile()
    return kernel
