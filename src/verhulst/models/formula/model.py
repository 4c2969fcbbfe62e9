"""A formula as a curve like any other."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import FitError
from verhulst.engine import solver
from verhulst.engine.settings import Anchor, Role
from verhulst.engine.starts.search import search
from verhulst.models.base import TIME, Quantity, Variable
from verhulst.models.curve import Curve
from verhulst.models.formula.graph import gradient
from verhulst.models.formula.hints import hints_for
from verhulst.models.formula.kernel import MOST_KEPT, kernel_for
from verhulst.models.formula.reading import TIME_NAMES, interpret

_ATTEMPTS_EACH = 8  # for each parameter that is not linear
_PROBES = 64  # random sets of parameters, to find a time at which none gives a value


@dataclass(frozen=True, kw_only=True, eq=False)
class FormulaCurve(Curve):
    """Its name is its text, and its variable is the user's own, not measured from the start."""

    variable: str

    def __reduce__(self) -> tuple[Callable[[str], "FormulaCurve"], tuple[str]]:
        return formula_curve, (self.name,)

    def failure(self, x: Floats, start: Floats) -> FitError:
        name, probes = self.variable, np.random.default_rng(0).normal(size=(_PROBES, start.size))
        probes *= np.logspace(-6, 6, _PROBES)[:, None]
        probes = np.vstack([probes, np.abs(probes), start[None]])
        undefined = ~np.isfinite(solver.values(self.kernel, x, probes)).any(axis=0)
        if 0 < np.count_nonzero(undefined) < x.size:
            return FitError(
                f"The formula {self.name} has no finite value at {name} = {x[undefined][0]:g}. "
                "Leave that reading out, or change the formula."
            )
        unset = [n for n, value in zip(self.names, start, strict=False) if np.isnan(value)]
        cause = f"The formula {self.name} has no usable fit to these data: " + (
            f"a search from their scales found no starting value for {', '.join(unset)}."
            if unset
            else "the search settled neither from the given start nor from others."
        )
        if np.abs(x).min() > np.ptp(x):
            cause += f" Times are far from zero, so try ({name} - {x.min():g}) in place of {name}."
        return FitError(cause, "Give values near the answer with {start}.")


def formula_curve(text: str) -> FormulaCurve:
    """The curve that this text describes."""
    return _curve(" ".join(text.split()))


@functools.lru_cache(maxsize=MOST_KEPT)
def _curve(text: str) -> FormulaCurve:
    equation, variable, names, curve = interpret(text)
    hints = hints_for(curve, len(names))
    return FormulaCurve(
        name=text,
        title="user-defined",
        summary="a curve given as a formula",
        equations=(equation,),
        parameters=tuple(
            Quantity(name, "", unit, hint=hint)
            for name, (hint, unit) in zip(names, hints, strict=True)
        ),
        x=TIME if variable in TIME_NAMES else Variable(variable),
        kernel=kernel_for([curve, *gradient(curve, len(names))]),
        guess=search,
        searches=True,
        attempts=1 + _ATTEMPTS_EACH * sum(hint.role != Role.LINEAR for hint, _ in hints),
        anchor=Anchor.ZERO,
        rests_at_zero=False,
        direction="",
        variable=variable,
    )
