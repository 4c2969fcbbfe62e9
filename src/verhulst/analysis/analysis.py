"""The main job: a fit, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from verhulst.analysis.forecast import Arrival
from verhulst.analysis.series import SeriesAnalysis, analyse_fit, analyse_series
from verhulst.common.arrays import as_number
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import SEED, options_for
from verhulst.fitting.result import Fit, estimate_of
from verhulst.forecasting.limit import Limit


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Displayed):
    """A fit, with what can be said whether or not its model is right. `analyze` makes one.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(8), [1, 2, 5, 12, 27, 50, 73, 88])
        >>> analysis.limit.verdict, round(analysis.fit.params["K"])
        ('rough', 100)
    """

    _series: SeriesAnalysis

    @property
    def fit(self) -> Fit:
        """The model's own fit."""
        return self._series.fit

    @property
    def level(self) -> float:
        """The confidence level of `limit`, `forecast` and `time_to`."""
        return self._series.level

    @property
    def limit(self) -> Limit | None:
        """Where the present rise will end, allowing for the model being wrong. For increments,
        where their total's will. None for a flow, for pairs, and where t is not time."""
        return self._series.limit

    @property
    def findings(self) -> list[Finding]:
        """What else the user should know, each with a `code` and a `message`."""
        return self._series.findings

    @property
    def comparison(self) -> pd.DataFrame:
        """The model beside its usual rivals, as from `compare`."""
        return self._series.comparison

    def forecast(self, t: Any = None) -> pd.DataFrame:
        """A new reading at each time.

        Args:
            t: The times. By default they have the data's own spacing, and run to `until` or for a
                quarter of the record.

        Returns:
            A row for each time: `t`, the median `value`, the prediction interval `low` to `high`,
            and `fit`, which is the model's own curve. A flow of several states adds `state`, and
            schaefer the `catch`, `biomass` and `depletion`, with their intervals.
        """
        return self._series.forecast(t)

    def time_to(self, level: float) -> Arrival:
        """When the series first reaches a level; for increments, when their total does.

        Args:
            level: In the units of the values.

        Returns:
            The times at which the forecast's median and the ends of its interval get there.
        """
        return self._series.time_to(as_number(level, "level"))


def analysis_of(result: Fit | Analysis) -> SeriesAnalysis:
    """The package's own view of a result that a user hands back."""
    if not isinstance(result, Fit | Analysis):
        raise InputError(f"This needs a Fit or an Analysis, not {type(result).__name__}.")
    return analyse_fit(estimate_of(result)) if isinstance(result, Fit) else result._series


def analyze(
    t: Any,
    y: Any,
    model: Any = "logistic",
    *,
    level: float = 0.95,
    until: Any = None,
    ceiling: float | None = None,
    drop_outliers: bool = False,
    seed: int = SEED,
    errors: ErrorModel = USUAL_ERRORS,
    increments: bool = False,
    robust: bool = False,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | Sequence[Any] | None = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    sigma: Any = None,
    baseline: bool = False,
    origin: Any = None,
    pairs: bool = False,
    waves: int | str | None = None,
    log_values: int | str | None = None,
    censored: Any = None,
    catch: Any = None,
    ec: float | Sequence[float] | None = None,
    future_catch: float | Sequence[float] | None = None,
    **options: Any,
) -> Analysis:
    """Fit a model, and say where the series is going and how far to trust that.

    Args:
        t, y, model: As for `fit`.
        level: The confidence level of the limit and the forecast.
        until: How far the forecast in figures and reports runs.
        ceiling: A level that the series cannot pass, such as 100 for a percentage.
        drop_outliers: Refit without the outliers. The findings list them.
        seed: For intervals that are simulated.
        errors, increments, robust, fixed, start, bounds, sigma, baseline, origin, pairs: As for
            `fit`. An upper bound on K is a ceiling too.
        waves, log_values, censored, catch, ec, future_catch: As for `fit`.
        **options: As for `fit`. `time_to` is a level whose time the summary is to give; `at`
            and `inverse` add to it what `Fit.band` and `Fit.inverse` give for these.

    Returns:
        The fit, the limit, the findings and the forecast.

    Raises:
        InputError: The data or an option cannot be used.
        FitError: There is no usable fit.

    Examples:
        >>> import verhulst as vh
        >>> percent = [2, 4, 9, 17, 30, 46, 61, 72]
        >>> vh.analyze(range(2010, 2018), percent, ceiling=100).limit.high <= 100
        True
    """
    return Analysis(analyse_series(t, y, model, options_for("analyze", locals())))
