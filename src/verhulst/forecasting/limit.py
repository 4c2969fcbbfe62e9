"""Where a series will level off, and the verdict on how well that is known."""

import math
from dataclasses import InitVar, dataclass
from typing import Literal

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Stacked
from verhulst.fitting.options import checked_level
from verhulst.forecasting.quantiles import interval_scores, rows_at

DETERMINED = 1.3  # the most that `high` may be, as a multiple of `low`
Verdict = Literal["determined", "rough", "open", "none"]


@dataclass(frozen=True)
class Limit:
    """The level at which the present rise will end, allowing for any model being wrong.

    Attributes:
        verdict: "determined" if `high` is at most 1.3 times `low`, "rough" if they are further
            apart, "open" if one is infinite, and "none" if the series does not grow.
        low, high: The range, at the analysis' confidence level.
        median: The limit is as likely above this as below. Infinite while growth is unchecked.

    Examples:
        >>> import verhulst as vh
        >>> limit = vh.analyze(range(12), [1, 2, 5, 12, 27, 50, 73, 88, 95, 98, 99, 100]).limit
        >>> limit.verdict, round(limit.median, -1)
        ('determined', 100.0)
    """

    verdict: Verdict
    low: float
    high: float
    median: float = math.nan
    _quantiles: InitVar[Floats | None] = None  # not a field, so that `asdict` gives plain numbers

    def __post_init__(self, _quantiles: Floats | None) -> None:
        vars(self)["_quantiles"] = _quantiles

    def interval(self, level: float) -> tuple[float, float]:
        """The range at any confidence level.

        Args:
            level: Between 0 and 1. With 0.5 the range is the middle half.

        Returns:
            Its low end and its high end.
        """
        low, _, high = rows_at(vars(self)["_quantiles"], interval_scores(checked_level(level)))
        return float(low), float(high)


class Limits(Stacked):
    """The limit of each series, from a row of its quantiles."""

    def __init__(self, quantiles: Floats, level: float, changes: Mask) -> None:
        self.quantiles = quantiles
        self.low, self.median, self.high = low, _, high = rows_at(
            quantiles.T, interval_scores(level)
        )
        near = np.where(low > 0, high <= DETERMINED * low, low >= DETERMINED * high)
        closed = np.where(near, "determined", "rough")
        self.verdict = np.where(
            changes, np.where(np.isinf(low) | np.isinf(high), "open", closed), "none"
        )

    def one(self, row: int) -> Limit:
        parts = (each[row].item() for each in (self.verdict, self.low, self.high, self.median))
        return Limit(*parts, self.quantiles[row])  # type: ignore[call-arg]
