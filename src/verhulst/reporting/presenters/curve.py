"""How a fitted curve is shown: one of growth in time, or a response to something else."""

import math
import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from verhulst.common import numbers, terms
from verhulst.common.clock import time_text
from verhulst.common.errors import InputError
from verhulst.common.text import percent
from verhulst.figures.chart import Layer, band, dots, line, rule
from verhulst.figures.fits.rates import phase_plane_chart
from verhulst.figures.fits.straight_lines import has_straight_line, straight_line_chart
from verhulst.figures.landmarks import has_inflection, shows_limit, wave_parts
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.reporting.document import Block, Heading, Paragraph, Picture
from verhulst.reporting.presenters.base import Panel, Presenter, draw, phase_section
from verhulst.reporting.single import estimates, meaning, solution
from verhulst.reporting.voice import Voice
from verhulst.uncertainty.bands import DRAWS, Band, monte_carlo_band
from verhulst.uncertainty.sensitivity import HORIZON

_HEADLINE = ("upper_asymptote", "N0", "t_inflection", "doubling_time", "halving_time", "Q")


class CurvePresenter(Presenter):
    """A growth curve, a sum of waves, or a formula in time."""

    def headline(self) -> list[str]:
        wanted, fit = (*_HEADLINE, *self.model.headline), self.fit
        return [name for name in fit.derived if name in wanted or name not in fit.stderr]

    def equation_blocks(self) -> list[Block]:
        series, shift = self.series, cast(CurveProblem, self.problem).shift
        clock = solution.epoch_sentence(series)
        if "origin" in self.model.takes:
            clock += (
                f" tau is the time since the origin, {time_text(series.clock.exact.time(shift))}."
            )
        elif self.model.monotonic and re.search(r"\bs\b", " ".join(self.model.equations)):
            clock += f" {solution.since_first(series, shift)}"
        solved = slice(-1) if self.model.waves else self.solved_equations
        return solution.equation_blocks(self.fit, solved, clock)

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        if text := estimates.inflection(self.fit, voice, self.analysis.level, explained=True):
            yield Heading("Waves" if self.model.waves else "Inflection")
            yield Paragraph(f"{estimates.if_right(self.fit)}: {text[0].lower()}{text[1:]}")
            caption = "Growth over time. Points are changes between successive observations."
            yield Picture("growth-rate", self.draw_growth_rate, caption)
        if self._has_phase_plane:
            words = meaning.equilibria_sentences(self.analysis, voice)
            yield from phase_section(self, [Paragraph(words)])
        yield from meaning.meaning_blocks(self.analysis, voice)

    def straight_line_caption(self) -> str | None:

        waves = " As in a Fisher–Pry plot, each wave has its own." * (self.model.waves > 1)
        caption = f"{waves} It uses the fitted K, so it tests the shape and does not confirm K."
        return caption if has_straight_line(self.model) else None

    def forecast_picture(self) -> Picture:
        picture = super().forecast_picture()
        if not (curves := self._band):
            return picture
        label = f"{percent(self.analysis.level)} Monte Carlo band"
        layer = band("confidence", label, self.series.clock.times(curves.t), *curves.ends)
        note = " The Monte Carlo band is for the model's curve, and supposes that it is right."
        chart = partial(self.forecast_chart, None, layer)
        return Picture(picture.name, lambda: draw(chart()), picture.caption + note)

    def robustness_blocks(self, voice: Voice) -> list[Block]:
        if not (curves := self._band):
            return []
        (low, high), voice = curves.ends[:, -1], voice.on_logs(self.series.scale)
        first, last = (numbers.rounded_to(each, high - low) for each in (low, high))
        when, sure = self.series.name_time(curves.t[-1]), percent(self.analysis.level)
        text = (
            f"The model was refitted to {DRAWS} series simulated from the fit. At {when}, {sure} "
            f"of those curves lie between {first} and {voice.amount(last)}. This Monte Carlo band "
            "leaves out the noise of a new observation and the chance that the model is wrong, "
            "and it supposes independent errors."
        )
        return [Paragraph(text)]

    def curve_layers(self) -> list[Layer]:
        t, parts = self.curve_times(), wave_parts(self.estimate)
        x = self.series.clock.times(t)
        waves = [line("part", name, x, self.curve_at(t, p), colour) for p, colour, name in parts]
        return [*waves, *super().curve_layers()]

    def landmark_layers(self) -> list[Layer]:
        estimate, until = self.estimate, self.analysis.until
        if self.options.increments or not has_inflection(self.fit, until):
            return []
        when = self.series.clock.times(np.array([estimate.values["t_inflection"]]))
        level = estimate.values["N_inflection"] + estimate.baseline
        return [dots("landmark", "inflection", when, [level])]

    def limit_layers(self) -> list[Layer]:
        """The model's own K is drawn only where no verdict has been given."""
        estimate, name, scale = self.estimate, self.model.limit, self.series.scale
        if self.with_verdict and self.analysis.limit:
            return super().limit_layers()
        if name is None or self.options.increments or not shows_limit(estimate):
            return []
        level, error = estimate.values[name] + estimate.baseline, estimate.stderr[name]
        label = f"{terms.label(name)}{' + baseline' * self.options.baseline}"
        if scale.base:
            label = f"{scale.name} {terms.label(name)}"
            level, error = scale.shown(level), error / level / scale.unit
        # A firm line is kept for a limit that the data reach.
        firm = self.analysis.standing == "reached" and not estimate.falls
        label += f" = {numbers.rounded_to(level, error)}"
        label += ", if the model holds" * (not firm and error > 0)
        return [rule("reached" if firm else "supposed", label, y=level)]

    def panels(self) -> list[Panel]:
        own: list[Panel] = [("Phase plane", self.draw_phase_plane)] if self._has_phase_plane else []
        own += [("Fisher–Pry plot", self.draw_straight_line)] if self.model.waves else []
        return [*own, *super().panels()]

    def draw_phase_plane(self, ax: Any = None) -> Any:

        if not self._has_phase_plane:
            return super().draw_phase_plane()
        return draw(phase_plane_chart(self.analysis), ax)

    def draw_straight_line(self, ax: Any = None) -> Any:

        if not has_straight_line(self.model):
            return super().draw_straight_line()
        return draw(straight_line_chart(self.analysis), ax)

    @property
    def _has_phase_plane(self) -> bool:
        is_growth = self.model.x.is_time and self.model.monotonic and "K" in self.fit.params
        return is_growth and self.analysis.changes and not self.options.log_values

    @cached_property
    def _band(self) -> Band | None:
        """The Monte Carlo band of the curve, unless the forecast is itself from such draws."""
        analysis = self.analysis
        if not analysis.forecaster or self.options.increments or self.fit.status != "ok":
            return None
        until = float(self.problem.times_ahead(HORIZON, analysis.until)[-1])
        curves = monte_carlo_band(self.estimate, until, analysis.level, self.options.seed)
        return curves._replace(ends=self.series.scale.shown(curves.ends))


class ResponsePresenter(CurvePresenter):
    """A curve whose x is not time, such as a dose or a concentration."""

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        yield from ()

    def landmark_layers(self) -> list[Layer]:
        """The x of half the effect, if the model names one and the data place it."""
        name, x = self.model.midpoint, self.series.t
        if name is None or not (error := self.estimate.stderr[name]) < math.inf:
            return []
        half = np.array([self.estimate.values[name]])
        label = f"{terms.label(name)} = {numbers.rounded_to(half[0], error)}"
        label += " (undetermined)" * self.analysis.is_undetermined(name)
        is_within = x[x > 0][0] <= half[0] <= x[-1]
        return [dots("landmark", label, half, self.curve_at(half))] if is_within else []

    @property
    def value_label(self) -> str:
        return self.series.value_name or "response"

    def panels(self) -> list[Panel]:
        return []

    def draw_growth_rate(self, ax: Any = None) -> Any:
        raise InputError(
            f"growth_rate is for a curve in time. For a response to {self.model.x.name}, draw fit."
        )
