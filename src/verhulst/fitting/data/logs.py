"""Values that are logarithms. They are raised to the plain scale on the way in, so that every
model and statistic sees lognormal readings, and what stands for a reading is logged on the way out.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, as_numbers
from verhulst.common.errors import InputError

# Of ten. A count of more is not of anything, and its square would soon overflow.
_LARGEST_POWER = 100


@dataclass(frozen=True)
class Scale:
    """The scale of the user's values. Without a base, every method leaves its argument alone."""

    base: float | None = None

    @property
    def name(self) -> str:
        """As it is written in a sentence."""
        return {None: "", 10.0: "log10", 2.0: "log2"}.get(self.base, "ln")

    @property
    def unit(self) -> float:
        """A difference of 1 in the user's values, on the scale of the residuals inside."""
        return math.log(self.base) if self.base else 1.0

    def shown(self, plain: Any) -> Any:
        """Levels as the user keeps them. The logarithm of nothing is minus infinity."""
        if not self.base:
            return plain
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(plain, 0.0)) / self.unit

    def plain(self, values: Any) -> Any:
        """The inverse of `shown`. What is too large to be a logarithm becomes infinite."""
        if not self.base:
            return values
        with np.errstate(over="ignore"):
            return np.where(self._is_wild(values), np.inf, self.base ** np.asarray(values))[()]

    def checked(self, given: Any, name: str) -> Any:
        """`plain`, of what a user passed. A column keeps its name."""
        if not self.base:
            return given
        values = as_numbers(given, name)
        if (wild := self._is_wild(values) & np.isfinite(values)).any():
            raise InputError(
                f"{name} has the value {values[wild][0]:g}, which is too far from zero to be a "
                f"{self.name} value.",
                "If the values are not logarithms, leave out {log_values}.",
            )
        plain = self.plain(values)
        return pd.Series(plain, name=given.name) if isinstance(given, pd.Series) else plain

    def log_jacobian(self, plain: Floats) -> float:
        """What turns a log-likelihood of these plain readings into that of the user's values."""
        return float(np.log(plain * self.unit).sum()) if self.base else 0.0

    def _is_wild(self, values: Floats) -> Any:
        return np.abs(values) * self.unit > _LARGEST_POWER * math.log(10)


PLAIN = Scale()
