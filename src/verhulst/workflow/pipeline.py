"""The main job: every series in some files, analysed in the way that suits them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import analysis_of
from verhulst.analysis.batch import BatchAnalysis, Progress, analyse_tidy
from verhulst.analysis.series import analyse_series
from verhulst.common.errors import InputError, worded
from verhulst.common.text import listed
from verhulst.diagnostics import names
from verhulst.diagnostics.finding import message_of
from verhulst.diagnostics.findings import about_dropped
from verhulst.fitting.batch.fit_many import fit_all
from verhulst.fitting.data.table import Readings, read_series
from verhulst.fitting.fit import resolve
from verhulst.fitting.linearized import HEADROOM, linearize
from verhulst.fitting.options import Options
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model
from verhulst.models.flow import Flow
from verhulst.plates.analysis import analyse_wells
from verhulst.plates.net import subtract_blank
from verhulst.reading.cells.meanings import log_base_in, names_a_catch
from verhulst.reading.tidy.concatenate import concatenate
from verhulst.reading.tidy.facts import PERIOD_START
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting import records
from verhulst.reporting.voice import Voice
from verhulst.workflow.cluster import cluster
from verhulst.workflow.listener import Listener
from verhulst.workflow.loading import load_for_fit, without_spreads
from verhulst.workflow.outcomes import (
    AnalysisOutcome,
    ComparisonOutcome,
    EstimatesOutcome,
    LinearizedOutcome,
    Outcome,
)
from verhulst.workflow.readings import fit_options, one_series, time_in
from verhulst.workflow.settings import Batching, Input, Modelling, Question, Wording
from verhulst.workflow.views.series import Exclusions


@dataclass(frozen=True, eq=False)
class Pipeline:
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
        """What `verhulst fit` gives."""
        takes_states = isinstance(find_model(self.question.model), Flow) and len(self.sources) == 1
        if self.modelling.state and not takes_states:
            raise InputError("", "{state} is for one file and a flow, as in {model:predator-prey}.")
        if self.batch.for_plate and not self.is_plate:
            raise InputError(
                "Blanks and conditions are for a plate's whole analysis.",
                "Leave out {fit_only} and {method}.",
            )
        self._point_out_names(with_findings=not self.batch.fit_only)
        if self.question.method == "linearized":
            return self._linearized()
        if self.batch.fit_only:
            return self._estimates()
        analyse = self._plate if self.is_plate else self._many if self.count > 1 else self._single
        return AnalysisOutcome(self.tables, self.voice, analyse(), self.excluded)

    def compare(self, models: Sequence[str] | None) -> Outcome:
        """Rank models on the observations that `fit` would use for the first of them."""
        from verhulst.selection.comparison import as_fitted, rank

        named = [name for name in models or () if name != "arima"]
        if self.modelling.catch is None and any("catch" in find_model(n).needs for n in named):
            return replace(self, modelling=replace(self.modelling, catch="")).compare(models)
        if self.count > 1:
            offered = self.chosen.names
            raise InputError(
                f"compare takes one series, but there are {len(offered):,}: {listed(offered)}.",
                "Choose one with {series}.",
                series=offered,
            )
        self._point_out_names(with_findings=False)
        name, t, y, columns = self.series
        options = replace(self.options, columns=columns)
        if options.drop_outliers:
            first = named[0] if named and not options.waves else "logistic"
            analysis = analyse_series(t, y, first, options)
            if analysis.dropped:
                dropped = about_dropped(*analysis.dropped, analysis.model.x)
                self.listener.note(message_of(dropped, self.listener.spell))
            t, y, options = as_fitted(analysis.fit)
        return ComparisonOutcome(self.tables, self.voice, name, rank(t, y, models, options))

    @property
    def count(self) -> int:
        """Of the series to analyse. A flow's states are one."""
        return 1 if self.modelling.state else len(self.chosen.names)

    @property
    def rows_of_results(self) -> int:
        """About how many the longest table will have, known before any fitting."""
        return records.rows_of_results(self.chosen.frame, self.options.until)

    @property
    def is_plate(self) -> bool:
        whole_analysis = not self.batch.fit_only and self.question.method == "nonlinear"
        like_one = self.whole.marks_blanks or self.batch.for_plate
        return whole_analysis and like_one

    @cached_property
    def tables(self) -> list[TidyTable]:
        # A plate's blanks are needed even if only some wells are asked for.
        every = replace(self.given, series=None)
        modelling = self.modelling
        if modelling.catch is None and "catch" in find_model(self.question.model).needs:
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
    def options(self) -> Options:
        """The settings as the record that the verbs take. Its columns name those of the table."""
        question, batch = self.question, self.batch
        return replace(
            fit_options(self.whole, self.modelling, self.given),
            level=question.level,
            until=time_in(self.whole, question.forecast, self.given),
            ceiling=question.ceiling,
            drop_outliers=question.drop_outliers,
            seed=question.seed,
            time_to=question.time_to,
            at=[time_in(self.whole, each, self.given) for each in question.at or ()] or None,
            inverse=question.inverse or None,
            blank=batch.blank,
            by=batch.condition,
            control=batch.control,
        )

    @cached_property
    def model(self) -> Model:
        return resolve(self.question.model, self.options)

    @cached_property
    def series(self) -> Readings:
        """The one series that was chosen, as it is fitted: for a well, less its blank."""
        if not self.is_plate:
            return one_series(self.chosen, self.modelling, self.options)
        table = read_series(self.whole.described(), self.model, self.options)
        net = subtract_blank(table, self.options)
        for line in net.blanking.notes:
            self.listener.note(line)
        return net.table[self.chosen.names[0]]

    def excluded(self) -> Exclusions | None:
        """The one series with the observations that the settings leave out, if its file can be read
        again."""
        if "-" in self.sources:
            return None
        given = replace(self.given, from_time=None, to_time=None, omit=None)
        uncut = self if given == self.given else replace(self, given=given, listener=Listener())
        is_one_of_many = len(uncut.whole.names) > 1 and not self.modelling.state
        name = uncut.chosen.names[0] if is_one_of_many else None
        return Exclusions(None if uncut is self else uncut.series, name, self.given.omit or [])

    def _point_out_names(self, with_findings: bool) -> None:
        """What the columns' names suggest, where no finding will say it."""
        table = self.chosen
        hints = []
        if names.has_quota(self.model):
            hints += [names.of_a_catch(each) for each in table.headings if names_a_catch(each)][:1]
        if names.takes_logs(self.model) and not (with_findings or self.modelling.log_values):
            small = table.rows["value"].abs().max() < names.LARGEST_LOG
            titles = [table.value_name] if table.value_name else table.names
            hints += [names.of_logs(each) for each in titles if small and log_base_in(each)][:1]
        for seen, remedy in hints:
            self.listener.note(worded(seen, remedy, self.listener.spell))

    @contextmanager
    def _workers(self) -> Iterator[tuple[Any, Progress]]:
        with (
            cluster(self.batch.scheduler, self.listener) as executor,
            self.listener.progress("Fitting", self.count) as advance,
        ):
            yield executor, advance

    def _single(self) -> BatchAnalysis:
        (name, t, y, columns), table = self.series, self.chosen
        labels = pd.DataFrame(index=[0]) if self.modelling.state else table.labels
        labels = labels.reset_index(drop=True)
        labels.insert(0, "series", name)
        analysis = analyse_series(t, y, self.model, replace(self.options, columns=columns))
        if self.options.inverse and analysis.has_estimates:
            read = analysis.read_off["inverse"]
            if read["t"].isna().all():
                raise InputError(read["message"].iloc[0], "Check {inverse}.")
        return BatchAnalysis(
            model=self.model,
            options=analysis.options,
            outcomes={name: analysis},
            labels=labels,
            readings={name: self.series},
            about=table.about,
        )

    def _many(self) -> BatchAnalysis:
        with self._workers() as workers:
            return analyse_tidy(self.chosen.described(), self.model, self.options, *workers)

    def _plate(self) -> BatchAnalysis:
        batch = self.batch
        with self._workers() as workers:
            plate = analyse_wells(
                self.whole.described(), self.model, self.options, self.chosen.names, *workers
            )
        for line in plate.notes:
            self.listener.note(line)
        if (batch.condition or batch.control) and not self.whole.marks_blanks:
            label = self.listener.spell("group", (batch.condition or [""])[0])
            self.listener.note(
                "These conditions average separate fits, which suits a plate's long series. To "
                f"fit groups together and test them, use verhulst groups with {label}."
            )
        return plate

    def _estimates(self) -> Outcome:
        options = self.options
        unused = options.keywords.keys() - options.keywords_of("fit_many").keys()
        if unused - {"level", "seed", "future_catch"} or self.modelling.state:
            raise InputError(
                "",
                "{fit_only} gives estimates alone: no {forecast}, {ceiling}, {time_to}, {at}, "
                "{inverse}, {drop_outliers} or {state}.",
            )
        if self.chosen.is_plate:
            only, baseline = map(self.listener.spell, ("fit_only", "baseline"))
            self.listener.note(f"With {only} no blank is subtracted. Add {baseline} to fit one.")
        # The notes have said what is assumed of a gap, which naming this column acknowledges.
        starts = PERIOD_START if PERIOD_START in self.chosen.frame else self.chosen.frame["t"]
        if options.increments:
            options = replace(options, columns={**options.columns, PERIOD_START: starts})
        with self._workers() as workers:
            frame = fit_all(self.chosen.described(), None, self.model, options, None, *workers)
        return EstimatesOutcome(self.tables, self.voice, frame, self.model.name)

    def _linearized(self) -> Outcome:
        options = self.options
        others = {*options.keywords, *(options.fixed or ()), *options.columns}
        others -= {"fixed", "K", "level", "until", "seed"}
        if others or self.model is not find_model("logistic") or self.count > 1:
            raise InputError(
                "",
                "{method:linearized} is for the plain logistic and one series, with {fix:K}, "
                "{forecast}, {plot} and {json} only.",
            )
        K = (options.fixed or {}).get("K")
        analysis = analysis_of(linearize(self.series.t, self.series.y, K, options))
        assumed = f"{HEADROOM} times the highest reading" if K is None else "the value given"
        self.listener.note(
            f"K is assumed to be {assumed}, not estimated, and r depends on that. Without "
            f"{self.listener.spell('method')}, K is estimated."
        )
        return LinearizedOutcome(self.tables, self.voice, self.series, analysis, self.excluded)
