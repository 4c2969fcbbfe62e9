"""What a series of catches must be, for a stock to be fitted to it."""

from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError
from verhulst.fitting.data.dataset import MONTH_VARIATION, Dataset

# A catch of so many times all the others needs a stock that they could not move, and that it would
_OUTSIZE, _FALL = 10.0, 0.5  # leave at under this share of its index, or else is a slip.
_FEWEST_OTHERS = 5  # catches above zero, with fewer of which one pulse may be the whole fishery


class Faults(NamedTuple):
    """Each marks the steps at which it is found, along the last axis."""

    uneven: Mask
    missing: Mask
    negative: Mask
    outsize: Mask
    negative_index: Mask


def faults(t: Floats, index: Floats, catch: Floats) -> Faults:
    """A row for each stock. NaN in `t` pads a short one. Its last catch need not be known."""
    steps = np.diff(t, append=np.nan)
    usual = np.fmin.reduce(np.where(steps > 0, steps, np.nan), axis=-1, keepdims=True)
    known = np.where(np.isfinite(catch), catch, 0.0)
    others = known.sum(axis=-1, keepdims=True) - known
    outsize = (known > _OUTSIZE * others) & ((known > 0).sum(-1, keepdims=True) > _FEWEST_OTHERS)
    return Faults(
        (steps == 0) | (steps > (1 + MONTH_VARIATION) * usual),
        np.isinf(catch) | (np.isnan(catch) & ~np.isnan(steps)),
        catch < 0,
        outsize & ~(np.diff(index, append=np.nan) < -_FALL * index),
        index < 0,
    )


def check_catches(data: Dataset, index: Floats, catch: Floats) -> None:
    """Raise for the first fault of one stock. `index` and `catch` go with `data.all_t`."""
    found = faults(data.all_t, index, catch)
    causes = (
        "Each step needs one row with its catch, but the one after t = {t} is absent or repeated. "
        "Add the missing years, with the index left empty, and give each year once.",
        "The catch at t = {t} is missing or infinite. Give it, as 0 if nothing was caught.",
        "A catch cannot be negative, but it is {catch:g} at t = {t}.",
        "No stock that the index could describe would bear the catch of {catch:g} at t = {t}: it "
        f"is over {_OUTSIZE:g} times all the others together, yet the index shows no fall to "
        "match. Check its digits and its unit.",
        "An index of abundance cannot be negative, but it is at t = {t}.",
    )
    for where, cause in zip(found, causes, strict=True):
        if where.any():
            i = where.argmax()
            raise InputError(cause.format(t=data.name_time(data.all_t[i]), catch=catch[i]))
    if not catch[:-1].any():
        raise InputError(
            "Nothing was caught, so the stock stays at K and its index cannot show how it grows.",
            "Check {catch}, or fit a growth curve.",
        )
