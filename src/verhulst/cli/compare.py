"""`verhulst compare`: models side by side on one series."""

from typing import Annotated

from typer import Argument, Option

from verhulst.cli.console import Terminal, one_file
from verhulst.workflow.settings import Batching, Comparing, Help, Input, Modelling, Question

_MODELS = "Repeat, or use commas. By default the usual curves and baselines."


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A table, or - for standard input.")],
    *,
    models: Annotated[
        list[str] | None, Option("--model", "--models", metavar="NAME", help=_MODELS)
    ] = None,
    json: Annotated[bool, Help("Print JSON in place of text.")] = False,
    comparing: Comparing,
    modelling: Modelling,
    given: Input,
) -> None:
    """Rank models by AICc and by how well they would have forecast."""
    from verhulst.reporting.writers import text
    from verhulst.workflow.pipeline import Pipeline

    wanted = [name for each in models for name in _names(each)] if models else None
    question = Question(ceiling=comparing.ceiling, drop_outliers=comparing.drop_outliers)
    batch = Batching(blank=comparing.blank)
    outcome = Pipeline(
        [one_file(file)], given, modelling, question, batch, listener=Terminal()
    ).compare(wanted)
    print(outcome.json() if json else text.write(outcome.document()))


def _names(listed: str) -> list[str]:
    """A comma within brackets is part of a formula."""
    names: list[str] = []
    for part in listed.split(","):
        inside = names and names[-1].count("(") > names[-1].count(")")
        names.append(f"{names.pop()},{part}" if inside else part)
    return [name.strip() for name in names]
