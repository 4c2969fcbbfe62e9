"""The files that a command writes beside what it prints."""

import hashlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from verhulst.cli.console import arguments, note
from verhulst.common.errors import InputError
from verhulst.common.files import FIGURE_SUFFIXES, REPORT_SUFFIXES, TABLE_SUFFIXES, check_output
from verhulst.workflow.settings import Help

if TYPE_CHECKING:
    from verhulst.workflow.outcomes import Outcome

Files = list[tuple[str | None, Sequence[str]]]  # each with the endings that it may have


@dataclass(frozen=True)
class Outputs:
    json: Annotated[bool, Help("Print JSON in place of text.")] = False
    out: Annotated[str | None, Help("Write the results: .csv, .xlsx or .json.", "FILE")] = None
    plot: Annotated[str | None, Help("Draw a figure: .png, .svg or .pdf.", "FILE")] = None
    report: Annotated[str | None, Help("Write a report: .html, .docx, .md or .tex.", "FILE")] = None

    @property
    def tables(self) -> Files:
        return [(self.out, TABLE_SUFFIXES)]

    @property
    def files(self) -> list[tuple[str, Sequence[str]]]:
        every: Files = [*self.tables, (self.plot, FIGURE_SUFFIXES), (self.report, REPORT_SUFFIXES)]
        return [(path, endings) for path, endings in every if path]

    def check_files(self, inputs: Sequence[str], layout: str | None) -> None:
        """Refuse a wrong path before any work is done."""
        sources = ["/dev/stdin" if each == "-" else each for each in (*inputs, layout) if each]
        paths = [check_output(path, endings, sources).resolve() for path, endings in self.files]
        if len(set(paths)) < len(paths):
            raise InputError("--out and --out-conditions name the same file. Give each its own.")

    def write_results(self, outcome: "Outcome") -> None:
        """Print them, and write their tables."""
        from verhulst.reporting.writers import text

        print(outcome.json() if self.json else text.write(outcome.document()))
        if self.out:
            outcome.write_table(self.out)

    def write_rest(self, outcome: "Outcome", layout: str | None, shown: str | None = None) -> None:
        """Write the figure and the report, and name every file. `shown` is for a heat map."""
        if self.plot:
            outcome.write_figure(self.plot, shown)
        if self.report:
            paths = [path for path in (layout,) if path and Path(path).is_file()]
            sums = [(path, hashlib.sha256(Path(path).read_bytes()).hexdigest()) for path in paths]
            outcome.write_report(self.report, shlex.join(["verhulst", *arguments]), *sums)
        if self.files:
            note(f"Wrote {', '.join(path for path, _ in self.files)}.")
