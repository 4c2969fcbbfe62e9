"""The record of what ran to give a result. The methods text is written from this alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.common import terms
from verhulst.common.text import counted
from verhulst.fitting.censoring import Censored
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.periods import long_periods
from verhulst.fitting.options import Options
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Algorithm
from verhulst.models.base import Model
from verhulst.models.catalogue import all_models


@dataclass(frozen=True)
class Origin:
    """Where a result came from, if it came from the command or the page."""

    command: str | None = None
    checksums: tuple[tuple[str, str], ...] = ()  # (file, SHA-256)
    changes_made: tuple[str, ...] = ()  # to the observations before the fit, as sentences


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """What was done to one series or to many. It is read off the solved problems, and so leaves out
    an option that came to nothing."""

    model: Model
    options: Options
    target: str  # what the model was fitted to
    criterion: str
    methods: tuple[Algorithm, ...]
    finds_starts: bool
    columns: tuple[str, ...]  # that some series was fitted with
    is_weighted_by_state: bool
    censored: int  # counts of observations
    halved: int
    unknown_periods: int
    long_periods: int

    def on_observations(self) -> Iterator[str]:
        """Sentences on how the observations were taken and weighted, and on any constraints."""
        options = self.options
        if options.log_values:
            yield f"The data were {options.scale.name} values; estimates are on the plain scale."
        if self.censored:
            yield f"The likelihood took {counted(self.censored, 'censored observation')} as bounds."
        if self.halved:
            yield (
                f"Half of the detection limit stood for {counted(self.halved, 'observation')} "
                "below it."
            )
        if self.unknown_periods:
            yield (
                f"The amount was unknown in {counted(self.unknown_periods, 'period')}, which the "
                "fit left out."
            )
        if self.long_periods:
            yield "An amount that followed a gap in the times was taken to cover the whole gap."
        if "sigma" in self.columns:
            yield "Each observation was weighted by the inverse of its given variance."
        if self.is_weighted_by_state:
            yield "Each state was weighted by the inverse of its own residual variance."
        if options.robust:
            yield "Observations were given bisquare weights (Huber 1981)."
        if options.fixed:
            fixed = (f"{terms.label(name)} = {value}" for name, value in options.fixed.items())
            yield f"Held fixed: {', '.join(fixed)}."
        if bounds := options.bounds_for(self.model):
            yield f"Bounded: {', '.join(_bound(name, *ends) for name, ends in bounds.items())}."

    def call(self, verb: str, data: str, named: Columns) -> str:
        """A line of Python that reproduces the result, such as "vh.fit(t, y, model='logistic')".
        `data` is the text of its first arguments, and `named` maps options such as sigma to the
        columns that the user gave for them."""
        model = self.model
        is_own = not (model.waves or model.is_curve or model in all_models())
        words = [data, f"model={model.name}" if is_own else f"model={model.name!r}"]
        words += [f"{name}={value!r}" for name, value in self.options.keywords_of(verb).items()]
        for name in dict.fromkeys([*named, *self.columns]):
            if isinstance(column := named.get(name), str):
                words.append(f"{name}={column!r}")
            elif name in named or data != "table":  # a table brings the reader's own columns
                words.append(f"{name}={name}")
        return f"vh.{verb}({', '.join(words)})"


def procedure_of(
    model: Model, options: Options, problems: Sequence[Problem], methods: Collection[Algorithm] = ()
) -> Procedure:
    """The record of these problems, which were solved by these methods."""
    series = [problem.timeline for problem in problems]
    by_state = any(problem.noise_levels > 1 for problem in problems)
    columns = {name for data in series for name in data.as_given()[2]}
    columns -= {"sigma"} if by_state else set()
    if own := options.likelihood.column:
        columns = columns - {"sigma"} | {own}
    likelihoods = [options.likelihood, *(problem.likelihood for problem in problems)]
    amounts = series if options.increments else []
    return Procedure(
        model=model,
        options=options,
        target=problems[0].target if problems else "the observations",
        criterion=next(
            (each for each in likelihoods if isinstance(each, Censored)), likelihoods[0]
        ).criterion,
        methods=tuple(method for method in Algorithm if method in methods),
        finds_starts=all(problem.finds_starts for problem in problems),
        columns=tuple(sorted(columns)),
        is_weighted_by_state=by_state,
        censored=sum(int(np.sum(~data.exact)) for data in series),
        halved=sum(int(np.sum(data.halved)) for data in series if data.halved is not None),
        unknown_periods=sum(int(np.sum(data.missing_t > data.t[0])) for data in amounts),
        long_periods=sum(int(np.sum(long_periods(data.periods))) for data in amounts),
    )


def _bound(name: str, low: Any, high: Any) -> str:
    ends = f"from {low} to {high}" if low is not None and high is not None else ""
    return (
        f"{terms.label(name)} {ends or (f'at most {high}' if low is None else f'at least {low}')}"
    )
