"""`verhulst fit`: the whole analysis of every series in the files."""

from dataclasses import dataclass, replace
from typing import Annotated

from typer import Argument, Option

from verhulst.cli.inputs import InputFlags
from verhulst.cli.modelling import ModelFlags, time_in
from verhulst.cli.outputs import OutputFlags
from verhulst.common.errors import InputError, unknown
from verhulst.common.files import check_sheet

_METHODS = ("nonlinear", "linearized")


@dataclass(frozen=True)
class AnalysisFlags:
    model: Annotated[str, Option(metavar="NAME", help="A name from `verhulst models`.")] = (
        "logistic"
    )
    forecast: Annotated[str | None, Option(metavar="TIME", help="Forecast up to this time.")] = None
    time_to: Annotated[
        float | None, Option(metavar="LEVEL", help="Say when the series reaches this level.")
    ] = None
    ceiling: Annotated[
        float | None, Option(metavar="LEVEL", help="The series cannot pass this, such as 100%.")
    ] = None
    level: Annotated[float, Option(metavar="SHARE", help="The confidence level.")] = 0.95
    drop_outliers: Annotated[
        bool, Option("--drop-outliers", help="Refit without outliers, and list them.")
    ] = False
    method: Annotated[
        str, Option(metavar="NAME", help="nonlinear, or linearized: the classroom way.")
    ] = "nonlinear"
    seed: Annotated[int, Option(metavar="NUMBER", help="For whatever is random.")] = 0


@dataclass(frozen=True)
class BatchFlags:
    blank: Annotated[
        str | None,
        Option(metavar="HOW", help="Subtract: layout, min, first, none, a number, or wells A1,A2."),
    ] = None
    condition: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="A label that makes a condition. Repeat for several."),
    ] = None
    control: Annotated[
        str | None, Option(metavar="NAME", help="The condition to compare with: WT, or strain=WT.")
    ] = None
    fit_only: Annotated[
        bool, Option("--fit-only", help="Estimates with no verdicts: far quicker for many series.")
    ] = False
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None

    @property
    def for_plate(self) -> bool:
        return bool(self.blank or self.condition or self.control)


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Tables, or - for standard input.")
    ],
    analysis: AnalysisFlags,
    modelling: ModelFlags,
    outputs: OutputFlags,
    batch: BatchFlags,
    inputs: InputFlags,
) -> None:
    """Fit every series, and say how far each result can be trusted."""
    from verhulst.analysis.request import Request
    from verhulst.cli import running
    from verhulst.models.catalogue import find_model
    from verhulst.reading.formats.source import expand_wildcards
    from verhulst.reading.tidy.concatenate import concatenate
    from verhulst.reading.tidy.selection import select_series
    from verhulst.reporting.records import rows_of_results

    if analysis.method not in _METHODS:
        raise unknown("method", analysis.method, _METHODS)
    model = find_model(analysis.model)
    files = expand_wildcards(files)
    if modelling.state and (model.kind != "flow" or len(files) > 1):
        raise InputError("--state is for one file and a flow, such as --model predator-prey.")
    outputs.check([*files, *filter(None, [inputs.layout])])
    # A plate's blanks are needed even if only some wells are asked for.
    tables = [modelling.read(path, replace(inputs, series=None)) for path in files]
    table = concatenate(tables)
    chosen = (
        concatenate([select_series(each, inputs.series) for each in tables])
        if inputs.series
        else table
    )
    whole_analysis = not batch.fit_only and analysis.method != "linearized"
    plate = whole_analysis and (table.is_plate or batch.for_plate or bool(inputs.layout))
    until = None if analysis.forecast is None else time_in(table, analysis.forecast, inputs)
    options = modelling.options(table, inputs)
    request = Request(
        model.name,
        options,
        analysis.level,
        until,
        analysis.drop_outliers,
        analysis.seed,
        analysis.ceiling,
        analysis.time_to,
    )
    if outputs.has_workbook:
        check_sheet(str(outputs.out), rows_of_results(chosen.frame, until))
    job = running.Job(request, tables, table, chosen, modelling, outputs, inputs.layout)
    if not plate and (batch.for_plate or outputs.heat_map or outputs.out_conditions):
        raise InputError(
            "Blanks, conditions and heat maps are for a plate, and not for --fit-only or --method "
            "linearized. To treat another table as a plate, add --blank none."
        )
    if model.kind == "curve":
        running.compile_for(model)
    if analysis.method == "linearized":
        running.linearized(job)
    elif batch.fit_only:
        running.estimates_only(job, batch.scheduler)
    elif plate:
        running.plate(job, batch.blank, batch.condition, batch.control, batch.scheduler)
    elif modelling.state or job.size == 1:
        running.single(job)
    else:
        running.many(job, batch.scheduler)
    outputs.say_written()
