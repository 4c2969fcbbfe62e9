"""`verhulst groups`: whether groups of series differ."""

from typing import Annotated

from typer import Argument

from verhulst.cli.console import Terminal
from verhulst.cli.outputs import Outputs
from verhulst.workflow.settings import Grouping, Help, Input, Modelling, Question, Wording


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Tables, or - for standard input.")
    ],
    *,
    grouping: Grouping,
    model: Annotated[
        str, Help("A curve from `verhulst models`, or a formula.", "NAME")
    ] = "logistic",
    level: Annotated[float, Help("The confidence level.", "SHARE")] = 0.95,
    drop_outliers: Annotated[bool, Help("Refit without outliers, and list them.")] = False,
    modelling: Modelling,
    outputs: Outputs,
    wording: Wording,
    given: Input,
) -> None:
    """Fit groups together, and test whether their curves differ."""
    from verhulst.reading.formats.source import expand_wildcards
    from verhulst.workflow.grouping import compare_groups
    from verhulst.workflow.pipeline import Pipeline

    files, question = (
        expand_wildcards(files),
        Question(model, level=level, drop_outliers=drop_outliers),
    )
    outputs.check_files(files, given.layout)
    pipeline = Pipeline(files, given, modelling, question, wording=wording, listener=Terminal())
    outcome = compare_groups(pipeline, grouping)
    outputs.write_results(outcome)
    outputs.write_rest(outcome, given.layout)
