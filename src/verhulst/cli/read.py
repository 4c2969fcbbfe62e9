"""`verhulst read`: print the tidy table."""

import sys
from typing import Annotated

import typer

from verhulst.cli.console import Terminal, one_file
from verhulst.common.text import inert
from verhulst.workflow.settings import Input


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table, or - for standard input.")],
    given: Input,
) -> None:
    """Print a file as a tidy CSV table: series, t, value and any labels."""
    from verhulst.workflow.loading import load

    frame = load(one_file(file), given, Terminal()).frame
    for name in frame.columns:
        if frame[name].dtype.kind not in "fiMb":
            frame[name] = frame[name].map({text: inert(text) for text in frame[name].unique()})
    header = [inert(name) for name in frame.columns]
    frame.to_csv(sys.stdout, header=header, index=False, lineterminator="\n")
