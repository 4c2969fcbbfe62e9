"""`verhulst fit`: the whole analysis of every series in the files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument

from verhulst.cli.console import Terminal, note
from verhulst.cli.outputs import Files, Outputs
from verhulst.common.errors import FitError, InputError
from verhulst.common.files import TABLE_SUFFIXES, check_sheet
from verhulst.workflow.settings import Batching, Help, Input, Modelling, Question, Wording


@dataclass(frozen=True)
class FitOutputs(Outputs):
    out_conditions: Annotated[
        str | None, Help("Write a plate's conditions: .csv or .xlsx.", "FILE")
    ] = None
    heat_map: Annotated[
        str | None, Help("Make a plate's --plot a heat map of this.", "QUANTITY")
    ] = None

    @property
    def tables(self) -> Files:
        return [*super().tables, (self.out_conditions, TABLE_SUFFIXES[:2])]

    def check(self, question: Question, batch: Batching) -> None:
        """Refuse a wrong output before any work is done."""
        if self.heat_map and not self.plot:
            raise InputError("--heat-map says what --plot draws. Add --plot FILE.")
        if batch.fit_only and self.plot:
            raise InputError("--fit-only gives estimates alone, and no --plot.")
        if question.method == "linearized" and (self.out or self.report):
            raise InputError("--method linearized has --plot and --json, but no --out or --report.")


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Tables, or - for standard input.")
    ],
    question: Question,
    modelling: Modelling,
    outputs: FitOutputs,
    wording: Wording,
    batch: Batching,
    given: Input,
) -> None:
    """Fit every series, and say how far each result can be trusted."""
    from verhulst.reading.formats.source import expand_wildcards
    from verhulst.workflow.pipeline import Pipeline

    files = expand_wildcards(files)
    outputs.check_files(files, given.layout)
    outputs.check(question, batch)
    pipeline = Pipeline(files, given, modelling, question, batch, wording, Terminal())
    if (outputs.heat_map or outputs.out_conditions) and not pipeline.is_plate:
        raise InputError(
            "Conditions and heat maps are for a plate, and not for --fit-only or --method "
            "linearized. To treat another table as a plate, add --blank none."
        )
    if outputs.out and Path(outputs.out).suffix.lower() == ".xlsx":
        check_sheet(outputs.out, pipeline.rows_of_results)
    outcome = pipeline.fit()
    if outputs.out_conditions and "conditions" not in outcome.sheets():
        raise InputError("The wells have no labels to group them by. Give a layout.")
    outputs.write_results(outcome)
    if outputs.out_conditions:
        outcome.write_table(outputs.out_conditions, "conditions")
    if not outcome.any_fitted:
        raise FitError("No series has a usable fit.")
    looks_ahead = question.forecast or question.time_to is not None
    if pipeline.count > 1 and looks_ahead and not outputs.json:
        note("The forecasts of many series are in --json, and in --out as .json or .xlsx.")
    if outputs.plot:
        from verhulst.figures.batches.series_grid import SERIES_A_PAGE

        if pipeline.count > SERIES_A_PAGE and not pipeline.is_plate:
            note(f"The figure shows the first {SERIES_A_PAGE} series. A --report shows more.")
    outputs.write_rest(outcome, given.layout, outputs.heat_map)
