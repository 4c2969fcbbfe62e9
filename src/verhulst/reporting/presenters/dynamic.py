"""How a fitted flow (a system of differential equations) or map is shown."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.figures.chart import Chart, Layer, dots, line, marks_frame
from verhulst.fitting.problems.flow import FlowProblem
from verhulst.fitting.problems.map import MapProblem
from verhulst.reporting.document import Block, Paragraph, Picture, Points
from verhulst.reporting.presenters.base import Panel, Presenter, phase_section
from verhulst.reporting.single import solution
from verhulst.reporting.voice import Voice

_MOST_STEPS = 3000  # of a map that are drawn: more would be a solid block


class DynamicPresenter(Presenter):
    """A model that has equilibria and a phase plane, and no growth rate of its own in time."""

    def behaviour_blocks(self) -> list[Block]:
        from verhulst.reporting.dynamics.behaviour import fitted_sentences

        try:
            sentences = fitted_sentences(self.fit, self.analysis.level)
        except InputError as error:  # estimates may be undetermined, or outside the model's domain
            return [Paragraph(f"The long-run behaviour is not given. {error}")]
        return [Points([("", each) for each in sentences])]

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        yield from phase_section(self, self.behaviour_blocks()) if self.fit.status == "ok" else ()

    def panels(self) -> list[Panel]:
        phase: list[Panel] = [("Phase plane", self.draw_phase_plane)] * (self.fit.status == "ok")
        return phase if self.options.pairs else [*phase, ("Forecast", self.draw_forecast)]

    def draw_growth_rate(self, ax: Any = None) -> Any:
        raise InputError("growth_rate is for a curve. For a flow or a map, draw phase_plane.")


class FlowPresenter(DynamicPresenter):
    """Where several states were observed, each has its colour."""

    problem: FlowProblem
    solved_equations = slice(None)

    def marks(self) -> pd.DataFrame:
        return super().marks().assign(colour=self._colours)

    def curve_layers(self) -> list[Layer]:
        t = np.linspace(self.series.all_t[0], self.series.t.max(), max(600, self.series.t.size))
        course, x = self.problem.readings(self.estimate.theta, t), self.series.clock.times(t)
        return [line("fit", name, x, course[state], i) for i, state, name in self._states]

    def by_state(self, forecast: pd.DataFrame) -> list[tuple[int | None, pd.DataFrame]]:
        if "state" not in forecast:
            return super().by_state(forecast)
        return [(colour, forecast[forecast["state"] == state]) for colour, state, _ in self._states]

    @property
    def value_label(self) -> str:
        observed = self.problem.observed
        if len(observed) == 1:
            return self.problem.state_label(observed[0])
        return self.series.value_name or "level"

    def forecast_chart(self, t: Any = None, *more: Layer) -> Chart:
        return super().forecast_chart(t, *more, *self._key)

    def residual_chart(self) -> Chart:
        chart = super().residual_chart()
        marks = chart.marks.assign(colour=self._colours)
        return replace(chart, marks=marks, layers=[*chart.layers, *self._key])

    def draw_phase_plane(self, ax: Any = None) -> Any:
        from verhulst.figures.dynamics.flows import flow_phase

        return flow_phase(self.fit, ax)

    @property
    def _states(self) -> list[tuple[int | None, str, str]]:
        """For each observed state: its colour, its name and its label."""
        observed = self.problem.observed
        if len(observed) == 1:
            return [(None, observed[0], f"{self.model.label} fit")]
        return [(i, state, self.problem.state_label(state)) for i, state in enumerate(observed)]

    @property
    def _colours(self) -> Any:
        """For each observation, the colour of its state."""
        sizes = [part.y.size for part in self.problem.parts.values()]
        return np.repeat(np.array([colour for colour, _, _ in self._states], object), sizes)

    @property
    def _key(self) -> list[Layer]:
        """Empty lines, which name the colours in a chart that has no fitted course."""
        none = self.series.clock.times(np.empty(0))
        return [line("fit", name, none, [], i) for i, _, name in self._states if i is not None]


class MapPresenter(DynamicPresenter):
    """Its x is time, unless the observations are pairs of a stock and its recruits."""

    problem: MapProblem

    def equation_blocks(self) -> list[Block]:
        return solution.equation_blocks(self.fit, slice(-1, None), "")

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        from verhulst.figures.fits.map_fits import next_against_current

        yield from super().own_sections(voice)
        caption = "Each value against the one before, with the fitted map."
        yield Picture("next-against-current", partial(next_against_current, self.fit), caption)

    def straight_line_caption(self) -> str:
        return ""

    def chart(self) -> Chart:
        chart, data = super().chart(), self.series
        if not self.options.pairs:
            return chart
        x, y = data.time_name or "stock", data.value_name or "recruits"
        return replace(chart, x_label=x, y_label=y)

    def curve_times(self) -> Floats:
        history, steps = self.problem.history, self.problem.steps
        if history is None or steps is None:
            return super().curve_times()
        count = round(history.span / steps.length) + 1
        return np.asarray(
            steps.first + steps.length * np.arange(0, count, 1 + count // _MOST_STEPS)
        )

    def curve_layers(self) -> list[Layer]:
        history, theta, t = self.problem.history, self.estimate.theta, self.curve_times()
        if history is None:
            return super().curve_layers()
        times = history.clock.times
        later = history.t[np.searchsorted(np.sort(history.rows), self.problem.data.rows)]
        course = line("fit", f"{self.model.label}, iterated", times(t), self.curve_at(t))
        label = "each from the observation before"
        return [course, dots("step", label, times(later), self.problem.mean(theta))]

    def residual_chart(self) -> Chart:
        """The residuals against the current value."""
        chart, data = super().residual_chart(), self.estimate.data
        usual = "stock" if self.options.pairs else f"current {data.value_name or 'value'}"
        marks = marks_frame(data.t, chart.marks["y"])
        return replace(chart, x_label=data.time_name or usual, axis="plain", marks=marks)

    def draw_phase_plane(self, ax: Any = None) -> Any:
        from verhulst.figures.fits.map_fits import map_cobweb

        return map_cobweb(self.fit, ax)

    def draw_straight_line(self, ax: Any = None) -> Any:
        from verhulst.figures.fits.map_fits import map_straight_line

        return map_straight_line(self.fit, ax)
