"""What a model of a harvested stock states about itself."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from verhulst.common.arrays import TINY, Floats, as_column
from verhulst.common.errors import InputError
from verhulst.engine.solver import values
from verhulst.models.curve import Formula

NO_INDEX = TINY  # stands, with no weight, for the index of a year that has only a catch


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock(Formula):
    """Its parameters are r, K and q. The engine gives a kernel one column, so x is the catch so
    far, with an entry for every step: that is sorted, as a time would be, and its differences are
    the catches. Once a catch has taken the whole stock the value is infinite, which no search
    accepts."""

    kind: ClassVar[str] = "stock"
    family_options: ClassVar[str] = "sigma log_values drop_outliers catch future_catch"
    needs: ClassVar[tuple[str, ...]] = ("catch",)
    # Does the index follow the catches, or only a trend?
    rivals: ClassVar[tuple[str, ...]] = ("schaefer", "exponential")
    in_steps: ClassVar[bool] = True
    has_own_forecast: ClassVar[bool] = True

    def biomass(self, thetas: Floats, catch: Floats) -> Floats:
        """The stock before each catch, for each row of parameters. It is zero once it is gone."""
        unit = np.array(thetas, ndmin=2)
        unit[:, -1] = 1.0
        found = values(self.kernel, catch_so_far(catch), unit)
        return np.where(np.isinf(found), 0.0, found)

    def derive_stock(self, thetas: Floats, last: Floats) -> dict[str, Floats]:
        """The derived quantities, given the last biomass under each row of parameters."""
        return {**self.derive(*thetas.T), "depletion": last / thetas[:, 1]}


def catch_so_far(catch: Floats) -> Floats:
    """Along the last axis. The last catch is left out, since no index follows it."""
    total = np.zeros(catch.shape)
    np.cumsum(catch[..., :-1], axis=-1, out=total[..., 1:])
    return total


def checked_catches(given: object, name: str) -> Floats:
    """Catches that are planned or supposed: one, or one for each step."""
    catch = as_column(given, name)
    if not (catch.size and (catch >= 0).all() and np.isfinite(catch).all()):
        raise InputError(f"{name} must be finite, and zero or more, not {given}.")
    return catch


def refuse_beyond(K: float, catch: Floats) -> None:
    """A catch that empties the stock in time is a result, but one above K is a mistake."""
    if catch.max() > K:
        raise InputError(
            f"No stock could bear a catch of {catch.max():g}: that is more than its whole unfished "
            f"biomass, K = {K:.4g}. Check that the two have the same unit."
        )
