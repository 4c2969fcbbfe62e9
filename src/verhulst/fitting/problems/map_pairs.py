"""Readings as pairs of a current value and the next, which is what a map explains."""

from dataclasses import dataclass

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.fitting.data.dataset import MONTH_VARIATION, MOST_NAMED, Dataset

_SLACK = 0.04  # of a step: enough for times that were rounded
_SINGLE_STEP, _EVEN = 1.2, 1e-9  # single steps are under 1.2 of the usual; decimal years, all equal


@dataclass(frozen=True)
class Steps:
    """Equally spaced times."""

    first: float
    length: float
    slack: float  # how far from a whole step a time may be, in steps

    def count(self, spans: Floats) -> tuple[Floats, Mask]:
        """Spans of time as whole steps, and which of them are no such thing."""
        steps = spans / self.length
        with np.errstate(invalid="ignore"):
            return np.rint(steps), ~(np.abs(steps - np.rint(steps)) <= self.slack)


@dataclass(eq=False, kw_only=True)
class Pairs(Dataset):
    """`t` is the current value, sorted, and `y` the next. `rows` rises with time."""

    history: Dataset | None  # None if the user gave the pairs

    def name_rows(self, chosen: Mask) -> str:
        if self.history is None:
            rows = np.sort(self.rows[chosen]) + 1
            return f"{'row' if rows.size == 1 else 'rows'} {listed(rows, most=MOST_NAMED)}"
        return self.history.name_rows(np.isin(np.sort(self.history.rows), self.rows[chosen]))

    def name_time(self, t: float) -> str:
        return f"{t:.10g}"


def given_pairs(data: Dataset) -> Pairs:
    """Stock and recruits, as the user gave them."""
    if data.clock.unit:
        raise InputError("With pairs, the first column is the stock: numbers, not times.")
    names = data.time_name, data.value_name
    arrays = data.t, data.y, data.inverse_sigma, data.rows
    return Pairs(*arrays, data.clock, data.t, *names, history=None)


def successive_pairs(history: Dataset, steps: Steps) -> Pairs:
    """Each reading with the one a step before it. A pair takes the weight of its later reading."""
    later: Integers = np.flatnonzero(steps.count(np.diff(history.t))[0] == 1) + 1
    later = later[np.argsort(history.y[later - 1], kind="stable")]
    current = history.y[later - 1]
    weight = history.inverse_sigma[later] if history.inverse_sigma.size else history.inverse_sigma
    arrays = current, history.y[later], weight, np.sort(history.rows)[later]
    return Pairs(*arrays, history.clock, current, None, history.value_name, history=history)


def steps_of(history: Dataset, model: str) -> Steps:
    """The spacing of the times. A gap of whole steps is allowed, and any other is refused."""
    times = history.all_t
    gaps = np.diff(times)
    if not (gaps.size and history.t.size):
        return Steps(0.0, 1.0, _SLACK)  # too few points, which the problem's check reports
    if not gaps.all():
        raise InputError(
            f"{model} needs one reading a generation, but t = "
            f"{history.name_time(times[gaps.argmin()])} occurs more than once. Fit each replicate "
            "by itself, or give the current and next values as pairs."
        )
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    length = float(gaps[np.abs(gaps / usual - 1) <= 2 * _SLACK].mean())
    choices = [Steps(history.t[0], length, _SLACK)]
    if history.clock.unit == "year":
        months = round(12 * usual)
        calendar = Steps(history.t[0], months / 12, max(MONTH_VARIATION / months, _SLACK))
        choices.insert(1 if np.ptp(gaps[gaps < _SINGLE_STEP * usual]) < _EVEN else 0, calendar)
    for steps in choices:
        counts, uneven = steps.count(gaps)
        uneven |= counts == 0
        if not uneven.any():
            return steps
    i = int(uneven.argmax())
    unit = f" {history.clock.unit}s" if history.clock.unit else ""
    raise InputError(
        f"{model} needs equally spaced times, but from t = {history.name_time(times[i])} to "
        f"{history.name_time(times[i + 1])} is {gaps[i]:.4g}{unit}, where the usual step is "
        f"{usual:.4g}. Correct the times, number the generations, or fit a curve such as logistic."
    )
