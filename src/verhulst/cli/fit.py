"""`verhulst fit`: the whole analysis of every series in the files."""

import hashlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from verhulst.cli.console import Terminal, arguments, note
from verhulst.common.errors import FitError, InputError
from verhulst.common.files import (
    FIGURE_SUFFIXES,
    REPORT_SUFFIXES,
    TABLE_SUFFIXES,
    check_output,
    check_sheet,
)
from verhulst.workflow.settings import Batching, Help, Input, Modelling, Question, Wording

if TYPE_CHECKING:
    from verhulst.workflow.outcomes import Outcome


@dataclass(frozen=True)
class Outputs:
    json: Annotated[bool, Help("Print JSON in place of text.")] = False
    out: Annotated[str | None, Help("Write the results: .csv, .xlsx or .json.", "FILE")] = None
    out_conditions: Annotated[
        str | None, Help("Write a plate's conditions: .csv or .xlsx.", "FILE")
    ] = None
    plot: Annotated[str | None, Help("Draw a figure: .png, .svg or .pdf.", "FILE")] = None
    heat_map: Annotated[
        str | None, Help("Make a plate's --plot a heat map of this.", "QUANTITY")
    ] = None
    report: Annotated[str | None, Help("Write a report: .html, .docx, .md or .tex.", "FILE")] = None

    @property
    def files(self) -> list[tuple[str, Sequence[str]]]:
        """Each file to write, with the endings that it may have."""
        paths = self.out, self.out_conditions, self.plot, self.report
        endings = TABLE_SUFFIXES, TABLE_SUFFIXES[:2], FIGURE_SUFFIXES, REPORT_SUFFIXES
        return [(path, allowed) for path, allowed in zip(paths, endings, strict=True) if path]

    def check(self, inputs: Sequence[str], question: Question, batch: Batching) -> None:
        """Refuse a wrong output before any work is done."""
        sources = ["/dev/stdin" if each == "-" else each for each in inputs]
        paths = [check_output(path, endings, sources).resolve() for path, endings in self.files]
        if len(set(paths)) < len(paths):
            raise InputError("--out and --out-conditions name the same file. Give each its own.")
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
    outputs: Outputs,
    wording: Wording,
    batch: Batching,
    given: Input,
) -> None:
    """Fit every series, and say how far each result can be trusted."""
    from verhulst.reading.formats.source import expand_wildcards
    from verhulst.reporting.writers import text
    from verhulst.workflow.fitting import Study

    files = expand_wildcards(files)
    outputs.check([*files, *filter(None, [given.layout])], question, batch)
    study = Study(files, given, modelling, question, batch, wording, Terminal())
    if (outputs.heat_map or outputs.out_conditions) and not study.is_plate:
        raise InputError(
            "Conditions and heat maps are for a plate, and not for --fit-only or --method "
            "linearized. To treat another table as a plate, add --blank none."
        )
    if outputs.out and Path(outputs.out).suffix.lower() == ".xlsx":
        check_sheet(outputs.out, study.rows_of_results)
    outcome = study.fit()
    if outputs.out_conditions and "conditions" not in outcome.sheets():
        raise InputError("The wells have no labels to group them by. Give a layout.")
    print(outcome.json() if outputs.json else text.write(outcome.document()))
    _write_tables(outcome, outputs)
    if not outcome.any_fitted:
        raise FitError("No series has a usable fit.")
    if study.count > 1 and not outputs.json and (question.forecast or question.time_to is not None):
        note("The forecasts of many series are in --json, and in --out as .json or .xlsx.")
    if outputs.plot:
        from verhulst.plot.batches.series_grid import SERIES_A_PAGE
        from verhulst.plot.canvas import save

        if study.count > SERIES_A_PAGE and not study.is_plate:
            note(f"The figure shows the first {SERIES_A_PAGE} series. A --report shows more.")
        save(outcome.draw(outputs.heat_map), outputs.plot)
    if outputs.report:
        layouts = [path for path in (given.layout,) if path and Path(path).is_file()]
        sums = [(path, hashlib.sha256(Path(path).read_bytes()).hexdigest()) for path in layouts]
        outcome.write_report(outputs.report, shlex.join(["verhulst", *arguments]), *sums)
    if outputs.files:
        note(f"Wrote {', '.join(path for path, _ in outputs.files)}.")


def _write_tables(outcome: "Outcome", outputs: Outputs) -> None:
    from verhulst.reporting.records import write_sheets, write_text

    ending = Path(outputs.out or "").suffix.lower()
    if outputs.out and ending == ".json":
        write_text(outputs.out, outcome.json())
    elif outputs.out:
        forecasts = outcome.forecasts() if ending == ".xlsx" else None
        more = {} if forecasts is None else {"forecast": forecasts}
        write_sheets(outputs.out, outcome.sheets() | more)
    if outputs.out_conditions:
        write_sheets(outputs.out_conditions, {"conditions": outcome.sheets()["conditions"]})
