"""The main job: every series in some files, analysed in the way that suits them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.assessment import assess, assess_fit
from verhulst.analysis.many import Analyses, Progress, run_many
from verhulst.analysis.request import Request
from verhulst.common.errors import InputError, worded
from verhulst.common.text import listed
from verhulst.diagnostics import names
from verhulst.fitting.batch.fit_many import fit_all
from verhulst.fitting.linearized import HEADROOM, linearize
from verhulst.fitting.options import FitOptions
from verhulst.models.catalogue import find_model
from verhulst.plates.plate import grouped, run_plate
from verhulst.reading.cells.meanings import log_base_in, names_a_catch
from verhulst.reading.tidy.concatenate import concatenate
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting import records
from verhulst.reporting.voice import Voice
from verhulst.workflow.cluster import cluster
from verhulst.workflow.listener import Listener
from verhulst.workflow.loading import load_for_fit, without_spreads
from verhulst.workflow.outcomes import Analysed, Compared, Estimated, Linearized, Outcome
from verhulst.workflow.readings import fit_options, one_series, tidy_readings, time_in
from verhulst.workflow.settings import Batching, Input, Modelling, Question, Wording


@dataclass(frozen=True, eq=False)
class Study:
    """Files, and what to do with them. Nothing is read until it is needed."""

    sources: Sequence[Any]  # paths or open files
    given: Input = field(default_factory=Input)
    modelling: Modelling = field(default_factory=Modelling)
    question: Question = field(default_factory=Question)
    batch: Batching = field(default_factory=Batching)
    wording: Wording = field(default_factory=Wording)
    listener: Listener = field(default_factory=Listener)

    def __post_init__(self) -> None:
        Voice(context=self.wording.context)  # a wrong one is refused before any work

    def fit(self) -> Outcome:
        model = find_model(self.question.model)
        if self.modelling.state and (model.kind != "flow" or len(self.sources) > 1):
            raise InputError("", "{state} is for one file and a flow, as in {model:predator-prey}.")
        if self.batch.for_plate and not self.is_plate:
            raise InputError(
                "Blanks and conditions are for a plate's whole analysis.",
                "Leave out {fit_only} and {method}.",
            )
        request = self.request
        self._point_out_names(with_findings=not self.batch.fit_only)
        if self.question.method == "linearized":
            return self._linearized(request)
        if self.batch.fit_only:
            return self._estimates(request)
        analyse = self._plate if self.is_plate else self._many if self.count > 1 else self._single
        return Analysed(self.tables, self.voice, analyse(request))

    def compare(self, models: Sequence[str] | None) -> Outcome:
        from verhulst.selection.comparison import rank

        if "schaefer" in (models or ()) and self.modelling.catch is None:
            return replace(self, modelling=replace(self.modelling, catch="")).compare(models)
        if self.count > 1:
            found = self.chosen.names
            raise InputError(
                f"compare takes one series, but there are {len(found):,}: {listed(found)}.",
                "Choose one with {series}.",
                series=found,
            )
        self._point_out_names(with_findings=False)
        name, t, y, columns = one_series(self.chosen, self.modelling)
        frame = rank(models, self.request.options, (t, y, columns))
        return Compared(self.tables, self.voice, name, frame)

    @property
    def count(self) -> int:
        """Of the series to analyse. A flow's states are one."""
        return 1 if self.modelling.state else len(self.chosen.names)

    @property
    def rows_of_results(self) -> int:
        """About how many the longest table will have, known before any fitting."""
        return records.rows_of_results(self.chosen.frame, self.request.until)

    @property
    def is_plate(self) -> bool:
        whole_analysis = not self.batch.fit_only and self.question.method == "nonlinear"
        like_one = self.whole.is_plate or self.batch.for_plate or bool(self.given.layout)
        return whole_analysis and like_one

    @cached_property
    def tables(self) -> list[TidyTable]:
        # A plate's blanks are needed even if only some wells are asked for.
        every = replace(self.given, series=None)
        modelling = self.modelling
        if modelling.catch is None and find_model(self.question.model).kind == "stock":
            modelling = replace(modelling, catch="")  # the reader finds it by its name
        return [load_for_fit(each, every, modelling, self.listener) for each in self.sources]

    @cached_property
    def whole(self) -> TidyTable:
        return concatenate(self.tables)

    @cached_property
    def chosen(self) -> TidyTable:
        if self.given.series:
            return concatenate([select_series(each, self.given.series) for each in self.tables])
        named = self.given.value or self.modelling.state or self.whole.is_plate
        return self.whole if named else without_spreads(self.whole, self.listener)

    @property
    def voice(self) -> Voice:
        unit, time_unit = self.wording.unit, self.chosen.time_unit or self.wording.time_unit
        return Voice(unit, time_unit, self.wording.context, self.listener.spell)

    @cached_property
    def request(self) -> Request:
        asked, options = self.question, fit_options(self.whole, self.modelling, self.given)
        until = time_in(self.whole, asked.forecast, self.given)
        rest = asked.drop_outliers, asked.seed, asked.ceiling, asked.time_to
        return Request(asked.model, options, asked.level, until, *rest)

    def _point_out_names(self, with_findings: bool) -> None:
        """What the columns' names suggest, where no finding will say it."""
        table, request = self.chosen, self.request
        told = []
        if request.resolved.name == "harvest":
            told += [names.of_a_catch(each) for each in table.headings if names_a_catch(each)][:1]
        if names.takes_logs(request.resolved) and not (with_findings or self.modelling.log_values):
            small = table.rows["value"].abs().max() < names.LARGEST_LOG
            titles = [table.value_name] if table.value_name else table.names
            told += [names.of_logs(each) for each in titles if small and log_base_in(each)][:1]
        for seen, remedy in told:
            self.listener.note(worded(seen, remedy, self.listener.spell))

    @contextmanager
    def _workers(self) -> Iterator[tuple[Any, Progress]]:
        with (
            cluster(self.batch.scheduler, self.listener) as executor,
            self.listener.progress("Fitting", self.count) as advance,
        ):
            yield executor, advance

    def _single(self, request: Request) -> Analyses:
        readings, table = one_series(self.chosen, self.modelling), self.chosen
        labels = (
            pd.DataFrame(index=[0]) if self.modelling.state else table.labels.reset_index(drop=True)
        )
        labels.insert(0, "series", readings.name)
        analysis = Analysis(assess(request, *readings[1:]))
        return Analyses(
            {readings.name: analysis}, labels, {readings.name: readings}, request, table.about
        )

    def _many(self, request: Request) -> Analyses:
        frame, columns = tidy_readings(self.chosen, self.modelling)
        with self._workers() as (executor, advance):
            return run_many(request, frame, executor, advance, columns)

    def _plate(self, request: Request) -> Analyses:
        batch, frame = self.batch, self.whole.described()
        if self.modelling.sigma:
            raise InputError("A plate's wells cannot be weighted.", "Leave out {sigma}.")
        with self._workers() as (executor, advance):
            plate = run_plate(request, frame, batch.blank, self.chosen.names, executor, advance)
        for line in plate.notes:
            self.listener.note(line)
        if (batch.condition or batch.control) and not (self.whole.is_plate or self.given.layout):
            label = self.listener.spell("group", (batch.condition or [""])[0])
            self.listener.note(
                "These conditions average separate fits, which suits a plate's long series. To "
                f"fit groups together and test them, use verhulst groups with {label}."
            )
        return grouped(plate, batch.condition, batch.control)

    def _estimates(self, request: Request) -> Outcome:
        plain = Request(request.model, request.options, request.level, seed=request.seed)
        if request != plain or self.modelling.state:
            raise InputError(
                "",
                "{fit_only} gives estimates alone: no {forecast}, {ceiling}, {time_to}, "
                "{drop_outliers} or {state}.",
            )
        if self.chosen.is_plate:
            only, baseline = map(self.listener.spell, ("fit_only", "baseline"))
            self.listener.note(f"With {only} no blank is subtracted. Add {baseline} to fit one.")
        tidy, columns = tidy_readings(self.chosen, self.modelling)
        with self._workers() as workers:
            frame = fit_all(tidy, None, columns, request.model, request.options, None, *workers)
        return Estimated(self.tables, self.voice, frame, request.resolved.name)

    def _linearized(self, request: Request) -> Outcome:
        K = (request.options.fixed or {}).get("K")
        options = FitOptions(fixed=None if K is None else {"K": K})
        plain = Request(request.model, options, request.level, request.until, seed=request.seed)
        other = request != plain or request.resolved.name != "logistic"
        if other or self.count > 1 or self.modelling.sigma or self.chosen.carried:
            raise InputError(
                "",
                "{method:linearized} is for the plain logistic and one series, with {fix:K}, "
                "{forecast}, {plot} and {json} only.",
            )
        name, t, y, _ = one_series(self.chosen, self.modelling)
        analysis = Analysis(assess_fit(linearize(t, y, K), request))
        assumed = f"{HEADROOM} times the highest reading" if K is None else "the value given"
        self.listener.note(
            f"K is assumed to be {assumed}, not estimated, and r depends on that. Without "
            f"{self.listener.spell('method')}, K is estimated."
        )
        return Linearized(self.tables, self.voice, name, analysis)
