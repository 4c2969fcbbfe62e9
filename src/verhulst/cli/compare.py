"""`verhulst compare`: models side by side on one series."""

from typing import Annotated

from typer import Argument, Option

from verhulst.cli.inputs import InputFlags
from verhulst.cli.modelling import ModelFlags
from verhulst.common.errors import InputError
from verhulst.common.text import listed


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A table, or - for standard input.")],
    *,
    models: Annotated[
        list[str] | None,
        Option(
            "--model",
            "--models",
            metavar="NAME",
            help="Repeat, or use commas. By default the usual curves and baselines.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of text.")] = False,
    modelling: ModelFlags,
    inputs: InputFlags,
) -> None:
    """Rank models by AICc and by how well they would have forecast."""
    from verhulst.reporting import records, tables
    from verhulst.reporting.document import Document, Paragraph
    from verhulst.reporting.writers import text
    from verhulst.selection.comparison import rank

    table = modelling.read(file, inputs)
    names = table.frame["series"].unique()
    if len(names) > 1 and not modelling.state:
        raise InputError(
            f"compare takes one series, but there are {len(names):,}: {listed(names)}. Choose one "
            "with --series."
        )
    name, t, y = modelling.readings(table)
    wanted = [word.strip() for each in models for word in each.split(",")] if models else None
    frame = rank(wanted, modelling.options(table, inputs), (t, y, None))
    if as_json:
        print(records.as_json(frame.assign(series=name).to_dict("records")))
        return
    blocks = tables.comparison_blocks(frame)
    print(
        text.write(
            Document(f"{name}: models compared", [*blocks, Paragraph(tables.COMPARISON_KEY)])
        )
    )
