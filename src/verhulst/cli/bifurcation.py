"""`verhulst bifurcation`: sweep one parameter of a map."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from verhulst.cli.console import note, warnings_as_notes
from verhulst.common.errors import InputError
from verhulst.common.files import FIGURE_SUFFIXES, check_output, replacing
from verhulst.common.memory import require_memory
from verhulst.workflow.assignments import assignments

if TYPE_CHECKING:
    from verhulst.dynamics.bifurcation.diagram import Bifurcation

_VALUES = 1000  # in a range that does not say how many
_EXAMPLE = "r=2.5:4"


@dataclass(frozen=True)
class Drawing:
    """How to draw the diagram."""

    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw the diagram: .png, .svg or .pdf.")
    ] = None
    ylim: Annotated[
        str | None, Option("--ylim", metavar="LOW:HIGH", help="The range of N to draw.")
    ] = None
    dpi: Annotated[int, Option("--dpi", metavar="DOTS", min=50, max=1200, help="Dots an inch.")] = (
        300
    )


def command(
    model: Annotated[str, Argument(metavar="MODEL", help="A map, such as logistic-map.")],
    parameters: Annotated[
        list[str],
        Argument(
            metavar="NAME=VALUE...",
            help="One range, as r=2.5:4 or r=2.5:4:COUNT, and a number for each other parameter.",
        ),
    ],
    drawing: Drawing,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="Write the numbers as .csv.")
    ] = None,
    discard: Annotated[
        int, Option("--discard", metavar="STEPS", help="Steps to take before any is kept.")
    ] = 1000,
    keep: Annotated[
        int, Option("--keep", metavar="STEPS", help="Steps to keep for each value.")
    ] = 100,
) -> None:
    """Sweep a parameter of a map: equilibria, cycles and chaos."""
    for path, suffixes in ((drawing.plot, FIGURE_SUFFIXES), (out, (".csv",))):
        if path is not None:
            check_output(path, suffixes)
    levels, given = _levels(drawing), _parameters(parameters)
    from verhulst.dynamics.bifurcation.diagram import bifurcation
    from verhulst.reporting.dynamics.map_sweep import sweep_lines

    with warnings_as_notes():
        result = bifurcation(model, discard, keep, **given)
    print("\n".join(sweep_lines(result)))
    if out is not None:
        _write(result, out)
    if drawing.plot is not None:
        _draw(result, drawing.plot, levels, drawing.dpi)


def _parameters(words: list[str]) -> dict[str, Any]:
    typed = assignments(words, _EXAMPLE, reserved=("model", "discard", "keep"))
    given = {name: _range(name, text) if ":" in text else text for name, text in typed.items()}
    if all(isinstance(value, str) for value in given.values()):
        raise InputError(f"Give one parameter as a range to sweep, such as {_EXAMPLE}.")
    return given


def _range(name: str, text: str) -> Any:
    import numpy as np

    from verhulst.common.arrays import as_count

    parts = text.split(":", 2)
    low, high = _ends(name, ":".join(parts[:2]))
    count = as_count(parts[2], f"The count in {name}=LOW:HIGH:COUNT", 2) if parts[2:] else _VALUES
    require_memory(8.0 * count, f"{count:,} values of {name}", "Ask for fewer.")
    return np.linspace(low, high, count)


def _ends(name: str, text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not 0 < high - low < math.inf:
        raise InputError(f'The range of {name} must be two numbers, LOW:HIGH, not "{text}".')
    return low, high


def _levels(drawing: Drawing) -> tuple[float, float] | None:
    if drawing.ylim is not None and drawing.plot is None:
        raise InputError("--ylim applies to the diagram. Add --plot FILE.")
    return None if drawing.ylim is None else _ends("--ylim", drawing.ylim)


def _write(result: "Bifurcation", path: Path) -> None:
    from verhulst.reporting.dynamics.map_sweep import sweep_tables

    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        for i, table in enumerate(sweep_tables(result)):
            table.to_csv(stream, header=i == 0, index=False, lineterminator="\n")
    note(f"Wrote {path}.")


def _draw(result: "Bifurcation", path: Path, levels: tuple[float, float] | None, dpi: int) -> None:
    from verhulst.figures.canvas import off_screen, save
    from verhulst.figures.dynamics.bifurcation_diagram import bifurcation

    with off_screen():
        drawn = bifurcation(result)
        if levels:
            drawn[0].set_ylim(levels)
        save(drawn, path, dpi)
    note(f"Wrote {path}.")
