"""The ways that `verhulst fit` runs, by what it was given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.assessment import assess, assess_fit
from verhulst.analysis.many import Analyses, Readings, run_many
from verhulst.analysis.request import Request
from verhulst.cli.cluster import cluster
from verhulst.cli.console import note, progress
from verhulst.cli.modelling import ModelFlags
from verhulst.cli.outputs import OutputFlags
from verhulst.common.errors import FitError, InputError
from verhulst.diagnostics.trend import SHAPES
from verhulst.engine.jit.first_run import compile_first
from verhulst.fitting.batch.fit_many import fit_all
from verhulst.fitting.linearized import HEADROOM, linearize
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Formula
from verhulst.plates.plate import Plate, grouped, run_plate
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting import overview, records, summary
from verhulst.reporting.writers import text


class Job(NamedTuple):
    request: Request
    tables: Sequence[TidyTable]  # one for each file
    whole: TidyTable  # all of them together
    chosen: TidyTable  # the series that were asked for
    modelling: ModelFlags
    outputs: OutputFlags
    layout: str | None

    @property
    def size(self) -> int:
        return int(self.chosen.frame["series"].nunique())


def compile_for(model: Model) -> None:
    needed = [model, *map(find_model, SHAPES)]
    compile_first(
        k for each in needed if isinstance(each, Formula) for k in (each.kernel, each.guess)
    )


def single(job: Job) -> None:
    name, t, y = job.modelling.readings(job.chosen)
    analysis = Analysis(assess(job.request, t, y))
    extra = [] if job.modelling.state else job.chosen.frame.columns[3:].tolist()
    labels = (
        job.chosen.frame[["series", *extra]].iloc[:1].assign(series=name).reset_index(drop=True)
    )
    result = Analyses(
        {name: analysis}, labels, {name: Readings(name, t, y)}, job.request, job.chosen.about
    )
    _deliver(
        job, result, lambda: summary.summarise_analysis(analysis, job.outputs.voice(job.chosen))
    )
    job.outputs.write_figure("overview", analysis)
    job.outputs.write_report(analysis, job.tables, job.layout)


def many(job: Job, scheduler: str | None) -> None:
    with cluster(scheduler) as executor, progress("Fitting", job.size) as advance:
        result = run_many(job.request, job.chosen.described(), executor, advance)
    _deliver(job, result, lambda: overview.summarise_many(result))
    if job.outputs.plot:
        from verhulst.plot.many import SERIES_A_PAGE

        if job.size > SERIES_A_PAGE:
            note(f"The figure shows the first {SERIES_A_PAGE} series. A --report shows more.")
    job.outputs.write_figure("series_grid", result)
    job.outputs.write_report(result, job.tables, job.layout)


def plate(
    job: Job,
    blank: str | None,
    by: Sequence[str] | None,
    control: str | None,
    scheduler: str | None,
) -> None:
    wanted = job.chosen.frame["series"].unique()
    with cluster(scheduler) as executor, progress("Fitting", job.size) as advance:
        result = run_plate(job.request, job.whole.described(), blank, wanted, executor, advance)
    for line in result.notes:
        note(line)
    if blank is None and not result._blanks and not job.request.options.baseline:
        note("If the plate has blank wells, name them with --blank or in a layout.")
    result = grouped(result, by, control)
    if job.outputs.out_conditions:
        result.conditions()  # refused now, if there are none
    alone = result.get(wanted[0]) if len(wanted) == 1 else None
    _deliver(
        job,
        result,
        lambda: (
            overview.summarise_well(result, job.outputs.voice(job.chosen))
            if alone
            else overview.summarise_many(result)
        ),
    )
    if job.outputs.heat_map:
        job.outputs.write_figure("heat_map", result, job.outputs.heat_map)
    else:
        job.outputs.write_figure("overview" if alone else "plate", alone or result)
    job.outputs.write_report(result, job.tables, job.layout)


def estimates_only(job: Job, scheduler: str | None) -> None:
    request = job.request
    if (
        job.outputs.plot
        or (request.until, request.ceiling, request.time_to) != (None, None, None)
        or request.drop_outliers
        or job.modelling.state
    ):
        raise InputError(
            "--fit-only gives estimates alone: no --plot, --forecast, --ceiling, --time-to, "
            "--drop-outliers or --state."
        )
    if job.chosen.is_plate:
        note("With --fit-only no blank is subtracted. Add --baseline to fit one.")
    with cluster(scheduler) as executor, progress("Fitting", job.size) as advance:
        frame = fit_all(
            job.chosen.frame, None, None, request.model, request.options, None, executor, advance
        )

    def json_text() -> str:
        return records.as_json(records.frame_records(frame, request.model))

    job.outputs.write_results({"results": frame}, json_text)
    print(json_text() if job.outputs.as_json else text.write(overview.summarise_frame(frame, 1000)))
    job.outputs.write_report(frame, job.tables, job.layout)
    if frame["rss"].isna().all():
        raise FitError("No series has a usable fit.")


def linearized(job: Job) -> None:
    request, outputs = job.request, job.outputs
    plain = replace(request.options, fixed=None) == FitOptions() and set(
        request.options.fixed or ()
    ) <= {"K"}
    if (
        request.model != "logistic"
        or job.size > 1
        or not plain
        or request.drop_outliers
        or (request.ceiling, request.time_to) != (None, None)
        or outputs.report
        or outputs.out
    ):
        raise InputError(
            "--method linearized is for the plain logistic and one series, with --fix K, "
            "--forecast, --plot and --json only."
        )
    name, t, y = job.modelling.readings(job.chosen)
    given = (request.options.fixed or {}).get("K")
    fit = linearize(t, y, given)
    assumed = f"{HEADROOM} times the highest reading" if given is None else "the value given"
    note(
        f"K is assumed to be {assumed}, not estimated, and r depends on that. Without --method, K "
        "is estimated."
    )
    analysis = Analysis(assess_fit(fit, request))
    print(
        records.as_json([records.assumed_record(name, analysis)])
        if outputs.as_json
        else text.write(summary.summarise_assumed(analysis, outputs.voice(job.chosen)))
    )
    outputs.write_figure("overview", analysis)


def _deliver(job: Job, result: Analyses, document: Any) -> None:
    conditions = (
        result.conditions() if isinstance(result, Plate) and result._has_conditions else None
    )

    def json_text() -> str:
        more = {} if conditions is None else {"conditions": conditions.to_dict("records")}
        return records.as_json(records.records(result), **more)

    print(json_text() if job.outputs.as_json else text.write(document()))
    if job.outputs.out or job.outputs.out_conditions:
        sheets = {
            "results": result._table,
            "conditions": conditions,
            "forecast": _forecasts(result) if job.outputs.has_workbook else None,
        }
        job.outputs.write_results({k: v for k, v in sheets.items() if v is not None}, json_text)
    if len(result._outcomes) > 1 and job.request.until is not None and not job.outputs.as_json:
        note("The forecasts of many series are in --json, and in --out as .json or .xlsx.")
    if not len(result):
        raise FitError("No series has a usable fit.")


def _forecasts(result: Analyses) -> pd.DataFrame | None:
    if result._request.until is None or not len(result):
        return None
    frames = {name: analysis.forecast() for name, analysis in result.items()}
    table: pd.DataFrame = pd.concat(frames, names=["series", None]).reset_index(level=0)
    return table
