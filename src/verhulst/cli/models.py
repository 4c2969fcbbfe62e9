"""`verhulst models`: what can be fitted and simulated."""

from typing import Annotated

from typer import Argument

_FAMILIES = {"Curves": "curve grey", "Flows": "flow", "Maps": "map", "Fished stocks": "stock"}
_WAVES = (
    "2-wave-logistic (K1, r1, t_inflection1, K2, ...)",
    "a sum of up to five logistics, as --waves 2 or --waves auto fits it",
)


def command(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Describe this model in full.")
    ] = None,
) -> None:
    """List the models, or show one's equations and parameters."""
    from verhulst.models.catalogue import all_models, find_model
    from verhulst.reporting.document import (
        Block,
        Document,
        Equation,
        Heading,
        Paragraph,
        Points,
        Table,
    )
    from verhulst.reporting.writers import text

    blocks: list[Block] = []
    if name is None:
        for title, kinds in _FAMILIES.items():
            models = [each for each in all_models() if each.kind in kinds.split()]
            items = [(f"{each.name} ({', '.join(each.names)})", each.summary) for each in models]
            items += [_WAVES] * (title == "Curves")
            blocks += [Heading(title), Points(items)]
        print(text.write(Document("`verhulst models NAME` shows a model's equations.", blocks)))
        return
    model = find_model(name)
    blocks += map(Equation, model.equations)
    for title, quantities in (("parameter", model.parameters), ("derived", model.derived)):
        rows = [[each.name, each.meaning] for each in quantities]
        blocks += [Table([title, "what it is"], rows)] if rows else []
    blocks.append(Paragraph(model.source))
    print(text.write(Document(f"{model.name}: {model.summary}", blocks)))
