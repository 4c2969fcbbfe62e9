"""How a fit to one series in time is shown, whatever its model. Each family overrides what differs.

Matplotlib is imported only where something is drawn, so that text needs no wait for it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.common.text import percent
from verhulst.figures.chart import (
    ZERO,
    Chart,
    Layer,
    axis_for,
    band,
    curve_places,
    dots,
    line,
    marks_frame,
    rule,
    x_label,
)
from verhulst.figures.fits.rates import growth_rate_chart
from verhulst.figures.landmarks import TALLEST
from verhulst.reporting.document import Block, Heading, Paragraph, Picture
from verhulst.reporting.single import estimates, solution
from verhulst.reporting.tables import forecast_table
from verhulst.reporting.verdict import MIDDLE_HALF, in_step
from verhulst.reporting.voice import Voice

Panel = tuple[str, Callable[[Any], Any]]  # a title, and a function that draws on given axes
Forecasts = dict[float, pd.DataFrame]  # by confidence level, the wider first
_BAND_PLACES = 30  # at which a band is found, each by two profiles
_WELL_PAST = 1.1  # times the limit's upper end: more than a reading's noise would explain


class Presenter:
    """The words and the figures of one analysis."""

    solved_equations = slice(-1, None)  # those that are printed again with the fitted numbers

    def __init__(self, analysis: SeriesAnalysis, with_verdict: bool) -> None:
        self.analysis, self.with_verdict = analysis, with_verdict
        self.estimate, self.fit = analysis.estimate, analysis.fit
        self.model, self.options = analysis.model, analysis.options
        self.problem = self.estimate.problem
        self.series = self.problem.timeline

    # Words

    @property
    def has_forecast(self) -> bool:
        """Skip the forecast when x is not time, unless the user asked for one."""
        return self.analysis.until is not None or self.options.in_time(self.model)

    def headline(self) -> list[str]:
        """The derived quantities that a summary lists."""
        return list(self.fit.derived)

    def equation_blocks(self) -> list[Block]:
        """The model's equations, with letters and with the fitted numbers."""
        clock = solution.epoch_sentence(self.series)
        return solution.equation_blocks(self.fit, self.solved_equations, clock)

    def behaviour_blocks(self) -> list[Block]:
        """What the fitted model does in the long run."""
        return []

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        """The sections of a report that only this family has."""
        yield from ()

    def straight_line_caption(self) -> str | None:
        """None if no axes are known to straighten the model."""
        return None

    def robustness_blocks(self, voice: Voice) -> list[Block]:
        """What follows the table of sensitivities."""
        return []

    def forecast_blocks(self, most: int, *figure: Block) -> list[Block]:
        """The heading, any figure, and a table of at most so many times."""
        analysis, name = self.analysis, self.series.time_name
        frame, limit = analysis.forecast(), analysis.limit
        if analysis.forecaster is None:
            heading = Heading(f"Forecast, {estimates.if_right(self.fit, 'if')}")
            return [heading, *figure, forecast_table(frame, None, name, analysis.level, most, None)]
        own = f"{self.model.label} fit" if analysis.has_estimates else None
        note = f'The median and its intervals suppose no model. "{own}" is that model alone.'
        rises = limit and limit.verdict != "none" and not analysis.description.course.falling
        levels = limit and rises and limit.high > 0 and not self.options.increments
        reach = self.series.scale.shown(_WELL_PAST * limit.high) if limit and levels else np.inf
        if frame["high"].max() > reach:
            note += " The interval passes the limit's range, since it allows for a later rise."
        inner = analysis.forecast(level=MIDDLE_HALF)
        table = forecast_table(frame, inner, name, analysis.level, most, own)
        return [Heading("Forecast"), *figure, table, *[Paragraph(note)] * bool(own)]

    def forecast_picture(self) -> Picture:
        sure = percent(self.analysis.level)
        caption = f"The forecast of a new observation, with its {sure} prediction interval"
        narrower = " and a narrower one within it" * bool(self.analysis.forecaster)
        return Picture("forecast", self.draw_forecast, f"{caption}{narrower}.")

    # The chart

    def chart(self) -> Chart:
        """The observations, the fit, the limit and the forecast, for the page and for a figure.
        Whatever was read off the curve is marked, on its band."""
        forecasts = self.shown_forecasts
        layers = [*self.limit_layers(), *self.fan_layers(forecasts)]
        if self.analysis.has_estimates:
            layers += self.curve_layers() + self._ahead_layers(forecasts) + self.landmark_layers()
        if asked := [each.dropna(subset="t") for each in self.analysis.read_off.values()]:
            t, y = (
                np.concatenate([each[name].tolist() for each in asked]) for name in ("t", "value")
            )
            layers = [*self.band_layers(), *layers, dots("read", "read off", t, y)]
        return self._chart_of(layers)

    def band_layers(self) -> list[Layer]:
        """The curve's confidence band, and the wider one for a new observation."""
        t, level, times = self.curve_times(), self.analysis.level, self.series.clock.times
        known = t[~np.isnan(t)]
        coarse = np.unique(known[np.linspace(0, known.size - 1, _BAND_PLACES).astype(int)])
        table = self.fit.band(times(np.union1d(known[:2], coarse)), level)

        def edge(name: str) -> Floats:
            """A band's width changes more slowly than the curve, so that is interpolated."""
            x, gaps = self.series.clock.numbers(table["t"]), table[name] - table["value"]
            return np.asarray(self.curve_at(t) + np.interp(t, x, gaps))

        kinds = ("prediction", "prediction_"), ("confidence", "")
        return [
            band(
                role, f"{percent(level)} {role} band", times(t), edge(f"{of}low"), edge(f"{of}high")
            )
            for role, of in kinds
        ]

    def forecast_chart(self, t: Any = None, *more: Layer) -> Chart:
        """The observations and the forecast at these times, with the model's own curve ahead."""
        forecasts = self._forecasts(t)
        label = f"{self.model.label} fit"
        ahead = self._ahead_layers(forecasts, label) if self.analysis.has_estimates else []
        return self._chart_of([*self.fan_layers(forecasts), *more, *ahead])

    @cached_property
    def shown_forecasts(self) -> Forecasts:
        """The forecasts that `chart` draws. One that supposes the model is drawn only on
        request."""
        analysis = self.analysis
        is_wanted = analysis.until is not None or (analysis.forecaster and analysis.changes)
        return self._forecasts(None) if self.with_verdict and is_wanted else {}

    def marks(self) -> pd.DataFrame:
        """The observations, with any that are outliers or were dropped as such."""
        data, dropped = self.series, self.analysis.dropped
        use = np.full(data.y.size, "used", object)
        if self.analysis.changes and data is self.estimate.data:
            use[self.analysis.outliers.which] = "outlier"
        sides = 0 if data.censoring is None else data.censoring
        marks = marks_frame(data.clock.times(data.t), data.shown, use, sides)
        if not dropped:
            return marks
        data, which = dropped
        t, y = data.clock.times(data.t[which]), data.shown[which]
        return pd.concat([marks, marks_frame(t, y, "dropped")], ignore_index=True)

    def curve_layers(self) -> list[Layer]:
        """The fitted model over the range of the data."""
        t = self.curve_times()
        x = self.series.clock.times(t)
        return [line("fit", f"{self.model.label} fit", x, self.curve_at(t))]

    def curve_times(self) -> Floats:
        return curve_places(self.series.t, self.model.x)

    def curve_at(self, t: Floats, theta: Floats | None = None) -> Floats:
        """The expected readings as the user keeps them, under the fitted parameters or others."""
        theta = self.estimate.theta if theta is None else theta
        values = self.problem.predict(theta, np.nan_to_num(t))
        return np.where(np.isnan(t), np.nan, self.series.scale.shown(values))

    def landmark_layers(self) -> list[Layer]:
        """Points of the fitted model that have a name."""
        return []

    def limit_layers(self) -> list[Layer]:
        """The median of the limit, where the verdict gives one that leaves the data in view."""
        limit = self.analysis.limit if self.with_verdict else None
        if not limit or limit.verdict in ("none", "open") or self.options.increments:
            return []
        course, shown = self.analysis.description.course, self.series.scale.shown
        low, median, high = (float(shown(end)) for end in (limit.low, limit.median, limit.high))
        if course.turned or abs(median) >= TALLEST * np.abs(self.series.shown).max():
            return []
        doubt = " not determined; median" * (limit.verdict != "determined")
        label = f"{'floor' if course.falling else 'limit'}{doubt} {in_step(low, median, high)[1]}"
        return [rule("limit", label, y=median)]

    def fan_layers(self, forecasts: Forecasts) -> list[Layer]:
        """The prediction intervals, and the forecast within them."""
        layers, middle = [], "median forecast" if self.analysis.forecaster else "forecast"
        for (level, table), role in zip(forecasts.items(), ("outer", "inner"), strict=False):
            label = f"{percent(level)} prediction interval"
            for colour, rows in self.by_state(table):
                ends = rows["t"], rows["low"], rows["high"]
                layers.append(band(role, label * (not colour), *ends, colour))
        for colour, rows in self.by_state(next(iter(forecasts.values()))) if forecasts else ():
            layers.append(line("forecast", middle * (not colour), rows["t"], rows["value"], colour))
        return layers

    def by_state(self, forecast: pd.DataFrame) -> list[tuple[int | None, pd.DataFrame]]:
        """The rows of a forecast that are drawn, each part after its colour."""
        return [(None, forecast)]

    @property
    def value_label(self) -> str:
        return self.series.value_name or "value"

    def residual_chart(self) -> Chart:
        data, residuals = self.estimate.data, np.empty(self.estimate.data.y.size)
        residuals[data.input_order] = self.fit.residuals
        residuals[~data.exact & (residuals == 0)] = np.nan  # a bound that the fit respects
        label = "residual of the log" if self.options.likelihood.logarithmic else "residual"
        marks = marks_frame(data.clock.times(data.t), residuals)
        return replace(self._chart_of([ZERO], marks), y_label=label)

    def _chart_of(self, layers: list[Layer], marks: pd.DataFrame | None = None) -> Chart:
        x, data = self.model.x, self.series
        marks = self.marks() if marks is None else marks
        axis = axis_for(x, data.clock)
        return Chart(x_label(x, data.time_name), self.value_label, layers, axis, marks)

    def _forecasts(self, t: Any) -> Forecasts:
        level = self.analysis.level
        inner = [MIDDLE_HALF] if self.analysis.forecaster and level > MIDDLE_HALF else []
        return {each: self.analysis.forecast(t, each) for each in (level, *inner)}

    def _ahead_layers(self, forecasts: Forecasts, label: str = "") -> list[Layer]:
        """The model's own course past the data, where that is not the forecast itself."""
        analysis, last = self.analysis, self.series.t[-1:]
        if (forecasts and not analysis.forecaster) or not (forecasts or analysis.until is not None):
            return []
        table, clock = next(iter(forecasts.values()), None), self.series.clock
        t = np.union1d(last, analysis.times_ahead() if table is None else clock.numbers(table["t"]))
        return [line("ahead", label, self.series.clock.times(t), self.curve_at(t))]

    # Figures

    def panels(self) -> list[Panel]:
        """Those of the overview, after the fit and the residuals."""
        logged = [("Forecast", self.draw_forecast)] if self.options.log_values else []
        return [("Growth rate", self.draw_growth_rate), *logged]

    def draw_overview(self, ax: Any = None, chart: Chart | None = None) -> Any:
        """Up to four panels, of which the first is `chart`: by default this presenter's own."""
        from verhulst.figures.drawing import draw_panels

        panels: list[Panel] = [("Fit", partial(draw, chart or self.chart()))]
        if self.analysis.has_estimates:
            panels += [("Residuals", self.draw_residuals), *self.panels()]
        return draw_panels(panels[:4], ax)

    def draw_fit(self, ax: Any = None) -> Any:
        return draw(self.chart(), ax)

    def draw_residuals(self, ax: Any = None) -> Any:
        chart = self.residual_chart()
        return draw(chart, ax, key=len(chart.layers) > 1)

    def draw_forecast(self, ax: Any = None, t: Any = None) -> Any:
        return draw(self.forecast_chart(t), ax)

    def draw_growth_rate(self, ax: Any = None) -> Any:

        return draw(growth_rate_chart(self.analysis), ax)

    def draw_phase_plane(self, ax: Any = None) -> Any:
        raise InputError(f"This {self.model.name} fit has no phase plane to draw.")

    def draw_straight_line(self, ax: Any = None) -> Any:
        raise InputError(f"{self.model.name} has no straight-line check, as most growth curves do.")


def draw(chart: Chart, ax: Any = None, key: bool = True) -> Any:
    """Draw a chart with Matplotlib, which is imported only now."""
    from verhulst.figures.drawing import draw_chart

    return draw_chart(chart, ax, key)


def phase_section(presenter: Presenter, words: list[Block]) -> Iterator[Block]:
    """A report's section on equilibria, with the phase plane."""
    caption = "The phase plane. Filled marks are stable equilibria, and open ones unstable."
    yield from (Heading("Phase plane and equilibria"), *words)
    yield Picture("phase-plane", presenter.draw_phase_plane, caption)
