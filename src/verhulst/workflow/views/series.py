"""The chart of one series in a file: the presenter's, with whatever observations were left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.common.text import counted, percent
from verhulst.figures.chart import Chart, Plain, places, rule, x_label
from verhulst.fitting.data.table import Readings
from verhulst.models.base import TIME
from verhulst.reporting.presenters.base import Presenter
from verhulst.reporting.verdict import in_step
from verhulst.workflow.views import marks


class Exclusions(NamedTuple):
    """What a user's cuts took from a series."""

    whole: Readings | None  # every observation, if any was left out
    series: str | None  # by which an observation is named, if the file has others
    omitted: list[str]  # the names of those that were left out one by one


@dataclass(frozen=True, eq=False)
class SeriesView:
    """`used` has the observations that were fitted. With no presenter they stand alone."""

    used: Readings | None
    presenter: Presenter | None
    exclusions: Exclusions | None
    time_unit: str | None
    is_net: bool = False  # whether a blank was subtracted

    @cached_property
    def chart(self) -> Chart:
        """What both the page and a saved figure show."""
        whole, variable = self._whole, self.presenter.model.x if self.presenter else TIME
        if self.presenter:
            chart = self.presenter.chart()
        else:
            columns = whole.y.values() if self._states else [whole.y]
            name = " and ".join(str(each.name) for each in columns)
            chart = Chart("", name, [], "date" if whole.t.dtype.kind == "M" else "plain")
        x = x_label(variable, whole.t.name, self.time_unit)
        y = chart.y_label + " less its blank" * self.is_net
        if self.presenter and whole is self.used:
            return replace(chart, x_label=x, y_label=y)
        is_cut = self.used and (self._frame["use"] == "later").any()
        cut = [rule("guide", "", x=self.used.t.max())] if self.used and is_cut else []
        return replace(chart, x_label=x, y_label=y, layers=[*chart.layers, *cut], marks=self._frame)

    @property
    def analysis(self) -> SeriesAnalysis | None:
        """The analysis, if its verdict is shown."""
        return self.presenter.analysis if self.presenter and self.presenter.with_verdict else None

    def draw(self, log_scale: bool) -> Any:
        """The figure that is saved: the chart, and beside it the model's other panels."""
        assert self.presenter is not None
        return self.presenter.draw_overview(chart=replace(self.chart, log_scale=log_scale))

    def plain(self) -> Plain:
        """For the page, with a name and words for each observation, and where it can be cut."""
        chart, frame = self.chart, self._frame
        return {
            "chart": chart.plain([*marks.marks_of(frame), *self._forecast_marks()]),
            "cuts": marks.cuts_of(frame) if self._in_time else [],
            "hindsight": None if self._states else self._hindsight(frame[frame["use"] == "later"]),
        }

    @property
    def _whole(self) -> Readings:
        whole = (self.exclusions and self.exclusions.whole) or self.used
        assert whole is not None
        return whole

    @property
    def _in_time(self) -> bool:
        return self.presenter is None or self.presenter.options.in_time(self.presenter.model)

    @property
    def _states(self) -> list[str]:
        return list(self._whole.y) if isinstance(self._whole.y, Mapping) else []

    @cached_property
    def _frame(self) -> pd.DataFrame:
        """Every observation, with what became of it and the model's value for it."""
        _, series, omitted = self.exclusions or Exclusions(None, None, [])
        frame = marks.named(marks.readings_frame(self._whole), series)
        frame = marks.with_use(frame, self.used and marks.readings_frame(self.used), omitted)
        if self.presenter is None or not self.presenter.analysis.has_estimates:
            return frame
        analysis, used = self.presenter.analysis, (frame["use"] == "used").to_numpy()
        data, fit = analysis.estimate.data, np.full(len(frame), np.nan)
        values = np.asarray(analysis.fit.predict(frame["t"][used]), dtype=float)
        if values.ndim == 2:
            states = [*map(analysis.model.states.index, frame["state"][used])]
            values = values[np.arange(len(values)), states]
        fit[used], use = values, frame["use"].copy()
        if analysis.changes and data is self.presenter.series and len(self._states) < 2:
            use[frame["row"].isin(data.rows[analysis.outliers.which])] = "outlier"
        if dropped := analysis.dropped:
            use[frame["row"].isin(dropped.data.rows[dropped.which])] = "dropped"
        return frame.assign(fit=fit, use=use)

    def _forecast_marks(self) -> Iterator[Plain]:
        forecasts = self.presenter.shown_forecasts if self.presenter else {}
        for level, table in list(forecasts.items())[:1]:
            for _, rows in self.presenter.by_state(table) if self.presenter else ():
                spots = places(rows["t"]), places(rows["value"]), rows.to_dict("records")
                for x, y, row in zip(*spots, strict=True):
                    text = f"{time_text(row['t'])}: forecast {_with_interval(row, level)}"
                    yield {"x": x, "y": y, "use": "forecast", "text": text}

    def _hindsight(self, later: pd.DataFrame) -> str | None:
        """How the forecast from a series that was cut short fared."""
        later = later[later["side"] == 0]  # a bound does not say where the value lay
        analysis = self.analysis
        if later.empty or analysis is None or analysis.until is None:
            return None
        table, level = analysis.forecast(later["t"]), analysis.level
        if len(table) != len(later):
            return None
        y, last = later["y"].to_numpy(), table.iloc[-1]
        held = int(((table["low"] <= y) & (y <= table["high"])).sum())
        count = counted(len(later), "later observation")
        return (
            f"For {time_text(later['t'].iloc[-1])} the forecast would have been "
            f"{_with_interval(last, level)}, and the observation was {numbers.number(y[-1])}. The "
            f"interval held {held:,} of the {count}."
        )


def _with_interval(row: Any, level: float) -> str:
    low, value, high = in_step(row["low"], row["value"], row["high"])
    return f"{value} ({percent(level)} prediction interval {low} to {high})"
