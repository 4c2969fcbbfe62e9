"""The flags that say what `verhulst fit` makes, and the making of it."""

import hashlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verhulst.cli.console import arguments, as_flag, note
from verhulst.common.errors import InputError
from verhulst.common.files import FIGURE_SUFFIXES, REPORT_SUFFIXES, TABLE_SUFFIXES, check_output

if TYPE_CHECKING:
    from verhulst.reading.tidy.table import TidyTable
    from verhulst.reporting.voice import Voice


@dataclass(frozen=True)
class OutputFlags:
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of text.")] = False
    out: Annotated[
        str | None, Option(metavar="FILE", help="Write the results: .csv, .xlsx or .json.")
    ] = None
    out_conditions: Annotated[
        str | None, Option(metavar="FILE", help="Write a plate's conditions: .csv or .xlsx.")
    ] = None
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")
    ] = None
    heat_map: Annotated[
        str | None, Option(metavar="QUANTITY", help="Make a plate's --plot a heat map of this.")
    ] = None
    report: Annotated[
        str | None, Option(metavar="FILE", help="Write a report: .html, .md or .tex.")
    ] = None
    context: Annotated[
        str | None,
        Option(metavar="FIELD", help="Wording for population, epidemic, market or culture."),
    ] = None
    unit: Annotated[str | None, Option(metavar="TEXT", help="The unit of the values.")] = None
    time_unit: Annotated[str | None, Option(metavar="TEXT", help="The unit of the times.")] = None

    def check(self, inputs: Sequence[str]) -> None:
        """Refuse a wrong output before any work is done."""
        wanted = (
            (self.out, TABLE_SUFFIXES),
            (self.out_conditions, TABLE_SUFFIXES[:2]),
            (self.plot, FIGURE_SUFFIXES),
            (self.report, REPORT_SUFFIXES),
        )
        sources = ["/dev/stdin" if each == "-" else each for each in inputs]
        paths = [
            check_output(path, suffixes, sources).resolve() for path, suffixes in wanted if path
        ]
        if len(set(paths)) < len(paths):
            raise InputError("--out and --out-conditions name the same file. Give each its own.")
        if self.heat_map and not self.plot:
            raise InputError("--heat-map says what --plot draws. Add --plot FILE.")
        self.voice()

    def voice(self, table: "TidyTable | None" = None) -> "Voice":
        from verhulst.reporting.voice import Voice

        return Voice(
            self.unit, (table.time_unit if table else None) or self.time_unit, self.context, as_flag
        )

    @property
    def has_workbook(self) -> bool:
        """Whether --out can hold more tables than one."""
        return bool(self.out and Path(self.out).suffix.lower() == ".xlsx")

    def write_results(self, sheets: dict[str, Any], json_text: Any) -> None:
        """`json_text` is a function, since the text is costly and seldom wanted."""
        from verhulst.reporting.records import write_sheets, write_text

        if self.out and Path(self.out).suffix.lower() == ".json":
            write_text(self.out, json_text())
        elif self.out:
            write_sheets(self.out, sheets)
        if self.out_conditions:
            write_sheets(self.out_conditions, {"conditions": sheets["conditions"]})

    def write_figure(self, draw: str, result: Any, *more: Any) -> None:
        if not self.plot:
            return
        from verhulst import plot
        from verhulst.plot.canvas import off_screen, save

        with off_screen():
            save(getattr(plot, draw)(result, *more), self.plot)

    def write_report(
        self, result: Any, tables: Sequence["TidyTable"], layout: str | None = None
    ) -> None:
        if not self.report:
            return
        from verhulst.reporting.methods import Origin
        from verhulst.reporting.report import write_report

        checksums = tuple((table.source, table.checksum or "") for table in tables)
        if layout and Path(layout).is_file():
            checksums += ((layout, hashlib.sha256(Path(layout).read_bytes()).hexdigest()),)
        origin = Origin(shlex.join(["verhulst", *arguments]), checksums)
        write_report(result, self.report, self.voice(tables[0]), origin)

    def say_written(self) -> None:
        written = [path for path in (self.out, self.out_conditions, self.plot, self.report) if path]
        if written:
            note(f"Wrote {', '.join(written)}.")
